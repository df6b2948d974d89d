"""Worlds drawn at random, over many seeds."""

import numpy as np
import pytest

from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive
from ghost_filter.simulation.traffic.random_setting import random_setting


@pytest.fixture(scope="module")
def settings():
    return [random_setting(np.random.default_rng(seed)) for seed in range(400)]


def beyond_a_rail(setting):
    rails = [edge.offset for edge in setting.edges if edge.kind == "rail"]
    return any(lane.offset / rail > 1 for lane in setting.lanes for rail in rails)


KINDS = {
    "junction": lambda s: s.junction is not None,
    "car park": lambda s: any(edge.kind == "car_park" for edge in s.edges),
    "bend": lambda s: abs(s.curvature) > 1 / 300,
    "queue": lambda s: s.speed < 7 and any(lane.gap < 9 and not lane.parked for lane in s.lanes),
    "tunnel": lambda s: s.speed > 10 and {edge.kind for edge in s.edges} == {"wall"},
    "room": lambda s: s.scale < 1,
    "pavement": lambda s: any(edge.pavement for edge in s.edges),
    "loose wall": lambda s: s.loose_walls > 0,
    "traffic beyond a rail": beyond_a_rail,
    "standstill": lambda s: s.speed == 0,
    "hard braking": lambda s: s.manoeuvre.acceleration < -2,
    "turning": lambda s: abs(s.manoeuvre.curvature) > 1 / 30,
    "front radar": lambda s: abs(s.mounting) < 0.2,
    "corner radar": lambda s: 0.6 < abs(s.mounting) < 1,
    "side radar": lambda s: 1.3 < abs(s.mounting) < 1.7,
    "rear radar": lambda s: abs(s.mounting) > 2.9,
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_scene_occurs_and_is_not_the_rule(settings, kind):
    assert 0.01 < np.mean([KINDS[kind](setting) for setting in settings]) < 0.7


def test_a_seed_gives_one_setting_and_every_seed_another(settings):
    assert settings[:20] == [random_setting(np.random.default_rng(seed)) for seed in range(20)]
    assert len(set(settings)) == len(settings)


@pytest.mark.filterwarnings("error")
def test_any_driver_in_any_world_gives_finite_points_of_both_labels():
    labels = []
    for seed in range(60):
        driver = Driver.random(np.random.default_rng([seed, 1]))
        frame = PointDrive("random", seed, driver=driver).frame(5 * seed)
        scan = frame.scan.checked()

        assert len(scan.measurements()[0]) == len(scan) == len(frame.is_ghost) <= driver.most_points
        assert scan.strength_db is None or np.isfinite(scan.strength_db).all()
        assert (abs(scan.azimuth) < driver.widest).all()
        labels.append(frame.is_ghost)

    assert np.median([len(one) for one in labels]) > 30
    assert 0.05 < np.concatenate(labels).mean() < 0.6
