"""Points in overlapping sectors, each sorted by range: C++, and the same in NumPy."""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.compiled import fastest_with
from ghost_filter.numerics import clamp


class NumpyIndex:
    """The NumPy reference. A key is a point's range, after those of all earlier sectors."""

    def __init__(self, rows: np.ndarray, sine: np.ndarray, range_: np.ndarray, reach: float):
        self._width = 2 * reach
        self._farthest = float(range_[rows].max(initial=0)) + 1
        keys = self._sector(sine[rows] - reach) + range_[rows]
        keys, rows = np.concatenate([keys, keys + 2 * self._farthest]), np.tile(rows, 2)
        order = np.lexsort((rows, keys))
        order = order[np.isfinite(keys[order])]
        self._keys, self._rows = keys[order], rows[order]

    def between(
        self, sine: np.ndarray, near: np.ndarray | float, far: np.ndarray, limit: int
    ) -> tuple[np.ndarray, np.ndarray]:
        stop, count = self._span(sine, near, far)
        count = np.minimum(count, limit)
        query = np.arange(len(sine)).repeat(count)
        return query, self._rows[(stop - count.cumsum())[query] + np.arange(len(query))]

    def count(self, sine: np.ndarray, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        return self._span(sine, near, far)[1]

    def _span(
        self, sine: np.ndarray, near: np.ndarray | float, far: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each query's keys end, and how many they are."""
        sector = self._sector(sine)
        low, high = (sector + clamp(np.asarray(end), 0.0, self._farthest) for end in (near, far))
        stop = self._keys.searchsorted(high, "right")
        return stop, (stop - self._keys.searchsorted(low, "left")) * (low <= high)

    def _sector(self, sine: np.ndarray) -> np.ndarray:
        return np.floor(sine / self._width) * (2 * self._farthest)


def fastest_index() -> type[NumpyIndex]:
    compiled = fastest_with("SectorIndex")
    return compiled.SectorIndex if compiled else NumpyIndex
