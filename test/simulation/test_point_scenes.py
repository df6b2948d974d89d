import csv

import numpy as np
import pytest
from exact_worlds import exact_echoes, target, wall

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.quick_cells import render_cells
from ghost_filter.simulation.raw import point_targets
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.point_scenes import POINT_SCENES, TRAPS

LAYOUT = load_layout("sla_6x8")


def truth_of(*arguments, **settings):
    return exact_echoes(*arguments, **settings).truth


def test_a_wall_makes_a_pair_and_an_image():
    truth = truth_of([target(12 + 5j, 40.0, 3.0)], [wall(-2.0, 5.0)], speed=1.0)

    # The target is 13 m away; its image, at (12, -9), is 15 m away.
    assert list(truth["kind"]) == ["direct", "first_order", "first_order", "mirror"]
    assert truth["range"] == pytest.approx([13, 14, 14, 15])
    assert truth["doppler_velocity"][[0, 3]] == pytest.approx([2 * 12 / 13, 2 * 12 / 15])
    assert np.tan(truth["dod"]) == pytest.approx(np.array([5, 5, -9, -9]) / 12)
    assert np.tan(truth["doa"]) == pytest.approx(np.array([5, -9, 5, -9]) / 12)
    bounce_db = 5 + 20 * np.log10(15 / 13)
    assert truth["snr_db"] == pytest.approx(40 - bounce_db * np.array([0, 1, 1, 2]))
    assert list(truth["source"]) == [-1, 0, 0, 0]
    assert (truth["wall_x"][3], truth["wall_y"][3]) == pytest.approx((8 / 3, -2))


def test_the_geometry_agrees_with_an_outside_simulator(captures):
    with (captures / "guardrail" / "truth.csv").open() as file:
        rows = list(csv.DictReader(file))[:4]
    range_, velocity, doa = (
        np.array([float(row[name]) for row in rows])
        for name in ("range", "doppler_velocity", "doa")
    )
    x, y = range_ * np.cos(doa), range_ * np.sin(doa)
    car = target(complex(x[0], y[0]), 40.0, velocity[0] / np.cos(doa[0]))

    truth = truth_of([car], [wall((y[0] + y[3]) / 2)])

    assert truth["range"] == pytest.approx(range_, abs=0.005)
    assert truth["doppler_velocity"] == pytest.approx(velocity, abs=0.005)


@pytest.mark.parametrize("mirror", [wall(2.0), wall(-2.0, start=28.0, length=4.0)])
def test_a_wall_that_the_ray_cannot_use_makes_no_ghost(mirror):
    assert list(truth_of([target(12 + 5j)], [mirror])["kind"]) == ["direct"]


def test_a_bounce_between_targets_is_longer_by_half_their_distance():
    truth = truth_of([target(12 + 5j, 60), target(12 - 5j, 60)], relay_db=0)

    assert np.sort(truth["range"][truth["kind"] != "mirror"]) == pytest.approx([13, 13, *[18] * 4])


def test_a_cell_holds_its_echo_at_the_stated_angle_and_power():
    rng = np.random.default_rng(1)
    echoes = exact_echoes([target(40 + 15j, 50.0)])

    cells, cell = render_cells(LAYOUT, echoes, np.ones((6, 8)), rng)

    azimuth = np.arctan2(15, 40)
    power = np.abs(np.vdot(LAYOUT.steering(azimuth, azimuth), cells.snapshots[0])) ** 2 / 48
    assert list(cell) == [0]
    assert 10 * np.log10(power) == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("scene", [scene.__name__ for scene in POINT_SCENES])
def test_a_drive_is_seeded_and_its_truth_names_its_cells(scene):
    (cells, truth), (later, _) = drive(LAYOUT, scene, frames=2, seed=3, period=1000)
    again, _ = next(drive(LAYOUT, scene, seed=3))

    assert np.array_equal(cells.snapshots, again.snapshots)
    assert not np.array_equal(cells.range, later.range)
    assert 0.4 < len(later) / len(cells) < 2.5
    assert (truth["cell"] >= 0).all()
    assert np.abs(cells.range[truth["cell"]] - truth["range"]).max() < 2 * cells.range_resolution


@pytest.mark.parametrize("scene", TRAPS)
def test_a_trap_has_some_500_cells_and_no_image(scene):
    frame = TrafficDrive(LAYOUT, scene).frame(0)

    assert 450 < len(frame.data) < 550
    assert len(frame.moment.panels) == 0
    assert "mirror" not in frame.truth["kind"]


def test_the_guardrail_has_a_few_steady_cars_and_nothing_else():
    first, second = TrafficDrive(LAYOUT, "guardrail").frames(2)
    cars, later = (frame.truth[frame.truth["kind"] == "direct"] for frame in (first, second))

    assert 3 <= len(cars) == len(set(first.road_user)) <= 8
    assert first.road_user.min() >= 0
    assert later["snr_db"] == pytest.approx(cars["snr_db"], abs=0.5)
    assert set(first.truth["kind"]) == {"direct", "first_order", "mirror"}


def test_point_targets_lie_where_they_are_put():
    rng = np.random.default_rng(0)
    echoes = point_targets([10, 1, 10, 10], [0.5, 0, 1.2, 0], -3, [30, 30, 30, 9], rng)

    ray = np.array([[[np.cos(0.5), np.sin(0.5)]] * 2])
    assert echoes.positions == pytest.approx(10 * ray)
    assert echoes.velocities == pytest.approx(-3 * ray)
    assert echoes.truth[["kind", "dod", "snr_db"]].tolist() == [("direct", 0.5, 30)]


def test_an_unknown_scene_lists_the_known_ones():
    with pytest.raises(ConfigError, match="choose from guardrail"):
        drive(LAYOUT, "moon")
