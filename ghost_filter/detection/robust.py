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
from ghost_filter.detection.points import prune, spare_lone_targets
from ghost_filter.detection.search import Search
from ghost_filter.detection.verdict import Deadline, Verdict
from ghost_filter.kernels import Kernels
from ghost_filter.kernels.batch import Fits, Observations, Refinement
from ghost_filter.kernels.cell_values import cell_values
from ghost_filter.layout import ChannelError

MAX_ORDER = 8
DIRECT_GRID_STEP = 0.55  # beamwidths of the virtual array
PAIR_GRID_STEP = 0.85  # beamwidths of the wider of the TX and RX rows
MAX_GRID_STEP = 0.05
OUT_OF_VIEW_WEIGHT = 0.7  # a direct path is sought in view first, but is better kept than misread
FLOOR_FACTOR = 10.0  # times the errors' squared variance; less lets strong cells pass for pairs
MIN_FLOOR = 1e-5  # of a cell's energy: no hardware, nor single precision, fits better
REFINEMENT = Refinement(steps=4, retries=1, tolerance=0.05, last_share=0.15)
SCAN_CAUTION = 20.0  # scans take the antenna errors to be at least this many times smaller


class Robust:
    batch_size = 4096
    values_per_thread = 40_000  # cells times channels; with fewer, threads wait for the GIL

    def __init__(
        self, aperture: Aperture, pfa: float, kernels: Kernels, error: ChannelError
    ) -> None:
        self.aperture, self.kernels = aperture, kernels
        self.settings = pfa, error, kernels.name
        self.cost = Cost(aperture, pfa)
        # One variance serves for gain and phase, so it leans to the larger of the two.
        parts = sorted([error.gain_variance, error.phase_variance])
        self._error_variance = 0.5 * parts[0] + 1.5 * parts[1]
        # The products of TX and RX errors are beyond the linear error model.
        self._floor = max(FLOOR_FACTOR * sum(parts) ** 2, MIN_FLOOR)
        self.max_order = int(np.clip((aperture.channels - 2) // 2, 1, MAX_ORDER))
        self._squared_positions = np.concatenate([aperture.tx, aperture.rx]) ** 2
        row_beamwidth = min(aperture.tx_beamwidth, aperture.rx_beamwidth)
        self._direct_grid = replace(
            aperture.grid(_sines(DIRECT_GRID_STEP * aperture.beamwidth), OUT_OF_VIEW_WEIGHT),
            interpolate=True,
        )
        self._pair_grid = replace(
            aperture.grid(_sines(PAIR_GRID_STEP * row_beamwidth), out_of_view=0.0),
            min_separation=self.cost.min_separation,
            lone_leg_weight=0.0,
        )

    def search(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray
    ) -> tuple[Search, np.ndarray]:
        """As `estimator`, but with a search that has each cell's strongest path."""
        estimator, unit = self.estimator(snapshots, noise_power, ranges)
        return Search(estimator, self.cost), unit

    def estimator(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray
    ) -> tuple[Estimator, np.ndarray]:
        """The estimator for the rows' snapshots [cell, tx, rx], and the unit of its amplitudes.

        `ranges` are in wavelengths, and infinite where unknown.
        """
        aperture = self.aperture
        energy = cell_values().energy(snapshots)
        floored = noise_power + self._floor / aperture.channels * energy
        unit = np.sqrt(floored)
        curvature = 0.5 / ranges
        # A wavefront bends by x^2 (1 - u^2) / 2R. The part without u comes off here, for the scans.
        scaled = cell_values().turned(snapshots, 1 / unit, curvature, self._squared_positions)
        ridge = floored / np.maximum(energy, aperture.channels * floored)
        cells = scaled, aperture.tx, aperture.rx, curvature, ridge
        observed = scanned = Observations(*cells)
        if self._error_variance:
            # Errors could pass for much of a path that is not fitted yet, and hide it from a scan.
            variance = np.full(len(scaled), self._error_variance)
            spread = energy / floored * (2 * self._error_variance / len(self._squared_positions))
            observed = Observations(*cells, variance)
            scanned = Observations(*cells, variance / (SCAN_CAUTION + np.sqrt(spread)))
        grids = self._direct_grid, self._pair_grid
        estimator = Estimator(self.kernels, observed, scanned, *grids, REFINEMENT, self.max_order)
        return estimator, unit

    def strongest(self, snapshots: np.ndarray, ranges: np.ndarray) -> Fits:
        """The one plane wave that fits each cell best, whatever its noise."""
        search, unit = self.search(snapshots, cell_values().energy(snapshots) / 1000, ranges)
        return self._publish(search.single, search.estimator, unit)

    def direct_only(self, snapshots: np.ndarray, noise_power: np.ndarray) -> Fits:
        search, unit = self.search(snapshots, noise_power, np.full(len(snapshots), np.inf))
        search.grow(with_pairs=False)
        return self._publish(search.winners(), search.estimator, unit)

    def test(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray, deadline: Deadline
    ) -> Verdict:
        return self.conclude(*self.search(snapshots, noise_power, ranges), deadline)

    def conclude(self, search: Search, unit: np.ndarray, deadline: Deadline) -> Verdict:
        """The verdict of a search that may have come any way already."""
        search.grow(deadline)
        search.challenge_pairs()
        spare_lone_targets(search, self.aperture)
        threshold = np.full(len(unit), self.cost.threshold)
        statistic = np.maximum(search.direct_cost - search.paired_cost + threshold, 0)
        fits = self._publish(search.winners(), search.estimator, unit)
        return Verdict(fits, statistic, threshold, search.open)

    def _publish(self, fits: Fits, estimator: Estimator, unit: np.ndarray) -> Fits:
        prune(fits, estimator, self.cost, self.aperture)
        fits.amplitudes *= unit[:, None]
        return fits


def _sines(step: float) -> np.ndarray:
    return np.linspace(0, 1, math.ceil(1 / min(step, MAX_GRID_STEP)) + 1)
