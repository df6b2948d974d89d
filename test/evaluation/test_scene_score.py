import numpy as np
import pytest
from exact_worlds import exact_echoes, target, wall

from ghost_filter.evaluation.scene_score import Score, score


@pytest.fixture
def truth():
    """A target, the two legs of its pair, and its image."""
    return exact_echoes([target(12 + 5j)], [wall(-2.0)]).truth


def test_the_truth_scores_perfectly(truth):
    assert score(truth, truth) == Score(
        targets=1, targets_kept=1, pairs=1, images=1, points_in=4, points_removed=3
    )


def test_no_filter_leaves_every_ghost_by_kind(truth):
    paths = truth.copy()
    paths["kind"] = "untested"

    result = score(truth, paths)

    assert (result.pair_points_left, result.image_points_left) == (2, 1)
    assert (result + result).left_per_100 == 150


def test_a_target_taken_for_an_image_is_lost(truth):
    paths = truth.copy()
    paths["kind"][0] = "mirror"

    result = score(truth, paths)

    assert (result.kept_share, result.targets_mirrored) == (0, 1)


def test_a_point_at_the_wrong_angle_keeps_no_target(truth):
    paths = truth[:1].copy()
    paths["doa"] += np.radians(4)

    result = score(truth, paths)

    assert (result.targets_kept, result.other_points_left) == (0, 1)


def test_empty_frames_score(truth):
    assert score(truth[:0], truth[:0]) == Score()
    assert score(truth, truth[:0]).kept_share == 0
