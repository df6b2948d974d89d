"""The penalised cost by which `robust` ranks models: a negative log-likelihood."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.kernels.batch import Fits
from ghost_filter.kernels.model_cost import CostTerms, cost_kernels, cost_of_residual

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
        self.min_separation = MIN_PAIR_SEPARATION * aperture.beamwidth
        looks = max((aperture.view[1] - aperture.view[0]) / aperture.beamwidth, 1)
        self.path_penalty = math.log(looks) + PATH_MARGIN
        self.point_penalty = self.path_penalty + POINT_MARGIN
        self.threshold = max(-math.log(pfa) - PAIR_CREDIT, 0.5)
        self._noise_spread = math.sqrt(aperture.channels)
        self._terms = CostTerms(
            noise_level=aperture.channels + self._noise_spread,
            misfit_dimensions=min(MISFIT_DIMENSIONS, aperture.channels / 3),
            per_path=self.path_penalty,
            per_pair=self.threshold,
            right=aperture.view[0] - aperture.beamwidth / 2,
            left=aperture.view[1] + aperture.beamwidth / 2,
            min_separation=self.min_separation,
            max_leg_ratio=MAX_LEG_RATIO,
            leg_mismatch=LEG_MISMATCH,
        )

    def noise_level(self, order: np.ndarray | int, deviations: float) -> np.ndarray | float:
        """The residual that noise leaves after `order` paths, so many deviations from its mean."""
        return self._aperture.channels + deviations * self._noise_spread - 1.5 * order

    def of_residual(self, residual: np.ndarray) -> np.ndarray:
        return cost_of_residual(residual, self._terms)

    def of_order(self, order: np.ndarray | int, num_pairs: np.ndarray | int) -> np.ndarray | float:
        return self.path_penalty * order + self.threshold * num_pairs

    def __call__(self, fits: Fits) -> np.ndarray:
        return cost_kernels().model_costs(fits, self._terms)
