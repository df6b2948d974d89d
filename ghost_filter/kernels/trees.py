"""The walk down decision trees: C++, and its NumPy reference."""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.compiled import fastest_with

# The columns of a node. Its children come after it, and a leaf leads to itself.
FEATURE, THRESHOLD, AT_MOST, ABOVE, MISSING, VALUE = range(6)


def walk(
    nodes: np.ndarray, roots: np.ndarray, values: np.ndarray, explain: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the leaves that each row of `values` [row, feature] reaches.

    With `explain`, also what each feature's splits added to that sum, [row, feature].
    """
    compiled = fastest_with("walk_trees")
    return (compiled.walk_trees if compiled else walk_numpy)(nodes, roots, values, explain)


def walk_numpy(
    nodes: np.ndarray, roots: np.ndarray, values: np.ndarray, explain: bool
) -> tuple[np.ndarray, np.ndarray]:
    values = values.astype(np.float32)
    rows = np.arange(len(values))[:, None]
    at, shares = np.tile(roots, (len(values), 1)), np.zeros(values.size)
    while True:
        feature = nodes[at, FEATURE].astype(np.intp)
        value = values[rows, feature]
        branch = np.where(np.isnan(value), MISSING, AT_MOST + (value > nodes[at, THRESHOLD]))
        following = nodes[at, branch].astype(np.intp)
        if (following == at).all():
            sums = nodes[at, VALUE].sum(axis=1, dtype=float)
            return sums, shares.reshape(values.shape)[: len(values) * explain]
        if explain:
            step = nodes[following, VALUE] - nodes[at, VALUE]
            keys = rows * values.shape[1] + feature
            shares += np.bincount(keys.ravel(), step.ravel(), values.size)
        at = following
