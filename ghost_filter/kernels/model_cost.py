"""What fitted models cost, and which of their paths they need least: C++, and NumPy."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ghost_filter.kernels.batch import Fits
from ghost_filter.kernels.compiled import fastest_with


class CostTerms(NamedTuple):
    noise_level: float  # the most residual that noise explains
    misfit_dimensions: float  # how many the excess is taken to fill
    per_path: float
    per_pair: float
    right: float  # the sines between which legs must lie
    left: float
    min_separation: float
    max_leg_ratio: float
    leg_mismatch: float  # rms difference of the legs' amplitudes, over their mean


def cost_kernels() -> Any:
    return fastest_with("least_needed") or NumpyModelCost


def cost_of_residual(residual: np.ndarray, terms: CostTerms) -> np.ndarray:
    """The residual itself while noise can explain it, and the logarithm of any excess."""
    level, scale = terms.noise_level, terms.misfit_dimensions
    return np.minimum(residual, level) + scale * np.log1p(np.maximum(residual - level, 0) / scale)


class NumpyModelCost:
    """The reference for the C++."""

    @staticmethod
    def model_costs(fits: Fits, terms: CostTerms) -> np.ndarray:
        """A true pair is in view, has distinct angles, and is reciprocal: its legs are alike."""
        legs = fits.is_leg.ravel().nonzero()[0].reshape(-1, 2).T  # [leg, pair]
        sines, sizes = fits.sines.take(legs), np.abs(fits.amplitudes.take(legs))
        fine = (sines >= terms.right) & (sines <= terms.left)
        fine &= sizes < terms.max_leg_ratio * sizes[::-1]
        possible = fine[0] & fine[1] & (np.abs(sines[0] - sines[1]) > terms.min_separation)
        twice_variance = 2 + terms.leg_mismatch**2 / 2 * (sizes[0] + sizes[1]) ** 2
        unlike = np.where(possible, (sizes[0] - sizes[1]) ** 2 / twice_variance, np.inf)
        cost = cost_of_residual(fits.residual, terms)
        cost += terms.per_path * fits.order + terms.per_pair * fits.num_pairs
        return cost + np.bincount(legs[0] // fits.sines.shape[1], unlike, len(cost))

    @staticmethod
    def least_needed(
        fits: Fits, faint_reach: np.ndarray, reach: float, faint: float, period: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each model's weakest duplicate, else its weakest direct path, and which of the two.

        A duplicate lies within `reach` of another direct path, or within `faint_reach` [model] of
        one whose power it has under the share `faint` of. Sines repeat with `period`.
        """
        is_direct, power = fits.is_used & ~fits.is_leg, np.abs(fits.amplitudes) ** 2
        apart = fits.sines[:, :, None] - fits.sines[:, None]
        apart = np.abs(apart - period * np.rint(apart / period) if period < np.inf else apart)
        is_faint = power[:, :, None] < faint * power[:, None]
        near = (apart < reach) | is_faint & (apart < faint_reach[:, None, None])
        repeats = is_direct & ((near & is_direct[:, None]).sum(axis=2) > 1)
        has_duplicate = repeats.any(axis=1)
        eligible = np.where(has_duplicate[:, None], repeats, is_direct)
        return np.where(eligible, power, np.inf).argmin(axis=1), has_duplicate
