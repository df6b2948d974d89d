"""Each antenna's response, from the strong echoes of any recording."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.calibration.agreement import (
    ANY_SHIFT,
    agreed_gains,
    flattest_shift,
    refined,
    shifted,
)
from ghost_filter.calibration.causes import Evidence, is_of_gains
from ghost_filter.calibration.error_left import error_on, is_poor, safe_error
from ghost_filter.calibration.gains import Calibration, normalised
from ghost_filter.calibration.heading import Bearings, heading_by_doppler
from ghost_filter.calibration.lone_cells import MIN_CHANNELS, LoneCells, weighted_median
from ghost_filter.calibration.strong_cells import (
    MIN_DIRECTIONS,
    DopplerAmbiguity,
    StrongCells,
    direction_weights,
    join,
    least_snr,
    strong_cells,
    unit,
)
from ghost_filter.calibration.wavefront import known_range, wavefront
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.errors import ConfigError, FileError
from ghost_filter.frontend import Waveform
from ghost_filter.layout import Layout

STARTS = 12
CELLS_A_FRAME, MAX_CELLS, HEADING_FRAMES = 80, 1200, 24
HEADING_SNR = 40.0  # many static objects are too weak to calibrate on, but have an angle
VELOCITY_ERROR = 0.1  # m/s, where the size of a Doppler bin is not known
USELESS_DEG = 30.0

TOO_POOR = (
    "the recording is too poor to calibrate on: {}. "
    "Record a richer scene, or name a reflector with --range."
)
NO_HEADING = (
    "Nothing in the recording fixes which way is ahead, so the whole scene may be turned. "
    "Record while driving straight, or name a reflector with --range."
)
POOR_FIT = (
    "The targets fit badly even now, so the filter will remove little. "
    "Check the layout and the radome."
)
TURNED = (
    "The direction of travel turns the scene by {:.0f}° from what the board itself suggests. "
    "Check the mounting angle, which is positive to the left."
)


@dataclass(frozen=True, eq=False)
class EchoCalibration(Calibration):
    heading_known: bool  # the Doppler of static objects has fixed which way is ahead


def calibrate(
    layout: Layout, frames: Iterable[Cells], mounting: float = 0.0, waveform: Waveform | None = None
) -> EchoCalibration:
    """Calibrate on the lone targets in the frames. Old gains are ignored.

    `mounting` is the azimuth of the radar's axis on the vehicle. With the `waveform` that made
    the cells, their Doppler ambiguities may be wrong.
    """
    if not math.isfinite(mounting):
        raise ConfigError(f"the mounting angle must be finite, not {mounting}")
    layout, aperture = replace(layout, gains=None), Aperture(layout)
    if aperture.channels < MIN_CHANNELS:
        raise ConfigError(f"layout {layout.name} has too few antennas in a row; use --range")
    seen = [
        (strong_cells(cells, layout, aperture, HEADING_SNR), cells.velocity_resolution)
        for cells in frames
    ]
    seen = [(cells.take(slice(CELLS_A_FRAME)), resolution) for cells, resolution in seen]
    strong = _pooled([cells for cells, _ in seen], aperture)
    ambiguity = DopplerAmbiguity.of(layout, waveform)
    lone = LoneCells.among(strong, layout, aperture, ambiguity)
    _check_layout(strong, layout)
    if not len(lone) or direction_weights(strong.snapshots[lone.index]).sum() < MIN_DIRECTIONS:
        raise FileError(TOO_POOR.format("it needs strong, lone targets in three directions"))

    # The gains, but for a phase ramp that would turn the whole scene, and a common ambiguity.
    gains = refined(lone, agreed_gains(lone, STARTS), 3)
    usual_wrap = np.bincount(lone.deviations(gains, ANY_SHIFT).wraps, lone.novelty()).argmax()
    gains = shifted(gains, lone, wrap=-int(usual_wrap))
    gains = refined(lone, shifted(gains, lone, flattest_shift(gains, aperture)), 2)

    # The radar's own motion tells both.
    some = seen[:: 1 + (len(seen) - 1) // HEADING_FRAMES]
    bearings = [_bearings(*frame, gains, layout, aperture, ambiguity) for frame in some]
    heading = heading_by_doppler(bearings, aperture, mounting, ambiguity)
    if heading:
        gains = refined(lone, shifted(gains, lone, *heading), 2)
    warnings = _doubts_of_mounting(gains, lone) if heading else [NO_HEADING]

    if ambiguity:
        wraps = np.zeros(len(strong.range), int)
        wraps[lone.index] = lone.deviations(gains).wraps
        strong = strong.moved(ambiguity, wraps)
    tx, rx = _all_antennas(gains, lone, strong.take(lone.index), layout)
    calibrated = replace(layout, gains=np.outer(tx, rx))
    lone = LoneCells.among(strong, calibrated, aperture)
    left = error_on(lone.take(lone.snr >= least_snr(aperture)), fitted=True)
    if left is None or left.error.phase_deg > USELESS_DEG:
        raise FileError(TOO_POOR.format("no gains make its targets fit the layout"))
    _check_layout(strong, calibrated)
    if is_poor(left.error):
        warnings.append(POOR_FIT)
    return EchoCalibration(tx, rx, len(seen), left, safe_error(left), warnings, bool(heading))


def _pooled(frames: list[StrongCells], aperture: Aperture) -> StrongCells:
    """The strongest cells, as many from each frame."""
    if not frames:
        raise FileError("the recording has no frame to calibrate on")
    share = math.ceil(MAX_CELLS / len(frames))
    most_noise = aperture.channels / least_snr(aperture)
    strong = (cells.take(cells.noise_power <= most_noise).take(slice(share)) for cells in frames)
    return functools.reduce(functools.partial(join, keep=2 * MAX_CELLS), strong)


def _check_layout(strong: StrongCells, layout: Layout) -> None:
    some = strong.take(slice(None, None, 1 + len(strong.range) // 100))
    mistake = Evidence(layout, some, Aperture(layout)).likely_mistake() if len(some.range) else None
    if mistake and not is_of_gains(mistake):
        raise FileError(f"no gains can make this layout fit the data. Likely cause: {mistake}.")


def _bearings(
    cells: StrongCells,
    resolution: float | None,
    gains: np.ndarray,
    layout: Layout,
    aperture: Aperture,
    ambiguity: DopplerAmbiguity | None,
) -> Bearings:
    lone = LoneCells.among(cells, layout, aperture, ambiguity)
    found = lone.deviations(gains, ANY_SHIFT)
    velocity = cells.velocity[lone.index] + (found.wraps * ambiguity.span if ambiguity else 0)
    error = max(0.2 * resolution, 0.02) if resolution else VELOCITY_ERROR
    return Bearings(found.sines, velocity, error)


def _doubts_of_mounting(gains: np.ndarray, lone: LoneCells) -> list[str]:
    """Small phase errors do not add up to a steep ramp by chance."""
    tx, rx = lone.aperture.tx, lone.aperture.rx
    shift = flattest_shift(gains, lone.aperture)
    sides = np.split(shifted(gains, lone, shift), [len(tx)])
    phases = np.concatenate([np.angle(side * side.sum().conj()) for side in sides])
    spread = 2 * np.pi * math.sqrt(len(tx) * tx.var() + len(rx) * rx.var())
    is_flat = phases.std() < min(0.04 * len(phases), 0.8)  # few antennas fit some ramp by chance
    if is_flat and abs(shift) > max(5 * phases.std() / spread, 0.05):
        return [TURNED.format(math.degrees(math.asin(min(abs(shift), 1))))]
    return []


def _all_antennas(
    gains: np.ndarray, lone: LoneCells, cells: StrongCells, layout: Layout
) -> tuple[np.ndarray, np.ndarray]:
    """Add the antennas above and below the rows, taking the targets to be level on average."""
    aperture, weights = lone.aperture, lone.novelty()
    azimuth = np.arcsin(np.clip(aperture.fold(lone.deviations(gains).sines), -1, 1))
    expected = wavefront(layout, known_range(cells.range), azimuth)
    responses = layout.correct(cells.snapshots) * expected.conj()
    on_tx, on_rx = np.split(gains, [len(aperture.tx)])

    def side(seen: np.ndarray, row: np.ndarray, known: np.ndarray) -> np.ndarray:
        seen = seen / (seen[:, row] @ unit(known).conj() + 1e-20)[:, None]
        phase = np.angle(weights @ np.exp(1j * np.angle(seen)))
        found = weighted_median(np.abs(seen), weights) * np.exp(1j * phase)
        found[row] = unit(known)
        return np.asarray(found)

    tx = side(responses[:, :, aperture.rx_index] @ on_rx.conj(), aperture.tx_index, on_tx)
    rx = side(on_tx.conj() @ responses[:, aperture.tx_index], aperture.rx_index, on_rx)
    return normalised(tx, "TX"), normalised(rx, "RX")
