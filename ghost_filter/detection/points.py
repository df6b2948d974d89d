"""From a cell's best model to its points: one real target gives one point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.cost import Cost
from ghost_filter.detection.estimator import Estimator
from ghost_filter.kernels.batch import Fits

MERGE_DISTANCE = 0.5  # beamwidths: closer direct paths are one extended target


def prune(fits: Fits, estimator: Estimator, cost: Cost, aperture: Aperture) -> None:
    """Drop direct paths that repeat a stronger one or do not pay for a point. Pairs stay put."""
    refitting = replace(estimator, refinement=replace(estimator.refinement, hold_pairs=True))
    rows = np.arange(len(fits))
    while True:
        order = fits.order[rows]
        rows = rows[(order > 1) & (order > 2 * fits.num_pairs[rows])]
        if not len(rows):
            return
        some = fits.take(rows)
        suspect, is_duplicate = _least_needed(some, aperture)
        fewer = refitting.refine(some.without(np.arange(some.sines.shape[1]) == suspect[:, None]))
        worth = cost.of_residual(fewer.residual) - cost.of_residual(some.residual)
        # A pair nearby could take the path's energy over, and the point would go with the pair.
        worth[_leg_energy(fewer) > _leg_energy(some) + cost.point_penalty] = np.inf
        dropped = (is_duplicate | (worth < cost.point_penalty)).nonzero()[0]
        rows = rows[dropped]
        fits.put(rows, fewer.take(dropped))


def _leg_energy(fits: Fits) -> np.ndarray:
    return np.einsum("mp,mp->m", np.abs(fits.amplitudes) ** 2, fits.is_leg)


def _least_needed(fits: Fits, aperture: Aperture) -> tuple[np.ndarray, np.ndarray]:
    """Each model's weakest duplicate, else its weakest direct path, and which of the two."""
    width = fits.order.max()
    is_direct = (fits.is_used & ~fits.is_leg)[:, :width]
    sines = np.where(is_direct, aperture.fold(fits.sines[:, :width]), np.nan)
    near = np.abs(sines[:, :, None] - sines[:, None]) < MERGE_DISTANCE * aperture.beamwidth
    repeats = near.sum(axis=2) > 1
    has_duplicate = repeats.any(axis=1)
    eligible = np.where(has_duplicate[:, None], repeats, is_direct)
    strength = np.where(eligible, np.abs(fits.amplitudes[:, :width]), np.inf)
    return strength.argmin(axis=1), has_duplicate
