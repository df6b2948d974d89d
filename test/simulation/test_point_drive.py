"""A driver's points are labelled by the path that made them."""

import numpy as np
import pytest
from exact_worlds import exact_world, target, wall

from ghost_filter.errors import ConfigError
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive


def labelled(world, frames=1, **faults):
    """Places, labels and road users, of that many scans of one moment."""
    sound = {"flicker_db": 0, "sine_error": 0, "legs_between": 0, "bins": (0.03, 0.015, 0.01)}
    scans = list(PointDrive(world, period=0, driver=Driver(**sound | faults)).frames(frames))
    columns = [(f.scan.range * np.exp(1j * f.scan.azimuth), f.is_ghost, f.road_user) for f in scans]
    return map(np.concatenate, zip(*columns, strict=True))


def test_a_car_is_real_and_its_legs_and_image_are_ghosts():
    places, is_ghost, user = labelled(exact_world([target(12 + 5j, 60, 3)], [wall(-6)]))

    assert places[~is_ghost] == pytest.approx([12 + 5j], abs=0.05)
    assert is_ghost.sum() == 3
    assert np.array_equal(user, np.where(is_ghost, -1, 1))


def test_a_leg_that_lies_on_its_own_car_is_real():
    places, is_ghost, user = labelled(exact_world([target(40, 50, 3)], [wall(-3)]))

    assert np.array_equal(is_ghost, places.imag < -3)
    assert list(user[~is_ghost]) == [1, 1]


def test_a_ghost_that_lies_on_another_car_is_still_a_ghost():
    beyond = target(12.2 - 17j, 50, 8)
    places, is_ghost, _ = labelled(exact_world([target(12 + 5j, 60, 3), beyond], [wall(-6)]))

    assert sorted(is_ghost[abs(places - beyond.place) < 0.5]) == [False, True]


def test_a_post_is_real_and_no_road_user():
    _, is_ghost, user = labelled(exact_world([target(20 + 5j)], speed=10))

    assert (list(is_ghost), list(user)) == ([False], [-1])


def test_a_post_that_noise_makes_move_is_a_ghost():
    post = target(20 + 15j)
    places, is_ghost, _ = labelled(exact_world([post], speed=30), 100, sine_error=0.02)

    false_motion = 30 * abs(np.cos(np.angle(places)) - 0.8)
    assert is_ghost[false_motion > 0.55].all()
    assert not is_ghost[false_motion < 0.45].any()
    assert 0 < is_ghost.mean() < 0.5


@pytest.mark.parametrize("fault", [{"false_alarms": 3}, {"wrong_angles": 2}])
def test_a_point_that_a_fault_puts_elsewhere_is_a_ghost(fault):
    places, is_ghost, _ = labelled(exact_world([target(30, 50, 5)]), 30, **fault)

    assert is_ghost[abs(places - 30) > 1.5].all()
    assert is_ghost.sum() > 5 < np.sum(~is_ghost)


def test_a_frame_depends_on_its_seed_and_index_alone():
    driver = Driver.random(np.random.default_rng(0))
    *_, third = PointDrive("street", 1, 0.1, driver).frames(3)
    alone, other = (PointDrive("street", seed, 0.1, driver).frame(2) for seed in (1, 2))

    assert np.array_equal(third.scan.azimuth, alone.scan.azimuth)
    assert np.array_equal(third.is_ghost, alone.is_ghost)
    assert not np.array_equal(third.scan.azimuth, other.scan.azimuth)
    assert third.stamp == 1_200_000_000


def test_an_unknown_scene_lists_the_known_ones():
    with pytest.raises(ConfigError, match="motorway"):
        PointDrive("moon")
