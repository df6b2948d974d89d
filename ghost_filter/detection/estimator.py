"""The steps that every method builds its models from, on one batch of cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.kernels import Kernels
from ghost_filter.kernels.batch import Fits, Grid, Models, Observations, Refinement

ALWAYS, NEVER = -np.inf, np.inf  # as a least gain; NEVER also spares the scan


@dataclass(frozen=True, eq=False)
class Estimator:
    """Adds a path where the residual matches the grid best, then refines all angles together."""

    kernels: Kernels
    observed: Observations
    scanned: Observations  # the same cells, as the scans weigh them
    direct_grid: Grid
    pair_grid: Grid
    refinement: Refinement
    max_order: int

    def no_paths(self) -> Models:
        return Models.empty(np.arange(len(self.observed)), self.max_order)

    def refine(self, models: Models) -> Fits:
        return self.kernels.refine(self.observed, models, self.refinement)

    def with_direct(self, models: Models, least_gain: np.ndarray) -> Models:
        """The models with the best next direct path, if it takes over `least_gain` [model]."""
        return self.kernels.extend(self.scanned, models, self.direct_grid, False, least_gain)

    def with_pair(self, models: Models, least_gain: np.ndarray) -> Models:
        """The models with the best next pair, if it takes over `least_gain` [model]."""
        return self.kernels.extend(self.scanned, models, self.pair_grid, True, least_gain)

    def add_direct(self, models: Models) -> Fits:
        return self.refine(self.with_direct(models, np.full(len(models), ALWAYS)))

    def add_pair(self, models: Models) -> Fits:
        return self.refine(self.with_pair(models, np.full(len(models), ALWAYS)))
