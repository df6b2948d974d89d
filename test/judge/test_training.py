"""Training, on a small scale."""

from dataclasses import replace

import numpy as np
import pytest

from ghost_filter.evidence import FEATURES, POINT_FEATURES
from ghost_filter.training import recipe
from ghost_filter.training.cell_drives import cell_examples, trap_examples
from ghost_filter.training.examples import Examples, road_user_weights
from ghost_filter.training.fitting import calibrated, fit_forest
from ghost_filter.training.point_drives import point_examples


def made_up(seed, count=6000):
    """Ghosts are likelier with the first feature, and where that is missing."""
    rng = np.random.default_rng(seed)
    evidence = rng.normal(size=(count, len(POINT_FEATURES))).astype(np.float32)
    evidence[rng.random(count) < 0.2, 0] = np.nan
    chance = np.where(np.isnan(evidence[:, 0]), 0.9, 1 / (1 + np.exp(-2 * evidence[:, 0])))
    is_ghost = rng.random(count) < chance
    return Examples(evidence, is_ghost, np.where(is_ghost, 1.0, 5.0), np.arange(count)), chance


def test_the_trees_learn_and_calibration_undoes_the_weights():
    pytest.importorskip("lightgbm")
    (examples, _), (held_out, _), (fresh, chance) = map(made_up, range(3))

    forest = fit_forest(examples, POINT_FEATURES, 40, 4)

    assert (forest.probability(fresh.evidence) - chance).mean() < -0.15
    assert abs(calibrated(forest, held_out).probability(fresh.evidence) - chance).mean() < 0.06


def test_one_seed_gives_one_model():
    pytest.importorskip("lightgbm")
    small = replace(recipe.POINTS, drives={point_examples: recipe.HELD_OUT}, trees=3)
    parts = {}

    def remembering(function, seeds):
        parts.update({seed: function(seed) for seed in seeds if seed not in parts})
        return [parts[seed] for seed in seeds]

    one, other = (recipe.train(small, 0, remembering, lambda *_: None) for _ in range(2))

    assert np.array_equal(one.nodes, other.nodes)
    again = point_examples(min(parts))
    assert again.evidence.tobytes() == parts[min(parts)].evidence.tobytes()


def test_cells_give_ghosts_and_real_paths_with_all_the_evidence():
    examples = Examples.joined([cell_examples(0), cell_examples(1), *map(trap_examples, range(3))])
    is_leg = examples.evidence[:, [one.name for one in FEATURES].index("is_leg")] > 0

    assert examples.evidence.shape[1] == len(FEATURES)
    assert examples.is_ghost[is_leg].mean() > 0.9
    assert 0.1 < examples.is_ghost[~is_leg].mean() < 0.8


def test_a_road_user_of_one_point_weighs_the_most():
    assert list(road_user_weights(np.array([-1, 4, 7, 7]), 8)) == [1, 9, 3, 3]
