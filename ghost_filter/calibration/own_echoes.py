"""Each antenna's response, from the strong echoes of any recording."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.calibration.agreement import ANY_SHIFT, agreed_gains, refined
from ghost_filter.calibration.causes import Evidence, is_of_gains
from ghost_filter.calibration.error_left import error_on, is_poor, safe_error
from ghost_filter.calibration.gains import Calibration, normalised
from ghost_filter.calibration.heading import Bearings, shift_by_doppler
from ghost_filter.calibration.lone_cells import MIN_CHANNELS, LoneCells, weighted_median
from ghost_filter.calibration.strong_cells import (
    MIN_DIRECTIONS,
    StrongCells,
    beam,
    direction_weights,
    join,
    least_snr,
    sine_grid,
    strong_cells,
    unit,
)
from ghost_filter.calibration.wavefront import known_range, wavefront
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.errors import ConfigError, FileError
from ghost_filter.layout import Layout

STARTS = 12
CELLS_A_FRAME, MAX_CELLS, HEADING_FRAMES = 80, 1200, 24
HEADING_SNR = 40.0  # much of the standing world is too weak to calibrate on, but has an angle
VELOCITY_ERROR = 0.1  # m/s, where the size of a Doppler bin is not known
USELESS_DEG = 30.0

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
    heading_known: bool  # the Doppler of the standing world has fixed which way is ahead


def calibrate(layout: Layout, frames: Iterable[Cells], mounting: float = 0.0) -> EchoCalibration:
    """Calibrate on the lone targets in the frames. Old gains are ignored.

    `mounting` is the azimuth of the radar's axis on the vehicle.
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
    lone = LoneCells.among(strong, layout, aperture)
    _check_enough(strong, lone, layout)

    # The gains, but for a phase ramp that would turn the whole scene.
    gains = refined(lone, agreed_gains(lone, STARTS), 3)
    gains = _shifted(gains, _flattest_shift(gains, aperture), aperture)
    gains = refined(lone, gains, 2)

    # The radar's own motion tells that ramp.
    some = seen[:: 1 + (len(seen) - 1) // HEADING_FRAMES]
    bearings = [_bearings(*frame, gains, layout, aperture) for frame in some]
    shift = shift_by_doppler(bearings, aperture, mounting)
    warnings = _doubts_of_heading(shift, gains, aperture)
    gains = refined(lone, _shifted(gains, shift or 0.0, aperture), 2)

    tx, rx = _all_antennas(gains, lone, strong.take(lone.index), layout)
    calibrated = replace(layout, gains=np.outer(tx, rx))
    lone = LoneCells.among(strong, calibrated, aperture)
    left = error_on(lone.take(lone.snr >= least_snr(aperture)), fitted=True)
    if left is None or left.error.phase_deg > USELESS_DEG:
        raise _refusal("no gains make its targets fit the layout", strong, layout)
    if cause := _cause(strong, layout) or _cause(strong, calibrated):
        raise FileError(f"the layout does not fit the data, and no gains mend that. {cause}")
    if is_poor(left.error):
        warnings.append(POOR_FIT)
    return EchoCalibration(tx, rx, len(seen), left, safe_error(left), warnings, shift is not None)


def _pooled(frames: list[StrongCells], aperture: Aperture) -> StrongCells:
    """The strongest cells, as many from each frame."""
    if not frames:
        raise FileError("the recording has no frame to calibrate on")
    share = math.ceil(MAX_CELLS / len(frames))
    most_noise = aperture.channels / least_snr(aperture)
    strong = (cells.take(cells.noise_power <= most_noise).take(slice(share)) for cells in frames)
    return functools.reduce(functools.partial(join, keep=2 * MAX_CELLS), strong)


def _check_enough(strong: StrongCells, lone: LoneCells, layout: Layout) -> None:
    directions = direction_weights(strong.snapshots[lone.index]).sum() if len(lone) else 0
    if directions < MIN_DIRECTIONS:
        raise _refusal("it needs strong, lone targets in three directions", strong, layout)


def _refusal(reason: str, strong: StrongCells, layout: Layout) -> FileError:
    remedy = _cause(strong, layout) or "Record a richer scene, or name a reflector with --range."
    return FileError(f"the recording is too poor to calibrate on: {reason}. {remedy}")


def _cause(strong: StrongCells, layout: Layout) -> str | None:
    some = strong.take(slice(None, None, 1 + len(strong.range) // 100))
    mistake = len(some.range) and Evidence(layout, some, Aperture(layout)).likely_mistake()
    return f"Likely cause: {mistake}." if mistake and not is_of_gains(mistake) else None


def _shifted(gains: np.ndarray, shift: float, aperture: Aperture) -> np.ndarray:
    """The gains under which all sines are less by `shift`."""
    positions = np.concatenate([aperture.tx, aperture.rx])
    return np.asarray(gains * np.exp(2j * np.pi * positions * shift))


def _flattest_shift(gains: np.ndarray, aperture: Aperture) -> float:
    """The shift that leaves the least phase error, which is the best guess without motion."""
    tx, rx = aperture.tx, aperture.rx
    reach = min(aperture.period / 2, ANY_SHIFT)
    sines = np.linspace(-reach, reach, 10 * len(sine_grid(tx, rx, reach=reach)))
    leaving, arriving = np.hsplit(gains[None], [len(tx)])
    return -float(sines[(beam(leaving, tx, sines) * beam(arriving, rx, sines)).argmax()])


def _bearings(
    cells: StrongCells,
    resolution: float | None,
    gains: np.ndarray,
    layout: Layout,
    aperture: Aperture,
) -> Bearings:
    lone = LoneCells.among(cells, layout, aperture)
    error = max(0.2 * resolution, 0.02) if resolution else VELOCITY_ERROR
    return Bearings(lone.deviations(gains, ANY_SHIFT).sines, cells.velocity[lone.index], error)


def _doubts_of_heading(shift: float | None, gains: np.ndarray, aperture: Aperture) -> list[str]:
    if shift is None:
        return [NO_HEADING]
    # Small phase errors do not add up to a steep ramp by chance.
    sides = np.split(gains, [len(aperture.tx)])
    phases = np.concatenate([np.angle(side * side.sum().conj()) for side in sides])
    spread = (
        2 * np.pi * math.hypot(*(np.linalg.norm(x - x.mean()) for x in (aperture.tx, aperture.rx)))
    )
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
