"""The paper's detector: the GLRT between CSCD-H0 (Algorithm 1) and CSCD-H1 (Algorithm 2).

With no refinement steps these are its baselines, OMP and group OMP.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.detection import glrt
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.estimator import Estimator
from ghost_filter.detection.verdict import Deadline, Verdict
from ghost_filter.kernels import Kernels
from ghost_filter.kernels.batch import Fits, Observations, Refinement

RIDGE = 1e-12  # coinciding angles would make the fit singular


@dataclass(frozen=True)
class CscdSettings:
    """The paper's parameters. Lengths of residuals are in standard deviations of the noise."""

    grid_step_deg: float = 2.0  # made finer where it would exceed the beamwidth
    max_additions: int = 10  # T
    refinement_steps: int = 10  # I
    retries: int = 3  # J
    stop_factor: float = 1.0  # epsilon, over the root of the channel count
    min_progress_h0: float = 0.4  # epsilon_1
    min_progress_h1: float = 0.0  # epsilon_2
    pair_margin: float = 1.0  # delta_r
    initial_damping: float = 0.01  # mu, which the paper leaves open


OMP = CscdSettings(refinement_steps=0)


def cscd_h0(estimator: Estimator, settings: CscdSettings) -> Fits:
    """Algorithm 1, for all cells at once. `residual` is the length of the paper's r."""
    # Start without paths: the residual is the snapshot.
    fits = estimator.refine(estimator.no_paths())
    growing = np.arange(len(fits))
    for _ in range(settings.max_additions):
        # While the residual exceeds the noise...
        growing = growing[_can_grow(fits, 1, estimator, settings)[growing]]
        if not len(growing):
            break
        before = fits.take(growing)

        # ...insert the direct path that matches it best, and refine all angles (Gauss-Newton).
        after = estimator.add_direct(before)
        fits.put(growing, after)

        # Stop where that brought too little.
        growing = growing[residual(before) - residual(after) > settings.min_progress_h0]
    return fits


def cscd_h1(estimator: Estimator, settings: CscdSettings) -> Fits:
    """Algorithm 2, for all cells at once. `with_direct` leaves r_1, and `with_pair` r_2."""
    damped = replace(estimator.refinement, damping=settings.initial_damping)
    estimator = replace(estimator, refinement=damped)

    # Start without paths: the residual is the snapshot.
    fits = estimator.refine(estimator.no_paths())
    growing = np.arange(len(fits))
    for _ in range(settings.max_additions):
        # While the residual exceeds the noise...
        growing = growing[_can_grow(fits, 2, estimator, settings)[growing]]
        if not len(growing):
            break
        before = fits.take(growing)

        # ...try a direct path, and try a pair. Each refines all angles (Levenberg-Marquardt).
        with_direct = estimator.add_direct(before)
        with_pair = estimator.add_pair(before)

        # A pair has more freedom, so it must win by a margin.
        pair_gain = residual(with_direct) - residual(with_pair)
        pair_wins = np.flatnonzero(pair_gain > settings.pair_margin)
        after = with_direct
        after.put(pair_wins, with_pair.take(pair_wins))
        fits.put(growing, after)

        # Stop where that brought too little.
        growing = growing[residual(before) - residual(after) > settings.min_progress_h1]
    return fits


def residual(fits: Fits) -> np.ndarray:
    return np.sqrt(fits.residual)


def _can_grow(fits: Fits, paths: int, estimator: Estimator, settings: CscdSettings) -> np.ndarray:
    """Which fits leave more than noise, and have room for so many more paths."""
    noise = math.sqrt(len(estimator.observed.tx) * len(estimator.observed.rx))
    has_room = fits.order + paths <= estimator.max_order
    return has_room & (residual(fits) > settings.stop_factor * noise)


class Cscd:
    """The methods `cscd` and `omp`. They assume a perfect array and plane waves."""

    batch_size = 256
    values_per_thread = 6_000

    def __init__(
        self, aperture: Aperture, pfa: float, kernels: Kernels, settings: CscdSettings
    ) -> None:
        self.aperture, self.pfa, self.kernels, self.settings = aperture, pfa, kernels, settings
        step = min(math.radians(settings.grid_step_deg), aperture.beamwidth)
        angles = np.linspace(0, math.pi / 2, math.ceil(math.pi / 2 / step - 1e-9) + 1)
        self._grid = aperture.grid(np.sin(angles), out_of_view=0.0)

    def estimator(self, snapshots: np.ndarray, noise_power: np.ndarray) -> Estimator:
        """The estimator for the rows' snapshots [cell, tx, rx], scaled to unit noise."""
        aperture, settings, count = self.aperture, self.settings, len(snapshots)
        scaled = snapshots / np.sqrt(noise_power)[:, None, None]
        observed = Observations(
            scaled, aperture.tx, aperture.rx, np.zeros(count), np.full(count, RIDGE)
        )
        refinement = Refinement(settings.refinement_steps, settings.retries)
        max_order = min(2 * settings.max_additions, aperture.channels - 1)
        return Estimator(
            self.kernels, observed, observed, self._grid, self._grid, refinement, max_order
        )

    def direct_only(self, snapshots: np.ndarray, noise_power: np.ndarray) -> Fits:
        fits = cscd_h0(self.estimator(snapshots, noise_power), self.settings)
        fits.amplitudes *= np.sqrt(noise_power)[:, None]
        return fits

    def test(
        self, snapshots: np.ndarray, noise_power: np.ndarray, ranges: np.ndarray, deadline: Deadline
    ) -> Verdict:
        estimator = self.estimator(snapshots, noise_power)
        fits, paired = cscd_h0(estimator, self.settings), cscd_h1(estimator, self.settings)

        # Where CSCD-H1 finds no pair there is nothing to test.
        ratio = fits.residual / np.maximum(paired.residual, RIDGE)
        statistic = np.where(paired.num_pairs > 0, ratio, 1.0)
        num_pairs = np.maximum(paired.num_pairs, 1)
        num_direct = np.minimum(paired.order - 2 * paired.num_pairs, estimator.max_order - 2)
        threshold = glrt.threshold(self.pfa, self.aperture.channels, num_direct, num_pairs)
        multipath = np.flatnonzero(statistic > threshold)
        fits.put(multipath, paired.take(multipath))

        # A cell below the stopping level was detected all the same, and keeps a point.
        faint = np.flatnonzero(fits.order == 0)
        fits.put(faint, estimator.add_direct(fits.select(faint)))
        fits.amplitudes *= np.sqrt(noise_power)[:, None]
        return Verdict(fits, statistic, threshold, np.zeros(len(fits), bool))
