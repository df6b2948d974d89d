"""The walk down decision trees: C++, and its NumPy reference."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ghost_filter.kernels.compiled import fastest_with

# The columns of a node. Its children come after it, and a leaf leads to itself.
FEATURE, THRESHOLD, AT_MOST, ABOVE, MISSING, VALUE = range(6)


class NumpyTrees:
    """No node has two parents, and a missing value goes one of the two ways that others go."""

    def __init__(self, nodes: np.ndarray, roots: np.ndarray) -> None:
        self._nodes, self._roots = nodes, roots

    def sums(self, values: np.ndarray) -> np.ndarray:
        """The sum of the leaves that each row of `values` [row, feature] reaches."""
        leaves = np.tile(self._roots, (len(values), 1))
        for _, following in self._steps(values):
            leaves = following
        return self._nodes[leaves, VALUE].sum(axis=1, dtype=float)

    def shares(self, values: np.ndarray) -> np.ndarray:
        """What each feature's splits added to that sum, [row, feature]."""
        nodes, shares = self._nodes, np.zeros(values.size)
        starts = np.arange(len(values))[:, None] * values.shape[1]
        for at, following in self._steps(values):
            gain = nodes[following, VALUE] - nodes[at, VALUE]
            keys = starts + nodes[at, FEATURE].astype(np.intp)
            shares += np.bincount(keys.ravel(), gain.ravel(), values.size)
        return shares.reshape(values.shape)

    def _steps(self, values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Level by level, the nodes [row, tree] that the rows leave, and those that they reach."""
        nodes, values = self._nodes, values.astype(np.float32)
        rows, at = np.arange(len(values))[:, None], np.tile(self._roots, (len(values), 1))
        while True:
            value = values[rows, nodes[at, FEATURE].astype(np.intp)]
            branch = np.where(np.isnan(value), MISSING, AT_MOST + (value > nodes[at, THRESHOLD]))
            following = nodes[at, branch].astype(np.intp)
            if (following == at).all():
                return
            yield at, following
            at = following


def fastest_trees(nodes: np.ndarray, roots: np.ndarray) -> NumpyTrees:
    compiled = fastest_with("Trees")
    return (compiled.Trees if compiled else NumpyTrees)(nodes, roots)
