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
    """Add direct paths until the residual is down to the noise, or stops falling."""
    fits = estimator.refine(estimator.no_paths())
    growing = np.flatnonzero(_is_above_noise(fits, estimator, settings))
    for _ in range(settings.max_additions):
        growing = growing[fits.order[growing] < estimator.max_order]
        if not len(growing):
            break
        before = fits.take(growing)
        after = estimator.add_direct(before)
        fits.put(growing, after)
        progressed = _progress(before, after) > settings.min_progress_h0
        growing = growing[progressed & _is_above_noise(after, estimator, settings)]
    return fits


def cscd_h1(estimator: Estimator, settings: CscdSettings) -> Fits:
    """As `cscd_h0`, but each addition is a pair where that beats a direct path by the margin."""
    damped = replace(estimator.refinement, damping=settings.initial_damping)
    estimator = replace(estimator, refinement=damped)
    fits = estimator.refine(estimator.no_paths())
    growing = np.flatnonzero(_is_above_noise(fits, estimator, settings))
    for _ in range(settings.max_additions):
        growing = growing[fits.order[growing] + 2 <= estimator.max_order]
        if not len(growing):
            break
        before = fits.take(growing)
        after, with_pair = estimator.add_direct(before), estimator.add_pair(before)
        pair_wins = np.flatnonzero(_progress(after, with_pair) > settings.pair_margin)
        after.put(pair_wins, with_pair.take(pair_wins))
        fits.put(growing, after)
        progressed = _progress(before, after) > settings.min_progress_h1
        growing = growing[progressed & _is_above_noise(after, estimator, settings)]
    return fits


def _is_above_noise(fits: Fits, estimator: Estimator, settings: CscdSettings) -> np.ndarray:
    channels = len(estimator.observed.tx) * len(estimator.observed.rx)
    return fits.residual > settings.stop_factor**2 * channels


def _progress(before: Fits, after: Fits) -> np.ndarray:
    return np.sqrt(before.residual) - np.sqrt(after.residual)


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
