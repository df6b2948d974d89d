"""How well each path's range, velocity and angle are known. The rules' gates follow."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import FIRST_ORDER, UNTESTED

# For cells that state no resolution. Too fine a guess only leaves images in.
USUAL_RANGE_RESOLUTION = 0.3
USUAL_VELOCITY_RESOLUTION = 0.25
INTERPOLATION_ERROR_BINS = 0.1
MAX_BIN_STEP = 1.5  # metres, or metres a second: a coarser grid is the scene's, not the radar's
MIN_GAPS_OF_A_GRID = 5
SURFACE_SINE_ERROR = 0.004  # walls are not flat, and targets are no points
PEER_BINS = 0.25  # from the peak of a cell to paths that are as strong as its strongest
NEAREST = 1e-3  # metres
WEAK_SNR = 30.0  # 15 dB: the weakest path whose whole angle gate is searched


@dataclass(frozen=True, eq=False)
class Measurements:
    """A frame's paths. Each array from `cell` on has one entry a row."""

    direct: np.ndarray  # the rows that one angle explains, and that have a place: images too
    pairs: np.ndarray  # [pair, leg]
    range_bin: float
    velocity_bin: float
    steps: tuple[float, float]  # in which range and velocity come; zero if they are interpolated
    cell: np.ndarray
    is_leg: np.ndarray
    range: np.ndarray
    velocity: np.ndarray
    azimuth: np.ndarray
    sine: np.ndarray  # of the arrival angle, as the tested row of antennas sees it
    snr_db: np.ndarray
    share: np.ndarray  # of its cell's power
    range_variance: np.ndarray
    velocity_variance: np.ndarray
    sine_variance: np.ndarray


class Precision:
    """What an array, with its channel errors, can measure."""

    def __init__(self, detector: Detector) -> None:
        self._detector, aperture = detector, detector.aperture
        # The Cramer-Rao bound of a sine is this over the SNR.
        spread = float(np.var(aperture.tx) + np.var(aperture.rx))
        self._sine_bound = 1 / (8 * math.pi**2 * max(spread, 1e-3))
        self._antennas = min(len(aperture.tx), len(aperture.rx))
        self.weak_sine_variance = self._sine_bound / WEAK_SNR + SURFACE_SINE_ERROR**2

    def measure(
        self, paths: np.ndarray, cells: Cells, earlier: Measurements | None = None
    ) -> Measurements:
        """`earlier` ones of the same frame serve again, as far as its paths have not changed."""
        azimuth, is_leg = paths["doa"].copy(), paths["kind"] == FIRST_ORDER
        if earlier and _are_same(azimuth, earlier.azimuth) and _are_same(is_leg, earlier.is_leg):
            return earlier
        range_, velocity = paths["range"].copy(), paths["doppler_velocity"].copy()
        placed = (range_ > NEAREST) & np.isfinite(range_ + velocity)
        direct = (placed & ~is_leg & (paths["kind"] != UNTESTED)).nonzero()[0]
        legs = (placed & is_leg).nonzero()[0].reshape(-1, 2)

        cell, snr_db = paths["cell"].astype(np.intp), paths["snr_db"].copy()
        snr = np.exp(np.minimum(np.maximum(snr_db, -100), 300) * (math.log(10) / 10))
        share = snr / np.bincount(cell, snr)[cell]
        # Channel errors act as noise of this share of the cell's power.
        error_share = 2 * self._detector.layout.channel_error.phase_variance / self._antennas
        sine_variance = self._sine_bound * (1 / snr + error_share / share)

        # A cell lies where its strongest echo does: a weak one may be a bin or two from there.
        pull = share.copy()
        pull[legs] += share[legs[:, ::-1]]
        strongest = np.zeros(cell.max(initial=0) + 1)
        np.maximum.at(strongest, cell, pull)
        outshone = 1 - np.sqrt(pull / strongest[cell])
        bins = np.minimum(1 - pull, PEER_BINS + (1 - PEER_BINS) * outshone)
        square_bins = bins**2 + 1 / np.maximum(snr, 1)
        steps = earlier.steps if earlier else (bin_step(range_), bin_step(velocity))
        range_bin, range_floor = _bin(steps[0], cells.range_resolution, USUAL_RANGE_RESOLUTION)
        velocity_bin, velocity_floor = _bin(
            steps[1], cells.velocity_resolution, USUAL_VELOCITY_RESOLUTION
        )
        return Measurements(
            direct,
            legs,
            range_bin,
            velocity_bin,
            steps,
            cell,
            is_leg,
            range_,
            velocity,
            azimuth,
            np.sin(azimuth) * np.cos(paths["elevation"]),
            snr_db,
            share,
            range_floor + range_bin**2 * square_bins,
            velocity_floor + velocity_bin**2 * square_bins,
            sine_variance + SURFACE_SINE_ERROR**2,
        )


def _are_same(one: np.ndarray, other: np.ndarray) -> bool:
    return one.tobytes() == other.tobytes()


def _bin(step: float, resolution: float | None, usual: float) -> tuple[float, float]:
    """The size of a bin, and the least variance of a value."""
    resolution = resolution or max(step, usual)
    return resolution, max((INTERPOLATION_ERROR_BINS * resolution) ** 2, step**2 / 12)


def bin_step(values: np.ndarray) -> float:
    """The size of a bin, where a driver reports whole bins. Zero where it interpolates."""
    ordered = np.sort(values[np.isfinite(values)])
    gaps = ordered[1:] - ordered[:-1]
    gaps = gaps[gaps > 1e-4][:32].tolist()
    if len(gaps) < MIN_GAPS_OF_A_GRID:
        return 0.0
    # The closest cells of a sparse frame may be some bins apart.
    for bins in range(1, 5):
        step: float = min(gaps) / bins
        if step <= MAX_BIN_STEP and all(abs(math.remainder(gap / step, 1)) < 0.01 for gap in gaps):
            return step
    return 0.0
