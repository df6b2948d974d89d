"""The search for each cell's cheapest model without pairs (H0) and with them (H1)."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from ghost_filter.detection.cost import Cost
from ghost_filter.detection.estimator import NEVER, Estimator
from ghost_filter.detection.verdict import Deadline
from ghost_filter.kernels.batch import Fits, Models

LUCKY = -1.5  # deviations of the noise's energy: no model is expected to leave less
SETTLED = 1.1  # deviations: a cell with no more left than this hides no pair that could win
SCAN_SHARE = 0.7  # of its penalty: what a grid point must show for a pair, or in a settled cell
CATCH_UP = 0.3  # of what a model leaves beyond its cell's best: its next path must show this too
CROWDED = 6.0  # deviations: a cell with more left than this may hold several more paths
NO_DEADLINE = Deadline()


class Search:
    """Starts from one direct path per cell. `grow` looks further wherever that could pay.

    Each cell has two slots for its cheapest fits: those of H0 come first, then those of H1.
    """

    def __init__(self, estimator: Estimator, cost: Cost) -> None:
        self.estimator, self.cost = estimator, cost
        nothing = estimator.no_paths()
        self.single = estimator.add_direct(nothing)
        self._cells = cells = nothing.cell
        self._best = self.single.take(np.concatenate([cells, cells]))
        self._costs = np.concatenate([cost(self.single), np.full(len(cells), np.inf)])
        self.direct_cost, self.paired_cost = self._costs.reshape(2, -1)
        self._by_order: list[Models] = [nothing, self.single]  # the cheapest of each slot
        self._latest_residual = self.single.residual  # of the last of those
        self.open = np.ones(len(cells), bool)  # cells whose search is not over

    @property
    def least_cost(self) -> np.ndarray:
        return np.minimum(self.direct_cost, self.paired_cost)

    @property
    def multipath(self) -> np.ndarray:
        return self.paired_cost < self.direct_cost

    def winners(self, paired: bool | None = None) -> Fits:
        """Each cell's cheapest fit: of all, or of one hypothesis."""
        side = self.multipath if paired is None else paired
        return self._best.take(self._slots(self._cells, side))

    def take(self, cells: np.ndarray) -> Search:
        """The search of these cells alone, as far as it has come."""
        taken, estimator = copy.copy(self), self.estimator
        observed, scanned = estimator.observed.take(cells), estimator.scanned.take(cells)
        taken.estimator = replace(estimator, observed=observed, scanned=scanned)
        taken._cells, taken.open = np.arange(len(cells)), self.open[cells]
        slots = np.concatenate([cells, self._slots(cells, True)])
        taken.single, taken._best = self.single.take(cells), self._best.take(slots)
        taken._costs = self._costs[slots]
        taken.direct_cost, taken.paired_cost = taken._costs.reshape(2, -1)

        index = np.full(len(self._cells), -1)
        index[cells] = taken._cells
        taken._latest_residual = self._latest_residual[index[self._by_order[-1].cell] >= 0]
        taken._by_order = [_where(models, index[models.cell] >= 0) for models in self._by_order]
        for models in (taken.single, taken._best, *taken._by_order):
            models.cell = index[models.cell]
        return taken

    def grow(
        self,
        deadline: Deadline = NO_DEADLINE,
        with_pairs: bool = True,
        max_order: int | None = None,
    ) -> None:
        """Grow the models an order at a time, each from the best of the two orders below."""
        for order in range(len(self._by_order), (max_order or self.estimator.max_order) + 1):
            if not np.count_nonzero(self.open) or deadline.passed:
                return
            candidates = self._candidates(order, with_pairs)
            self.open[:] = False
            if not len(candidates):
                return
            fits = self.estimator.refine(candidates)
            cheapest = self.offer(fits)
            self._by_order.append(fits.select(cheapest))
            self._latest_residual = fits.residual[cheapest]
            if order < self.estimator.max_order:
                self._reopen(self._by_order[order].cell, self._latest_residual, order)

    def close_above(self, ceiling: np.ndarray, order: int) -> None:
        """End the search of cells that no model of this order could bring below `ceiling`."""
        self.open &= self.cost.noise_level(order, LUCKY) + self.cost.of_order(order, 0) < ceiling

    def offer(self, fits: Fits, discount: float = 0.0) -> np.ndarray:
        """Keep the fits that beat their slot's. Returns the row of each slot's cheapest offer."""
        costs = self.cost(fits) - discount
        slots = self._slots(fits.cell, fits.num_pairs > 0)
        return self.estimator.kernels.keep_cheapest(self._best, self._costs, fits, costs, slots)

    def challenge_pairs(self) -> None:
        """Hold each winning pair against direct paths in its place.

        H0 grew greedily and may be stuck. The direct paths found under H1 give it a second start.
        """
        accused = self._best.select(self._slots(self.multipath.nonzero()[0], True))
        accused = _where(accused, accused.order > 2 * accused.num_pairs)  # else it is H0's start
        models, limit = accused.without(accused.is_leg), np.zeros(len(self._cells), int)
        limit[accused.cell] = accused.order
        rivals = []
        while len(models):
            rivals.append(fits := self.estimator.add_direct(models))
            models = _where(fits, fits.order < limit[fits.cell])
        if rivals:
            self.offer(Fits.join(rivals))

    def _reopen(self, cells: np.ndarray, residual: np.ndarray, order: int) -> None:
        """Go on with the cells that give hope, by what their models of this order leave."""
        winner = self._slots(cells, self.multipath[cells])
        fruitless = order - self._best.order[winner]
        # Among many paths of like power, none pays for itself until most are fitted. Such a cell
        # shows by a pace at which the orders to come could take all that is left.
        unexplained = self._best.residual[winner]
        reach = (unexplained - residual) * (self.estimator.max_order - order)
        crowded = (unexplained > self.cost.noise_level(0, CROWDED)) & (
            reach > fruitless * (residual - self.cost.noise_level(order, 0))
        )
        self.open[cells[crowded | (fruitless < 2)]] = True  # a pair takes two orders to show

    def _slots(self, cells: np.ndarray, paired: np.ndarray | bool) -> np.ndarray:
        return cells + len(self._cells) * paired

    def _candidates(self, order: int, with_pairs: bool) -> Models:
        """Models of this order that might beat their cell's best. Most cells get none."""
        cost, estimator, multipath = self.cost, self.estimator, self.multipath
        winner = self._slots(self._cells, multipath)
        residual = self._best.residual[winner]
        unsettled = residual > cost.noise_level(self._best.order[winner], SETTLED)
        lowest = np.minimum(residual, cost.noise_level(order, LUCKY)) + cost.of_order(order, 0)
        room = (self._costs[winner] - lowest) * self.open  # for the thresholds of pairs

        parents = self._by_order[order - 1]
        hopeful = room[parents.cell] > cost.threshold * parents.num_pairs
        lag = self._latest_residual - residual[parents.cell]
        needed = np.where(unsettled[parents.cell], 0.0, SCAN_SHARE * cost.point_penalty)
        needed = np.maximum(needed, CATCH_UP * lag)
        found = [estimator.with_direct(parents, np.where(hopeful, needed, NEVER))]
        if with_pairs:
            parents = self._by_order[order - 2]
            hopeful = (room * unsettled)[parents.cell] > cost.threshold * (parents.num_pairs + 1)
            # Once H1 leads, further pairs are sought only beside its own.
            scanned = hopeful & (parents.num_pairs >= multipath[parents.cell])
            needed = np.where(scanned, SCAN_SHARE * cost.of_order(2, 1), NEVER)
            found.append(estimator.with_pair(parents, needed))
            if order == 4:
                # Far down a road a target, its image and their pair share a cell and two angles.
                two = _where(parents, hopeful & (parents.num_pairs == 0))
                found.append(two.with_pair(two.sines[:, :2]))
        return Models.join(found)


def _where(models: Models, chosen: np.ndarray) -> Models:
    return models.select(chosen.nonzero()[0])
