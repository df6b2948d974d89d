import csv

import numpy as np
import pytest

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.quick_cells import render_cells
from ghost_filter.simulation.road import Road, Wall, scatterers
from ghost_filter.simulation.scenes import SCENES, TRAPS
from ghost_filter.simulation.tracing import trace

LAYOUT = load_layout("sla_6x8")


def truth_of(*arguments, **settings):
    return trace(Road(*arguments, **settings), np.random.default_rng(0)).truth


def test_a_wall_makes_a_pair_and_an_image():
    truth = truth_of(scatterers(12.0, 5.0, 40.0, 3.0), (Wall(0.0, -2.0, 5.0),), ego_speed=1.0)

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
    target = scatterers(x[0], y[0], 40.0, velocity[0] / np.cos(doa[0]))

    truth = truth_of(target, (Wall(0.0, (y[0] + y[3]) / 2, 5.0),))

    assert truth["range"] == pytest.approx(range_, abs=0.005)
    assert truth["doppler_velocity"] == pytest.approx(velocity, abs=0.005)


@pytest.mark.parametrize("wall", [Wall(0.0, 2.0, 5.0), Wall(30.0, -2.0, 5.0, length=4.0)])
def test_a_wall_that_the_ray_cannot_use_makes_no_ghost(wall):
    assert list(truth_of(scatterers(12.0, 5.0, 40.0), (wall,))["kind"]) == ["direct"]


def test_a_bounce_between_targets_is_longer_by_half_their_distance():
    truth = truth_of(scatterers(12.0, np.array([5.0, -5.0]), 40.0), bounces=((0, 1),))

    assert truth["range"] == pytest.approx([13, 13, 18, 18])


def test_a_cell_holds_its_echo_at_the_stated_angle_and_power():
    rng = np.random.default_rng(1)
    echoes = trace(Road(scatterers(40.0, 15.0, 50.0)), rng)

    cells, cell = render_cells(LAYOUT, echoes, np.ones((6, 8)), rng)

    azimuth = np.arctan2(15, 40)
    power = np.abs(np.vdot(LAYOUT.steering(azimuth, azimuth), cells.snapshots[0])) ** 2 / 48
    assert list(cell) == [0]
    assert 10 * np.log10(power) == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("scene", SCENES)
def test_a_drive_is_seeded_and_its_truth_names_its_cells(scene):
    (cells, truth), (later, _) = drive(LAYOUT, scene, frames=2, seed=3)
    again, _ = next(drive(LAYOUT, scene, seed=3))

    assert np.array_equal(cells.snapshots, again.snapshots)
    assert not np.array_equal(cells.range, later.range)
    assert np.abs(cells.range[truth["cell"]] - truth["range"]).max() < 2 * cells.range_resolution


@pytest.mark.parametrize("scene", TRAPS)
def test_a_trap_has_some_500_cells_and_no_image(scene):
    cells, truth = next(drive(LAYOUT, scene))

    assert 450 < len(cells) < 550
    assert "mirror" not in truth["kind"]


def test_an_unknown_scene_lists_the_known_ones():
    with pytest.raises(ConfigError, match="choose from guardrail"):
        drive(LAYOUT, "moon")
