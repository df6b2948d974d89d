"""Finds paths by angle and range, in a time that does not grow with the frame."""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.sector_index import fastest_index


class PathIndex:
    """Paths in sectors of sine, each sorted by range.

    Sectors overlap, so that the one sector of a query holds every path within `reach` of it.
    """

    def __init__(self, rows: np.ndarray, sine: np.ndarray, range_: np.ndarray, reach: float):
        """Indexes `rows` of the arrays `sine` and `range_`; their ranges are positive."""
        self.width = 2 * reach
        self._index = fastest_index()(rows, sine, range_, reach)

    def between(
        self, sine: np.ndarray, near: np.ndarray | float, far: np.ndarray, limit: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The paths of each query's sector from `near` to `far`, as (query, row).

        Past `limit` paths for one query, the nearest are left out.
        """
        return self._index.between(sine, near, far, limit)

    def count(self, sine: np.ndarray, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        """How many paths each query's sector holds from `near` to `far`."""
        return self._index.count(sine, near, far)
