"""Finds paths by angle and range, in a time that does not grow with the frame."""

from __future__ import annotations

import numpy as np


class PathIndex:
    """Paths in sectors of sine, each sorted by range.

    Sectors overlap, so that the one sector of a query holds every path within `reach` of it.
    """

    def __init__(self, rows: np.ndarray, sine: np.ndarray, range_: np.ndarray, reach: float):
        """Indexes `rows` of the arrays `sine` and `range_`; their ranges are positive."""
        self.width = 2 * reach
        self._farthest = float(range_[rows].max()) + 1
        keys = self._sector(sine[rows] - reach) + range_[rows]
        keys = np.concatenate([keys, keys + 2 * self._farthest])
        order = keys.argsort()
        self._keys, self._rows = keys[order], rows[order % len(rows)]

    def between(
        self, sine: np.ndarray, near: np.ndarray | float, far: np.ndarray, limit: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The paths of each query's sector from `near` to `far`, as (query, row).

        Past `limit` paths for one query, the nearest are left out.
        """
        start, stop = self._span(sine, near, far)
        count = np.minimum(stop - start, limit)
        query = np.arange(len(sine)).repeat(count)
        return query, self._rows[(stop - count.cumsum())[query] + np.arange(len(query))]

    def count(self, sine: np.ndarray, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        """How many paths each query's sector holds from `near` to `far`."""
        start, stop = self._span(sine, near, far)
        return stop - start

    def _span(
        self, sine: np.ndarray, near: np.ndarray | float, far: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        sector = self._sector(sine)
        start, stop = (
            sector + np.minimum(np.maximum(range_, 0.0), self._farthest) for range_ in (near, far)
        )
        return self._keys.searchsorted(start, "left"), self._keys.searchsorted(stop, "right")

    def _sector(self, sine: np.ndarray) -> np.ndarray:
        return np.floor(sine / self.width) * (2 * self._farthest)
