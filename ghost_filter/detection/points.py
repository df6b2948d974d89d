"""From a cell's best model to its points: one real target gives one point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.cost import Cost
from ghost_filter.detection.estimator import Estimator
from ghost_filter.detection.lone_leg import place_lone_legs
from ghost_filter.detection.search import Search
from ghost_filter.kernels.batch import Fits, Observations
from ghost_filter.kernels.model_cost import cost_kernels
from ghost_filter.numerics import phasors

MERGE_DISTANCE = 0.5  # beamwidths: closer direct paths are one extended target
# A faint path beside a strong one is its shape, or an error that neighbouring antennas share.
SHOULDER = 0.09  # of the strong path's power
SHOULDER_BEAMS, SHOULDER_WIDTH = 1.4, 200.0  # at most, in beamwidths and in wavelengths across
SIDELOBE = 0.2  # of the legs' energy
ONE_WAVE = 0.93  # of a cell's energy; what real hardware leaves over looks like a narrow pair
TARGET_WIDTH = 75.0  # wavelengths, 0.3 m at 77 GHz: no wall lies between legs that are closer
MAX_TARGET_BEAMS = 3.0


def spare_lone_targets(search: Search, aperture: Aperture) -> None:
    """Rule out the pairs that are only the shape of one strong or near target."""
    cells = search.multipath.nonzero()[0]
    if not len(cells):
        return
    fits, observed = search.winners(paired=True).take(cells), search.estimator.observed
    legs, curvature = fits.sines[:, :2], observed.curvature[cells]
    apart = np.abs(legs[:, 0] - legs[:, 1])
    spared = apart < np.minimum(2 * TARGET_WIDTH * curvature, MAX_TARGET_BEAMS * aperture.beamwidth)
    close = (~spared & (apart < aperture.beamwidth)).nonzero()[0]
    if len(close):
        spared[close] = _share_at(observed, cells[close], legs[close].mean(axis=1)) > ONE_WAVE
    search.paired_cost[cells[spared & (fits.num_pairs == 1)]] = np.inf


def _share_at(observed: Observations, cells: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The share of each cell's energy in a direct path at its sine."""
    tx, rx = (np.outer(sines, positions) for positions in (observed.tx, observed.rx))
    tx, rx = (phasors(-x - observed.curvature[cells, None] * x**2) for x in (tx, rx))
    level = observed.snapshots[cells] * tx[:, :, None] * rx[:, None]
    return np.asarray(np.abs(level.mean(axis=(1, 2))) ** 2 / (np.abs(level) ** 2).mean(axis=(1, 2)))


def prune(fits: Fits, estimator: Estimator, cost: Cost, aperture: Aperture) -> None:
    """Drop direct paths that repeat a stronger one or do not pay for a point. Pairs stay put."""
    place_lone_legs(fits, estimator.observed, estimator.direct_grid, aperture)
    refitting = replace(estimator, refinement=replace(estimator.refinement, hold_pairs=True))
    beside = 2 * SHOULDER_WIDTH * estimator.observed.curvature
    beside = np.minimum(beside, SHOULDER_BEAMS * aperture.beamwidth)
    rows = np.arange(len(fits))
    while True:
        order = fits.order[rows]
        rows = rows[(order > 1) & (order > 2 * fits.num_pairs[rows])]
        if not len(rows):
            return
        some = fits.take(rows)
        candidate, is_duplicate = cost_kernels().least_needed(
            some, beside[some.cell], MERGE_DISTANCE * aperture.beamwidth, SHOULDER, aperture.period
        )
        fewer = refitting.refine(some.without(np.arange(some.sines.shape[1]) == candidate[:, None]))
        worth = cost.of_residual(fewer.residual) - cost.of_residual(some.residual)
        needless = worth < cost.point_penalty
        if np.count_nonzero(some.num_pairs[needless]):
            # A pair nearby could take the path's energy over, and the point would go with the pair.
            absorbed = needless & (_leg_energy(fewer) > _leg_energy(some) + cost.point_penalty)
            if np.count_nonzero(absorbed):
                needless &= ~absorbed | _is_sidelobe(some, candidate, aperture)
        dropped = (is_duplicate | needless).nonzero()[0]
        if not len(dropped):
            return
        rows = rows[dropped]
        fits.put(rows, fewer.take(dropped))


def _leg_energy(fits: Fits) -> np.ndarray:
    return np.einsum("mp,mp->m", np.abs(fits.amplitudes) ** 2, fits.is_leg)


def _is_sidelobe(fits: Fits, path: np.ndarray, aperture: Aperture) -> np.ndarray:
    """A path far weaker than the legs, and at the angle of none, is what their fit left over."""
    chosen = np.arange(len(fits)), path
    by_leg = np.abs(fits.sines - fits.sines[chosen][:, None]) < MERGE_DISTANCE * aperture.beamwidth
    is_faint = np.abs(fits.amplitudes[chosen]) ** 2 < SIDELOBE * _leg_energy(fits)
    return is_faint & ~(by_leg & fits.is_leg).any(axis=1)
