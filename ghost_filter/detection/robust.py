"""The method `robust`: the paper's test, made to hold on real hardware.

Antenna errors count as noise, the order of each model is chosen by its penalised fit, and only
pairs that are physically possible count. The statistic is the cost of the best model without a
pair less that of the best with one.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.cost import Cost
from ghost_filter.detection.estimator import Estimator
from ghost_filter.detection.frame import cell_energy
from ghost_filter.detection.search import Search
from ghost_filter.detection.verdict import Deadline, Verdict
from ghost_filter.kernels import Kernels
from ghost_filter.kernels.batch import Fits, Observations, Refinement
from ghost_filter.layout import ChannelError

MAX_ORDER = 8
DIRECT_GRID_STEP = 0.45  # beamwidths of the virtual array
PAIR_GRID_STEP = 0.55  # beamwidths of the wider of the TX and RX rows
MAX_GRID_STEP = 0.05
OUT_OF_VIEW_WEIGHT = 0.7  # a direct path is sought in view first, but is better kept than misread
MERGE_DISTANCE = 0.5  # beamwidths
MIN_FLOOR = 1e-5  # of a cell's energy: no hardware, nor single precision, fits better
REFINEMENT = Refinement(steps=8, retries=2, tolerance=0.05)
FLOOR_C = 2.0


class Robust:
    batch_size = 2048

    def __init__(
        self, aperture: Aperture, pfa: float, kernels: Kernels, error: ChannelError
    ) -> None:
        self.aperture, self.kernels = aperture, kernels
        self.cost = Cost(aperture, pfa)
        # One variance serves for gain and phase, so it leans to the larger of the two.
        parts = sorted([error.gain_variance, error.phase_variance])
        self._error_variance = 0.5 * parts[0] + 1.5 * parts[1]
        # The products of TX and RX errors are beyond the linear error model.
        self._floor = max(FLOOR_C * sum(parts) ** 2, MIN_FLOOR)
        self._max_order = int(np.clip((aperture.channels - 2) // 2, 1, MAX_ORDER))
        row_beamwidth = min(aperture.tx_beamwidth, aperture.rx_beamwidth)
        self._direct_grid = aperture.grid(
            _sines(DIRECT_GRID_STEP * aperture.beamwidth), OUT_OF_VIEW_WEIGHT
        )
        self._pair_grid = aperture.grid(
            _sines(PAIR_GRID_STEP * row_beamwidth), 0.0, self.cost.min_separation
        )

    def search(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray
    ) -> tuple[Search, np.ndarray]:
        """A search of the rows' snapshots [cell, tx, rx], and the unit of its amplitudes.

        `ranges` are in wavelengths, and infinite where unknown.
        """
        aperture = self.aperture
        energy = cell_energy(snapshots)
        floored = noise_power + self._floor / aperture.channels * energy
        unit = np.sqrt(floored)
        curvature = 0.5 / ranges
        # A wavefront bends by x^2 (1 - u^2) / 2R. The part without u comes off here, for the scans.
        leaving, arriving = (
            _phasors(np.outer(curvature, positions**2)) for positions in (aperture.tx, aperture.rx)
        )
        scaled = np.empty(snapshots.shape, np.complex64)
        np.multiply(snapshots, (1 / unit)[:, None, None], out=scaled, casting="same_kind")
        scaled *= leaving[:, :, None]
        scaled *= arriving[:, None, :]
        ridge = floored / np.maximum(energy, aperture.channels * floored)
        observed = Observations(
            scaled, aperture.tx, aperture.rx, curvature, ridge, self._error_variance
        )
        estimator = Estimator(
            self.kernels, observed, self._direct_grid, self._pair_grid, REFINEMENT, self._max_order
        )
        return Search(estimator, self.cost), unit

    def strongest(self, snapshots: np.ndarray, ranges: np.ndarray) -> Fits:
        """The one plane wave that fits each cell best, whatever its noise."""
        search, unit = self.search(snapshots, cell_energy(snapshots) / 1000, ranges)
        return self._publish(search.single, search.estimator, unit)

    def direct_only(self, snapshots: np.ndarray, noise_power: np.ndarray) -> Fits:
        search, unit = self.search(snapshots, noise_power, np.full(len(snapshots), np.inf))
        search.run(Deadline(), with_pairs=False)
        return self._publish(search.points.fits, search.estimator, unit)

    def test(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray, deadline: Deadline
    ) -> Verdict:
        search, unit = self.search(snapshots, noise_power, ranges)
        search.run(deadline)
        threshold = np.full(len(snapshots), self.cost.threshold)
        statistic = np.maximum(search.direct.cost - search.paired.cost + threshold, 0)
        multipath = (statistic > threshold).nonzero()[0]
        fits = search.points.fits
        fits.put(multipath, search.paired.fits.take(multipath))
        return Verdict(
            self._publish(fits, search.estimator, unit), statistic, threshold, search.open
        )

    def _publish(self, fits: Fits, estimator: Estimator, unit: np.ndarray) -> Fits:
        self._merge_duplicates(fits, estimator)
        fits.amplitudes *= unit[:, None]
        return fits

    def _merge_duplicates(self, fits: Fits, estimator: Estimator) -> None:
        """Direct paths well within one beam are one extended target, and become one point."""
        unmoved = replace(estimator, refinement=Refinement(steps=0))
        rows = (fits.order - 2 * fits.num_pairs > 1).nonzero()[0]
        while len(rows):
            some = fits.take(rows)
            sines = np.where(some.is_used & ~some.is_leg, self.aperture.fold(some.sines), np.nan)
            close = (
                np.abs(sines[:, :, None] - sines[:, None])
                < MERGE_DISTANCE * self.aperture.beamwidth
            )
            close &= np.tri(sines.shape[1], k=-1, dtype=bool)
            found = close.any(axis=(1, 2)).nonzero()[0]
            if not len(found):
                return
            rows, some, each = rows[found], some.take(found), np.arange(len(found))
            both = np.column_stack(
                divmod(close[found].reshape(len(found), -1).argmax(1), sines.shape[1])
            )
            power = np.abs(np.take_along_axis(some.amplitudes, both, axis=1)) ** 2 + 1e-12
            pair = np.take_along_axis(sines[found], both, axis=1)
            some.sines[each, both[:, 0]] = np.average(pair, axis=1, weights=power)
            dropped = np.arange(sines.shape[1]) == both[:, 1:]
            fits.put(rows, unmoved.refine(some.without(dropped)))


def _sines(step: float) -> np.ndarray:
    return np.linspace(0, 1, math.ceil(1 / min(step, MAX_GRID_STEP)) + 1)


def _phasors(turns: np.ndarray) -> np.ndarray:
    phase = (2 * np.pi * turns).astype(np.float32)
    phasors = np.empty(phase.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(phase), np.sin(phase)
    return phasors
