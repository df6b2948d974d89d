from dataclasses import replace

import numpy as np
import pytest

from ghost_filter import load_layout
from ghost_filter.evaluation.traffic_score import Judgement, TrafficScore, score_drive
from ghost_filter.paths import is_ghost, new_paths, place
from ghost_filter.simulation.traffic.drive import TrafficDrive


def points(*rows):
    """From rows of kind, range and velocity: strong, and straight ahead."""
    paths = new_paths(len(rows))
    paths["snr_db"] = 30
    paths[["kind", "range", "doppler_velocity"]] = list(rows)
    place(paths)
    return paths


@pytest.fixture(scope="module")
def motorway():
    return TrafficDrive(load_layout("sla_6x8"), "motorway").frame(0)


@pytest.fixture
def frame(motorway):
    """We drive at 10 m/s. A car has two echoes, at 20 and 24 m, and a post stands at 40 m."""
    truth = points(("direct", 20, 2), ("direct", 24, 2), ("direct", 40, -10), ("mirror", 30, 2))
    moment = replace(motorway.moment, velocity=10 + 0j)
    return replace(motorway, truth=truth, road_user=np.array([7, 7, -1, 7]), moment=moment)


def test_false_points_move_or_stand_by_our_own_speed(frame):
    paths = points(
        ("direct", 21.1, 2.9),  # just within reach of the car
        ("direct", 21.3, 2),
        ("direct", 20, 3.1),
        ("untested", 30, 2),
        ("direct", 50, -10),
        ("mirror", 30, 2),
    )

    score = Judgement(frame, paths).score()

    assert (score.true_points, score.false_moving, score.false_standing) == (1, 3, 1)
    assert (score.ghosts_removed, score.echoes, score.echoes_found) == (1, 3, 1)


def test_a_road_user_is_removed_only_when_none_of_its_points_stays(frame):
    partly = Judgement(frame, points(("mirror", 20, 2), ("direct", 24, 2)))
    wholly = Judgement(frame, points(("first_order", 20, 2), ("mirror", 40, -10)))
    unseen = Judgement(frame, points())

    score = score_drive([wholly, partly, wholly, wholly, unseen])

    assert (score.users, score.users_found, score.users_removed) == (5, 1, 3)
    assert (score.users_removed_twice, score.echoes_removed) == (1, 7)
    assert (score + TrafficScore()).columns()["Users removed"] == "3/5"


def test_the_truth_itself_scores_perfectly(motorway):
    score = Judgement(motorway, motorway.truth).score()

    assert score.echoes_found == score.echoes > 20
    assert score.users_found == score.users > 2
    assert score.false_moving + score.false_standing + score.echoes_removed == 0
    assert score.true_points == np.sum(~is_ghost(motorway.truth))
