"""Clouds that hold the last few scans: which of their points are new.

A radar that stands repeats many of its points too, where its values are quantised. But in a stack,
every point that was new in one cloud is in the next, the moving ones included.
"""

from __future__ import annotations

import numpy as np

_MOVING = 0.1  # m/s of Doppler
_ENOUGH = 10  # new moving points that came again, with no new point missing between them
_DEEPEST = 30  # scans in a stack
_MIX = np.uint64(0x9E3779B97F4A7C15)


class StackedScans:
    """Follows one radar's clouds."""

    def __init__(self) -> None:
        self._keys = np.empty(0, np.uint64)  # of the last cloud
        self._new = self._moving = np.empty(0, bool)
        self._came_again = 0

    def earlier(self, doppler_velocity: np.ndarray, *measured: np.ndarray) -> np.ndarray:
        """Each point's index in the last cloud; -1 if it is new, or the cloud is a single scan."""
        keys = _keys(doppler_velocity, *measured)
        earlier = _index_in(self._keys, keys)
        were_new = self._keys[self._new]
        if not len(were_new) or (_index_in(keys, were_new) < 0).any():
            self._came_again = 0
        elif len(were_new) * _DEEPEST >= len(self._keys) and (earlier < 0).any():
            self._came_again += int(np.count_nonzero(self._new & self._moving))
        self._keys, self._new = keys, earlier < 0
        self._moving = np.abs(doppler_velocity) > _MOVING
        return earlier if self._came_again >= _ENOUGH else np.full(len(keys), -1)


def _keys(*columns: np.ndarray) -> np.ndarray:
    """A hash of each point's values."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        keys ^= np.ascontiguousarray(column, float).view(np.uint64)
        keys = (keys ^ keys >> np.uint64(32)) * _MIX
    return keys


def _index_in(known: np.ndarray, keys: np.ndarray) -> np.ndarray:
    if not len(known):
        return np.full(len(keys), -1)
    order = known.argsort()
    index = order[known[order].searchsorted(keys).clip(max=len(known) - 1)]
    return np.where(known[index] == keys, index, -1)
