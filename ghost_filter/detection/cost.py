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
_LEGS = np.array([[0], [1]])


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
        return self._aperture.channels - 1.5 * order + deviations * self._noise_spread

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
        most = fits.num_pairs.max(initial=0)
        if most:
            rows, pairs = (np.arange(most) < fits.num_pairs[:, None]).nonzero()
            legs = rows * fits.sines.shape[1] + 2 * pairs + _LEGS
            implausibility = self._of_pair(fits.sines.take(legs), fits.amplitudes.take(legs))
            cost += np.bincount(rows, implausibility, len(cost))
        return cost

    def _of_pair(self, sines: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """A true pair is in view, has distinct angles, and is reciprocal: its legs are alike."""
        one, other = np.abs(amplitudes)
        possible = np.abs(sines[0] - sines[1]) > self.min_separation
        possible &= self._aperture.sees(sines, self._aperture.beamwidth / 2).all(axis=0)
        possible &= np.maximum(one, other) < MAX_LEG_RATIO * np.minimum(one, other)
        variance = 1 + (LEG_MISMATCH * (one + other) / 2) ** 2
        return np.where(possible, (one - other) ** 2 / (2 * variance), np.inf)
