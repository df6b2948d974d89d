"""The steps that every method builds its models from, on one batch of cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.kernels import Kernels
from ghost_filter.kernels.batch import Fits, Grid, Models, Observations, Refinement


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

    def best_direct(self, models: Models) -> tuple[np.ndarray, np.ndarray]:
        """The sine of the best next direct path, and about how much residual it would take."""
        return self.kernels.scan_directs(self.scanned, models, self.direct_grid)

    def best_pair(self, models: Models) -> tuple[np.ndarray, np.ndarray]:
        """The two sines of the best next pair, and about how much residual it would take."""
        return self.kernels.scan_pairs(self.scanned, models, self.pair_grid)

    def add_direct(self, models: Models) -> Fits:
        return self.refine(models.with_direct(self.best_direct(models)[0]))

    def add_pair(self, models: Models) -> Fits:
        return self.refine(models.with_pair(self.best_pair(models)[0]))
