"""Each antenna's response, from a recording of one reflector at a known place."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.calibration.causes import Evidence
from ghost_filter.calibration.error_left import error_between, error_on, is_poor, safe_error
from ghost_filter.calibration.gains import Calibration, normalised
from ghost_filter.calibration.lone_cells import LoneCells
from ghost_filter.calibration.strong_cells import (
    StrongCells,
    beam,
    join,
    separate,
    sine_grid,
    strong_cells,
)
from ghost_filter.calibration.wavefront import MIN_RANGE, wavefront
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.errors import ConfigError, FileError
from ghost_filter.layout import ChannelError, Layout

MAX_FRAMES = 200  # with the reflector in them; more add nothing
MAX_OTHER_CELLS = 400
OTHER_CELLS_A_FRAME = 32
MAX_SPEED = 0.5  # m/s: the reflector and the radar stand still
MIN_PURITY = 0.85  # the share of its cell that the reflector must hold


@dataclass(frozen=True)
class Reflector:
    """Where the reflector stands, and how far from that range to look for it."""

    range: float
    azimuth: float
    elevation: float = 0.0
    range_tolerance: float = 0.3


@dataclass(frozen=True, eq=False)
class ReflectorCalibration(Calibration):
    range: float  # where the reflector was found
    at_reflector: ChannelError  # noise, clutter and drift


def calibrate(
    layout: Layout, frames: Iterable[Cells], reflector: Reflector
) -> ReflectorCalibration:
    """Calibrate on the strongest still cell near the reflector's range. Old gains are ignored."""
    layout, aperture = replace(layout, gains=None), Aperture(layout)
    if not (reflector.range > MIN_RANGE and math.isfinite(sum(vars(reflector).values()))):
        raise ConfigError(f"the reflector needs a finite place, beyond {MIN_RANGE} m")
    echoes, others = _collect(layout, aperture, frames, reflector)
    found_at = float(np.median(echoes.range))
    expected = wavefront(layout, found_at, reflector.azimuth, reflector.elevation)
    responses = layout.correct(echoes.snapshots.astype(complex)) * expected.conj()
    tx, rx = _antenna_responses(responses, found_at)
    at_reflector = error_between(responses / np.outer(tx, rx))

    # Only targets in other directions can check the result.
    calibrated = replace(layout, gains=np.outer(tx, rx))
    lone = LoneCells.among(others, calibrated, aperture)
    sine = math.sin(reflector.azimuth) * math.cos(reflector.elevation)
    elsewhere = error_on(lone.take(np.abs(lone.deviations().sines - sine) >= aperture.beamwidth))
    error = safe_error(elsewhere, at_reflector)
    warnings = _check_direction(layout, tx, rx, reflector.azimuth)
    if len(others.range) and (mistake := Evidence(calibrated, others, aperture).likely_mistake()):
        warnings.append(f"Other targets do not fit even now. Likely cause: {mistake}.")
    elif elsewhere and is_poor(elsewhere.error):
        warnings.append(
            "Other targets fit badly even now, so the filter will remove little. "
            "Try a calibration without --range, and check the layout and the radome."
        )
    return ReflectorCalibration(
        tx, rx, len(responses), elsewhere, error, warnings, found_at, at_reflector
    )


def _collect(
    layout: Layout, aperture: Aperture, frames: Iterable[Cells], reflector: Reflector
) -> tuple[StrongCells, StrongCells]:
    """The reflector's cells, and other still cells to check the result on."""
    echoes = others = None
    for cells in frames:
        strong = strong_cells(cells, layout, aperture)
        still = strong.take(np.abs(strong.velocity) <= MAX_SPEED)
        near = np.abs(still.range - reflector.range) <= reflector.range_tolerance
        echoes = join(echoes, still.take(near).take(slice(1)), MAX_FRAMES)
        others = join(others, still.take(~near).take(slice(OTHER_CELLS_A_FRAME)), MAX_OTHER_CELLS)
        if len(echoes.range) == MAX_FRAMES:
            break
    if echoes is None or others is None or len(echoes.range) == 0:
        raise FileError(
            f"no strong, still cell lies within {reflector.range_tolerance:g} m of "
            f"{reflector.range:g} m; check the range, or widen the tolerance"
        )
    return echoes, others


def _antenna_responses(responses: np.ndarray, range: float) -> tuple[np.ndarray, np.ndarray]:
    """One factor per TX and per RX for responses [frame, tx, rx], each frame of any phase."""
    frames = responses.reshape(len(responses), -1)
    frames = frames / np.linalg.norm(frames, axis=1, keepdims=True)
    _, (common,), (steadiness,) = separate(frames[None])
    (tx,), (rx,), (purity,) = separate(common.reshape(1, *responses.shape[1:]))
    if steadiness * purity < MIN_PURITY:
        raise FileError(
            f"the cell at {range:.2f} m is no lone, steady reflector: one path holds only "
            f"{steadiness * purity:.0%} of it. Move the reflector away from other things at its "
            "range, and check that the channels come as [tx][rx]"
        )
    return normalised(tx, "TX"), normalised(rx, "RX")


def _check_direction(layout: Layout, tx: np.ndarray, rx: np.ndarray, azimuth: float) -> list[str]:
    """Responses that are themselves a plane wave would turn the whole scene."""
    aperture = Aperture(layout)
    sines = sine_grid(aperture.tx, aperture.rx)
    leaving, arriving, _ = separate(aperture.select(np.outer(tx, rx)[None]))
    shifts = sines - math.sin(azimuth)
    (fit,) = beam(leaving, aperture.tx, shifts) * beam(arriving, aperture.rx, shifts)
    seen = math.asin(sines[fit.argmax()])
    straight = fit[np.abs(shifts).argmin()]
    if fit.max() < 0.7 or straight > 0.95 * fit.max() or abs(seen - azimuth) < math.radians(5):
        return []
    advice = "Check the azimuth, which is positive to the left"
    if abs(seen + azimuth) < math.radians(5):
        advice += ", and whether the layout's conjugate is right"
    return [
        (
            f"Uncalibrated, the radar sees the reflector at {math.degrees(seen):.0f}°, "
            f"not {math.degrees(azimuth):.0f}°. {advice}."
        )
    ]
