"""A forest travels to other processes, and a file's nodes must make trees."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from ghost_filter.errors import ConfigError
from ghost_filter.evidence import POINT_FEATURES
from ghost_filter.judge.model import Forest, Model
from ghost_filter.judge.model_file import load_model, model_bytes
from ghost_filter.kernels.trees import ABOVE, MISSING

LEAVES = [[0, 0, node, node, node, node] for node in (1, 2, 3)]
STUMP = Forest(("distance",), np.array([[0, 5, 1, 2, 2, 0], *LEAVES], np.float32), np.array([0]))


def test_a_forest_that_has_judged_can_be_pickled():
    forest = load_model().points
    evidence = np.random.default_rng(0).normal(2, 3, (9, len(POINT_FEATURES)))
    before = forest.probability(evidence)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(forest)).probability(evidence), before)


@pytest.mark.parametrize(("column", "node"), [(MISSING, 3), ([ABOVE, MISSING], 1)])
def test_a_third_way_or_a_second_parent_is_a_damaged_file(tmp_path, column, node):
    path, nodes = tmp_path / "model.npz", STUMP.nodes.copy()
    path.write_bytes(model_bytes(Model(STUMP, STUMP)))
    assert load_model(path).points.log_odds(np.full((1, len(POINT_FEATURES)), 6.0)) == [2]

    nodes[0, column] = node
    path.write_bytes(model_bytes(Model(replace(STUMP, nodes=nodes), STUMP)))
    with pytest.raises(ConfigError, match="do not hold together"):
        load_model(path)
