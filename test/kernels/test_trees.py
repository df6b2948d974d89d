"""The C++ trees give what their NumPy reference gives, and refuse what is no tree."""

import numpy as np
import pytest

from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.trees import ABOVE, FEATURE, MISSING, THRESHOLD, VALUE, NumpyTrees

pytestmark = pytest.mark.parametrize("choice", instruction_sets())
FEATURES = 5
STUMP = np.array([[1, 0.5, 1, 2, 2, 0.25], [0, 0, 1, 1, 1, -1], [0, 0, 2, 2, 2, 3]], np.float32)


def random_trees(rng, leaves):
    """One tree for each count of leaves. Thresholds are whole, so that values fall on them."""
    nodes, roots = [], []

    def leaf():
        nodes.append([0, 0, *[len(nodes)] * 3, rng.normal()])
        return len(nodes) - 1

    for count in leaves:
        roots.append(leaf())
        ends = roots[-1:]
        while len(ends) < count:
            parent, children = ends.pop(rng.integers(len(ends))), [leaf(), leaf()]
            split = rng.integers(FEATURES), rng.integers(-2, 3)
            nodes[parent][:VALUE] = *split, *rng.permutation(children), rng.choice(children)
            ends += children
    return np.array(nodes, np.float32), np.array(roots)


@pytest.mark.parametrize("rows", [0, 1, 5, 11, 20, 40, 64, 131])
def test_the_same_sums_and_shares(choice, rows):
    rng = np.random.default_rng(rows)
    nodes, roots = random_trees(rng, [1, 2, 7, 31, 150])
    values = rng.choice([np.nan, np.inf, -np.inf, *range(-3, 4)], (rows, FEATURES + 1))
    trees, reference = compiled_module(choice).Trees(nodes, roots), NumpyTrees(nodes, roots)

    sums, shares = trees.sums(values), trees.shares(values)

    np.testing.assert_allclose(sums, reference.sums(values), atol=1e-9)
    np.testing.assert_allclose(shares, reference.shares(values), atol=1e-5)
    np.testing.assert_allclose(shares.sum(axis=1), sums - nodes[roots, VALUE].sum(), atol=1e-4)


def test_a_value_at_the_threshold_goes_low_and_a_missing_one_its_own_way(choice):
    trees = compiled_module(choice).Trees(STUMP, [0])
    assert trees.sums([[9, 0.5], [9, 0.6], [9, np.nan]]).tolist() == [-1, 3, 3]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (FEATURE, -1, "feature is out of range"),
        (FEATURE, np.nan, "feature is out of range"),
        (THRESHOLD, np.inf, "not finite"),
        (MISSING, 0, "third way"),
        ([ABOVE, MISSING], 3, "node is out of range"),
        ([ABOVE, MISSING], 0, "two parents"),
        ([ABOVE, MISSING], 1, "two parents"),
    ],
)
def test_nodes_that_make_no_tree_are_refused(choice, column, value, message):
    nodes = STUMP.copy()
    nodes[0, column] = value
    with pytest.raises(ValueError, match=message):
        compiled_module(choice).Trees(nodes, [0])


def test_shapes_that_do_not_fit_are_refused(choice):
    trees = compiled_module(choice).Trees
    with pytest.raises(ValueError, match="nodes has the wrong shape"):
        trees(STUMP[:, :5], [0])
    with pytest.raises(ValueError, match="out of range"):
        trees(STUMP, [3])
    with pytest.raises(ValueError, match="values has the wrong shape"):
        trees(STUMP, [0]).sums(np.ones((2, 1)))
