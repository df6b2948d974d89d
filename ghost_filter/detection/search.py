"""The search for each cell's cheapest model without pairs (H0) and with them (H1)."""

from __future__ import annotations

import numpy as np

from ghost_filter.detection.cost import Cost
from ghost_filter.detection.estimator import Estimator
from ghost_filter.detection.verdict import Deadline
from ghost_filter.kernels.batch import Fits, Models

LUCKY_NOISE = -1.5  # deviations: no model is expected to leave less residual than this
PATIENCE = 1.5  # path penalties: a cell's search ends when a whole order costs this much too much


class Best:
    """Each cell's cheapest fit so far."""

    def __init__(self, fits: Fits, cost: np.ndarray) -> None:
        self.fits, self.cost = fits.take(np.arange(len(fits))), cost.copy()

    def offer(self, fits: Fits, cost: np.ndarray) -> None:
        """Take those of the fits, one a cell at most, that are cheaper."""
        better = (cost < self.cost[fits.cell]).nonzero()[0]
        if len(better):
            cells = fits.cell[better]
            self.cost[cells] = cost[better]
            self.fits.put(cells, fits.take(better))


class Search:
    """Starts from one direct path a cell. `run` looks further wherever that could pay."""

    def __init__(self, estimator: Estimator, cost: Cost) -> None:
        self.estimator, self.cost = estimator, cost
        self.single = estimator.add_direct(estimator.no_paths())
        single_cost = cost(self.single)
        self.direct = Best(self.single, single_cost)
        self.paired = Best(self.single, np.full(len(single_cost), np.inf))
        self.points = Best(self.single, cost.as_points(self.single))  # the H0 fit to publish
        self._ceiling = np.inf
        self.open = np.ones(len(single_cost), bool)  # cells whose search is not over

    def run(self, deadline: Deadline, with_pairs: bool = True, ceiling=None) -> None:
        """Grow the models an order at a time, each from the best of the two orders below."""
        nothing = self.estimator.no_paths()
        none = nothing.select(nothing.cell[:0])
        direct: list[Models] = [nothing, self.single]  # by order
        paired: list[Models] = [none, none]
        for order in range(2, self.estimator.max_order + 1):
            if ceiling is not None:
                self._ceiling = ceiling()
            self.open &= self.could_gain(order, 0)
            if not self.open.any() or deadline.passed:
                break
            self._order_cost = np.full(len(nothing), np.inf)
            self._order_paired = Best(self.single, self._order_cost) if with_pairs else self.paired
            direct.append(self._grow(direct[-1], order, 0))
            if with_pairs:
                self._grow(paired[-1], order, 1)
                self._grow(direct[-3], order, 1, by_pair=True)
                self._grow(paired[-2], order, 2, by_pair=True)
            found = np.isfinite(self._order_paired.cost).nonzero()[0]
            paired.append(self._order_paired.fits.select(found))
            self.open &= self._order_cost < self.least_cost + PATIENCE * self.cost.path_penalty
        else:
            self.open[:] = False
        self._challenge_pairs()

    @property
    def least_cost(self) -> np.ndarray:
        return np.minimum(self.direct.cost, self.paired.cost)

    @property
    def multipath(self) -> np.ndarray:
        return self.paired.cost < self.direct.cost

    def could_gain(self, order: int, num_pairs: int) -> np.ndarray:
        """Where a model of this size might beat the best one. Most one-target cells end here."""
        residual = np.where(self.multipath, self.paired.fits.residual, self.direct.fits.residual)
        lowest = np.minimum(residual, self.cost.noise_level(order, LUCKY_NOISE))
        return lowest + self.cost.of_order(order, num_pairs) < np.minimum(
            self.least_cost, self._ceiling
        )

    def _grow(self, models: Models, order: int, num_pairs: int, by_pair: bool = False) -> Models:
        if len(models):
            worthwhile = self.open & self.could_gain(order, num_pairs)
            models = models.select(worthwhile[models.cell].nonzero()[0])
        if not len(models):
            return models
        fits = self.estimator.add_pair(models) if by_pair else self.estimator.add_direct(models)
        cost = self._offer(fits, num_pairs > 0)
        self._order_cost[fits.cell] = np.minimum(self._order_cost[fits.cell], cost)
        if num_pairs:
            self._order_paired.offer(fits, cost)
        return fits

    def _offer(self, fits: Fits, paired: bool) -> np.ndarray:
        cost = self.cost(fits)
        if paired:
            self.paired.offer(fits, cost)
        else:
            self.direct.offer(fits, cost)
            self.points.offer(fits, self.cost.as_points(fits))
        return cost

    def _challenge_pairs(self) -> None:
        """Hold each winning pair against the best direct paths that could replace it.

        H0 grew greedily and may be stuck. The direct paths found under H1 give it a second start.
        """
        accused = self.paired.fits.select(self.multipath.nonzero()[0])
        if not len(accused):
            return
        limit = np.minimum(accused.order + 1, self.estimator.max_order)
        models = accused.without(accused.is_leg)
        while len(models):
            fits = self.estimator.add_direct(models)
            self._offer(fits, paired=False)
            goes_on = (fits.order < limit).nonzero()[0]
            models, limit = fits.select(goes_on), limit[goes_on]
