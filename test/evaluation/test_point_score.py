"""The counts behind `score` and `compare`, against sums that are done by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter.evaluation.baselines import count_neighbours
from ghost_filter.evaluation.changes import Changes, JudgedPoints
from ghost_filter.evaluation.point_score import STATIC, THRESHOLDS, LabelledPoints, PointScore
from ghost_filter.recordings.results import paired


def random_points(seed, count=300):
    rng = np.random.default_rng(seed)
    probability = rng.choice([*rng.random(20), 0, 0.5, 0.9, 1], count).astype(np.float32)
    motion, neighbours = rng.integers(3, size=count), rng.integers(6, size=count)
    is_ghost, range_ = rng.random(count) < 0.4, rng.uniform(0.1, 200, count)
    return LabelledPoints(is_ghost, probability > 0.5, probability, range_, motion, neighbours)


@pytest.mark.parametrize(("seed", "loss"), [(0, 0), (1, 0.02), (2, 0.3), (3, 1)])
@pytest.mark.parametrize("of_moving", [False, True])
def test_the_threshold_for_a_loss_is_the_lowest_that_holds_it(seed, loss, of_moving):
    points = random_points(seed)
    probability = points.probability.astype(float)
    real = probability[~points.is_ghost & ((points.motion != STATIC) | (not of_moving))]
    threshold, figures = PointScore().add(points).threshold_for(loss, of_moving=of_moving)
    assert threshold == min(one for one in THRESHOLDS if (real > one).mean() <= loss)
    assert figures.ghosts_removed.value == (probability[points.is_ghost] > threshold).mean()


def test_the_parts_of_a_score_add_up_to_the_whole():
    one, other = random_points(0), random_points(1)
    score, both = PointScore().add(one) + PointScore().add(other), one.followed_by(other)
    assert score.in_all().ghosts_removed == (sum(both.removed & both.is_ghost), sum(both.is_ghost))
    assert score.in_all() == score.curve()[THRESHOLDS.tolist().index(0.5)]
    for parts in (score.bands(), score.motions()):
        assert np.sum(parts, axis=0).tolist() == np.array(score.in_all()).tolist()
    assert score.bands()[1].real_lost.whole == sum(~both.is_ghost & (abs(both.range - 17.5) < 7.5))
    assert score.baseline()[1].real_lost.part == sum(~both.is_ghost & (both.neighbours < 2))


def test_neighbours_lie_within_three_metres_and_move_alike():
    x, doppler = np.array([10, 12, 14, 10, 40.0]), np.array([5, 5, 5, 7, 5.0])
    assert count_neighbours(x, 0 * x, doppler, 5).tolist() == [1, 2, 1, 0, 0]
    assert count_neighbours(*np.zeros((3, 9)), 5).tolist() == [5] * 9


def verdicts(*rows):
    """Of cell, range, azimuth and whether it is removed."""
    cell, range_, doa, removed = np.array(rows, float).T
    return JudgedPoints(cell, range_, 0 * cell, doa, doa, removed > 0)


def test_a_point_that_becomes_a_pair_changes_sides_once():
    changes = Changes()
    first = verdicts((0, 20, 0.5, 0), (1, 60, -0.5, 1), (2, 60, -0.5, 0))
    second = verdicts((2, 60, -0.5, 0), (1, 60, -0.5, 0), (0, 20, 0.51, 1), (0, 20, -0.2, 1))
    changes.add(7, 0, first, second)
    kept, removed = (np.argwhere(one).tolist() for one in changes.places)
    assert (removed, kept) == ([[1, 0]], [[3, 2]])
    assert (changes.counts["points_in_both"], changes.counts["points_only_in_b"]) == (3, 1)


@given(st.lists(st.integers(1, 5)), st.lists(st.integers(1, 5)))
def test_pairing_loses_nothing_and_pairs_all_that_it_can(first, second):
    pairs = list(paired(first, second, int))
    assert sorted(a for a, _ in pairs if a) == sorted(first)
    assert sorted(b for _, b in pairs if b) == sorted(second)
    for key in range(1, 6):
        assert pairs.count((key, key)) == min(first.count(key), second.count(key))
