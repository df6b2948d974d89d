"""Each antenna's response, from a recording of one reflector at a known place."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.calibration.causes import Evidence
from ghost_filter.calibration.error_left import error_between, errors_elsewhere, safe_error
from ghost_filter.calibration.strong_cells import (
    StrongCells,
    beam,
    join,
    separate,
    sine_grid,
    strongest,
)
from ghost_filter.calibration.wavefront import MIN_RANGE, wavefront
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.errors import ConfigError, FileError, FrameError
from ghost_filter.layout import ChannelError, Layout

MAX_FRAMES = 200  # with the reflector in them; more add nothing
MAX_OTHER_CELLS = 400
OTHER_CELLS_A_FRAME = 32
MAX_SPEED = 0.5  # m/s: the reflector and the radar stand still
MIN_PURITY = 0.85  # the share of its cell that the reflector must hold
DEAD_ANTENNA_DB = -20.0


@dataclass(frozen=True)
class Reflector:
    """Where the reflector stands, and how far from that range to look for it."""

    range: float
    azimuth: float
    elevation: float = 0.0
    range_tolerance: float = 0.3


@dataclass(frozen=True, eq=False)
class Calibration:
    """The antennas' complex responses, and the errors measured with and without them."""

    tx: np.ndarray
    rx: np.ndarray
    frames: int
    range: float  # where the reflector was found
    before: ChannelError  # without the calibration
    at_reflector: ChannelError  # noise, clutter and drift
    elsewhere: ChannelError | None  # on lone targets in other directions, if there are any
    targets_elsewhere: int
    warnings: list[str]

    @property
    def channel_error(self) -> ChannelError:
        """What to state in the layout file."""
        return safe_error(self.at_reflector, self.elsewhere)


def calibrate(layout: Layout, frames: Iterable[Cells], reflector: Reflector) -> Calibration:
    """Calibrate on the strongest still cell near the reflector's range. Old gains are ignored."""
    layout = replace(layout, gains=None)
    if not (reflector.range > MIN_RANGE and math.isfinite(sum(vars(reflector).values()))):
        raise ConfigError(f"the reflector needs a finite place, beyond {MIN_RANGE} m")
    echoes, others = _collect(layout, frames, reflector)
    found_at = float(np.median(echoes.range))
    expected = wavefront(layout, found_at, reflector.azimuth, reflector.elevation)
    responses = layout.correct(echoes.snapshots.astype(complex)) * expected.conj()
    tx, rx = _antenna_responses(responses, found_at)

    calibrated = replace(layout, gains=np.outer(tx, rx))
    elsewhere, targets = errors_elsewhere(calibrated, others, reflector.azimuth)
    warnings = _check_direction(layout, tx, rx, reflector.azimuth)
    if len(others.range) and (mistake := Evidence(calibrated, others).likely_mistake()):
        warnings.append(f"Other targets do not fit even now. Likely cause: {mistake}.")
    return Calibration(
        tx,
        rx,
        frames=len(responses),
        range=found_at,
        before=error_between(np.outer(tx, rx)[None]),
        at_reflector=error_between(responses / calibrated.gains),
        elsewhere=elsewhere,
        targets_elsewhere=targets,
        warnings=warnings,
    )


def _collect(
    layout: Layout, frames: Iterable[Cells], reflector: Reflector
) -> tuple[StrongCells, StrongCells]:
    """The reflector's cells, and other still cells to check the result on."""
    shape = (layout.num_tx, layout.num_rx)
    echoes = others = None
    for cells in frames:
        if cells.snapshots.shape[1:] != shape:
            raise FrameError(
                f"the cells have {cells.snapshots.shape[1:]} channels, the layout has {shape}"
            )
        # Unknown noise counts as none: a cell that is mere noise fails the check of its purity.
        known = 1e-30 if cells.noise_power is None else np.asarray(cells.noise_power, float)
        noise_power = np.where(np.abs(cells.doppler_velocity) <= MAX_SPEED, known, np.nan)
        near = np.abs(cells.range - reflector.range) <= reflector.range_tolerance
        here = strongest(cells, np.where(near, noise_power, np.nan), 1)
        elsewhere = strongest(cells, np.where(near, np.nan, noise_power), OTHER_CELLS_A_FRAME)
        echoes, others = join(echoes, here, MAX_FRAMES), join(others, elsewhere, MAX_OTHER_CELLS)
        if len(echoes.range) == MAX_FRAMES:
            break
    if echoes is None or others is None or len(echoes.range) == 0:
        raise FileError(
            f"no strong, still cell lies within {reflector.range_tolerance:g} m of "
            f"{reflector.range:g} m; check the range, or widen the tolerance"
        )
    return echoes, others


def _antenna_responses(responses: np.ndarray, range: float) -> tuple[np.ndarray, np.ndarray]:
    """One factor a TX and one an RX for responses [frame, tx, rx], each frame of any phase."""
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
    return _normalised(tx, "TX"), _normalised(rx, "RX")


def _normalised(responses: np.ndarray, side: str) -> np.ndarray:
    """Gains with a mean of 0 dB, so that SNRs stay as they were, and phases from the first."""
    levels = np.abs(responses)
    if levels.min() <= 10 ** (DEAD_ANTENNA_DB / 20) * np.median(levels):
        raise FileError(
            f"{side} {levels.argmin()} (counted from 0) is over {-DEAD_ANTENNA_DB:g} dB weaker "
            "than the others: it is dead or switched off"
        )
    return responses * np.exp(-np.log(levels).mean() - 1j * np.angle(responses[0]))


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
