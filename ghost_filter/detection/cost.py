"""The penalised cost by which `robust` ranks models: in nats, as is energy in unit noise."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.kernels.batch import Fits

# Misfit beyond the noise is rarely white. It counts as if it filled only this many dimensions.
MISFIT_DIMENSIONS = 20.0
MIN_PAIR_SEPARATION = 0.35  # beamwidths; closer legs act as the derivative of one direct path
LEG_MISMATCH = 0.25  # rms difference of the legs' amplitudes, over their mean
MAX_LEG_RATIO = 10 ** (10 / 20)
PATH_MARGIN = 3.3  # over the best of the noise's peaks in all beams
POINT_MARGIN = 3.5  # a path needs this much more to be published than to cast doubt on a pair
PAIR_CREDIT = 3.0  # the part of -ln(pfa) that the penalties of a pair's legs already hold


class Cost:
    def __init__(self, aperture: Aperture, pfa: float) -> None:
        self._aperture = aperture
        self._misfit_dimensions = min(MISFIT_DIMENSIONS, aperture.channels / 3)
        self.min_separation = MIN_PAIR_SEPARATION * aperture.beamwidth
        looks = max((aperture.view[1] - aperture.view[0]) / aperture.beamwidth, 1)
        self.path_penalty = math.log(looks) + PATH_MARGIN
        self.point_penalty = self.path_penalty + POINT_MARGIN
        self.threshold = max(-math.log(pfa) - PAIR_CREDIT, 0.5)
        self._noise_spread = math.sqrt(aperture.channels)

    def noise_level(self, order: np.ndarray | int, deviations: float) -> np.ndarray | float:
        """The residual that noise leaves after `order` paths, so many deviations from its mean."""
        return self._aperture.channels + deviations * self._noise_spread - 1.5 * order

    def of_residual(self, residual: np.ndarray) -> np.ndarray:
        """The residual itself while noise can explain it, and the logarithm of any excess."""
        level = self._aperture.channels + self._noise_spread
        excess = np.maximum(residual - level, 0)
        scale = self._misfit_dimensions
        return np.minimum(residual, level) + scale * np.log1p(excess / scale)

    def of_order(self, order: np.ndarray | int, num_pairs: np.ndarray | int) -> np.ndarray | float:
        return self.path_penalty * order + self.threshold * num_pairs

    def __call__(self, fits: Fits) -> np.ndarray:
        cost = self.of_residual(fits.residual) + self.of_order(fits.order, fits.num_pairs)
        if np.count_nonzero(fits.num_pairs):
            legs = fits.is_leg.ravel().nonzero()[0].reshape(-1, 2).T  # [leg, pair]
            implausibility = self._of_pair(fits.sines.take(legs), fits.amplitudes.take(legs))
            cost += np.bincount(legs[0] // fits.sines.shape[1], implausibility, len(cost))
        return cost

    def _of_pair(self, sines: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """A true pair is in view, has distinct angles, and is reciprocal: its legs are alike."""
        sizes = np.abs(amplitudes)
        one, other = sizes[0], sizes[1]
        fine = self._aperture.sees(sines, self._aperture.beamwidth / 2)
        fine &= sizes < MAX_LEG_RATIO * sizes[::-1]
        possible = fine[0] & fine[1] & (np.abs(sines[0] - sines[1]) > self.min_separation)
        twice_variance = 2 + LEG_MISMATCH**2 / 2 * (one + other) ** 2
        return np.where(possible, (one - other) ** 2 / twice_variance, np.inf)
