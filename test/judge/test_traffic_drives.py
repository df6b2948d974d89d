"""The whole filter on drives through the simulator's traffic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from known_cells import assert_identical

from ghost_filter import Detector, Pipeline, RadarFilter, load_layout
from ghost_filter.evaluation.traffic_score import Judgement, score_drive
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.paths import CAUSES, is_ghost
from ghost_filter.simulation.traffic import bodies
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES
from ghost_filter.simulation.traffic.world import Barrier, World

SETTLING = 4


def filtered(layout, scene, count=12, **settings):
    layout = load_layout(layout)
    pipeline = Pipeline(layout, **settings)
    frames = TrafficDrive(layout, scene).frames(count)
    return [(frame, pipeline.process(frame.data, frame.stamp)) for frame in frames][SETTLING:]


drive = cache(filtered)


def scored(frames):
    return score_drive(Judgement(frame, result.paths) for frame, result in frames)


def posts(rng, offset, end=100):
    return [bodies.fixtures(rng, np.arange(1, end, 4.0) + 1j * offset, 0.0)]


@pytest.mark.parametrize("scene", [name for name in TRAFFIC_SCENES if name != "random"])
def test_our_own_velocity_is_found_and_no_road_user_goes(scene):
    frames = drive("filled_6x8", scene)

    for frame, result in frames:
        assert result.surroundings.velocity == pytest.approx(frame.velocity, abs=0.25)
    assert scored(frames).users_removed == 0


@pytest.mark.parametrize("scene", ["motorway", "bend", "corner_radar", "bent_tunnel"])
def test_memory_and_walls_halve_the_false_points_at_little_cost(scene):
    score = scored(drive("filled_6x8", scene))
    pairs_only = scored(filtered("filled_6x8", scene, memory=False, remove_mirrors=False))

    assert score.false_moving < 0.5 * pairs_only.false_moving
    assert score.echoes_removed < 0.04 * score.echoes


@pytest.mark.parametrize("scene", ["motorway", "bend", "corner_radar", "street"])
def test_every_removal_names_its_cause_and_a_kept_source(scene):
    for _, result in drive("filled_6x8", scene):
        paths, ghost = result.paths, is_ghost(result.paths)
        legs = paths[paths["kind"] == "first_order"]

        assert ((paths["cause"] > 0) == ghost).all()
        assert (paths["margin"][ghost] > 0).all()
        assert not ghost[paths["source"][paths["source"] >= 0]].any()
        assert (np.diff(paths["cell"]) >= 0).all()
        assert legs["dod"][::2] == pytest.approx(legs["doa"][1::2])
        assert (ghost == (paths["ghost_probability"] > MAX_GHOST_PROBABILITY)).all()
        assert set(legs["cell"]) == set(np.flatnonzero(result.multipath))


@pytest.mark.parametrize("curvature", [0, 1 / 250])
def test_a_rail_reflects_and_a_row_of_posts_is_only_suggested(curvature):
    rng = np.random.default_rng(0)
    cars = [bodies.car(rng, complex(x, 0), 21.0) for x in (18, 35)]
    things = [*cars, *posts(rng, -4.0), *posts(rng, 6.0)]
    world = World(things, [Barrier(-4.0, 3.0, 3.0)], 20.0, curvature=curvature)

    walls = filtered("sla_6x8", world)[-1][1].surroundings.walls

    def offsets(reflects):
        x, y = np.concatenate([w.outline for w in walls if w.reflects == reflects]).T
        return (y - curvature * (x**2 + y**2) / 2)[x < 50]

    assert offsets(True) == pytest.approx(-4.0, abs=0.3)
    assert np.abs(offsets(False) - 6.0).min() < 0.3


def test_the_side_of_a_truck_is_a_wall_as_long_as_the_truck():
    rng = np.random.default_rng(0)
    truck = bodies.truck(rng, 14 + 3.6j, 20.0)
    world = World([truck, bodies.car(rng, 28 + 0j, 20.0), *posts(rng, -9.0)], (), 20.0)

    (wall,) = [w for w in filtered("sla_6x8", world)[-1][1].surroundings.walls if w.reflects]

    assert wall.outline[:, 1] == pytest.approx(3.6 - 1.25, abs=0.45)
    assert wall.outline[-1, 0] < 14 + truck.size.real / 2 + 5


@pytest.mark.parametrize("rail_length", [0.0, 14.0], ids=["no rail", "a rail that has ended"])
def test_a_real_twin_where_the_image_would_be_stays(rail_length):
    rng = np.random.default_rng(0)
    near, far = bodies.car(rng, 12 + 0j, 5.0), bodies.car(rng, 46 + 2j, 5.0)
    parts = far.parts.copy()
    parts["place"], parts["facing"] = parts["place"].conj(), parts["facing"].conj()
    twin = replace(far, place=46 - 10j, parts=parts)
    rails = [Barrier(-4.0, 3.0, 3.0, 0.0, rail_length)] if rail_length else []
    things = [near, far, twin, *posts(rng, -4.0, rail_length or 100), *posts(rng, 9.0)]

    frames = filtered("sla_6x8", World(things, rails, 5.0))

    for _, result in frames:
        at_twin = np.hypot(result.paths["x"] - 45, result.paths["y"] + 10) < 4
        assert at_twin.any()
        assert not is_ghost(result.paths[at_twin]).any()
    assert any(w.reflects for w in frames[-1][1].surroundings.walls) == bool(rails)


def test_a_filled_array_needs_predicted_pairs_and_a_sparse_one_hardly():
    def share(layout):
        causes = np.concatenate([result.paths["cause"] for _, result in drive(layout, "motorway")])
        counts = np.bincount(causes)
        return counts[CAUSES.index("predicted_pair")] / counts[CAUSES.index("pair")]

    assert share("filled_6x8") > 0.05 > share("sla_6x8")


def test_a_removal_does_not_confirm_itself():
    layout = load_layout("sla_6x8")
    pipeline, frames = Pipeline(layout), TrafficDrive(layout, "street", seed=1).frames(25)

    score = scored((frame, pipeline.process(frame.data, frame.stamp)) for frame in frames)

    assert score.users > 80
    assert score.users_removed_twice == 0


def test_a_real_car_beside_the_image_of_a_faster_one_stays():
    rng = np.random.default_rng(1)
    car = bodies.car(rng, 22 + 0j, 21.2)
    twin = replace(bodies.car(rng, 20.8 - 7.2j, 20.0), sway=car.sway)
    world = World([car, twin, *posts(rng, -3.3), *posts(rng, 9.0)], [Barrier(-3.3, 3.0, 3.0)], 20.0)

    score = scored(filtered("sla_6x8", world, 24))

    assert score.ghosts_removed > 20
    assert (score.users, score.users_removed) == (40, 0)


@pytest.mark.parametrize("layout", ["filled_6x8", "sla_6x8"])
def test_a_named_source_and_wall_fit_the_geometry(layout):
    walls_found = []
    for frame, result in drive(layout, "motorway"):
        ghosts = result.paths[result.paths["source"] >= 0]
        sources, is_leg = result.paths[ghosts["source"]], ghosts["kind"] == "first_order"
        aside = np.minimum(*(abs(sources["doa"] - ghosts[name]) for name in ("dod", "doa")))

        assert (sources["range"] <= ghosts["range"] + 1e-3).all()
        assert (np.degrees(aside[is_leg]) < 5).all()
        images = ghosts[~is_leg & np.isfinite(ghosts["wall_y"])]
        sides = frame.moment.panels["start"].imag
        walls_found += list(abs(images["wall_y"][:, None] - sides).min(axis=1) < 0.8)
    assert len(walls_found) > 10
    assert np.mean(walls_found) > 0.8


@pytest.mark.parametrize("method", ["cscd", "omp"])
def test_the_papers_methods_run_alone(method):
    layout = load_layout("sla_6x8")
    pipeline = Pipeline(layout, method, remove_mirrors=False, memory=False)
    for frame in TrafficDrive(layout, "street").frames(2):
        cells = frame.data
        place = {"range": cells.range, "doppler_velocity": cells.doppler_velocity}
        alone = Detector(layout, method).detect(cells.snapshots, cells.noise_power, **place)

        result = pipeline.process(cells, frame.stamp)
        assert_identical(replace(result, surroundings=alone.surroundings), alone)
        assert alone.multipath.any()


def test_the_judge_leaves_the_tests_statistic_alone():
    layout = load_layout("filled_6x8")
    frame, result = drive("filled_6x8", "motorway")[-1]
    cells = frame.data
    alone = Detector(layout).detect(cells.snapshots, cells.noise_power, range=cells.range)

    assert result.statistic == pytest.approx(alone.statistic)
    assert result.threshold == pytest.approx(alone.threshold)


@pytest.mark.parametrize("change", [{"max_ghost_probability": 0.5}, {"pfa": 1e-4}, {"threads": 2}])
def test_a_change_of_settings_keeps_the_memory(change):
    layout = load_layout("sla_6x8")
    radar = RadarFilter(layout)
    for frame in TrafficDrive(layout, "motorway").frames(4):
        radar.process(frame.data, frame.stamp)

    radar.configure(**change)

    assert len(radar.pipeline.expectation(frame.stamp + 50_000_000).ages) == 4


def test_a_leg_that_is_judged_real_gives_a_point():
    rescued = []
    for scene in ("motorway", "bend", "bent_tunnel", "street"):
        for frame, result in drive("filled_6x8", scene):
            paths, is_leg = result.paths, result.paths["kind"] == "first_order"
            on_a_leg = np.isin(paths["x"], paths["x"][is_leg]) & (paths["kind"] == "direct")
            rescued += list(Judgement(frame, paths).real[on_a_leg])

    assert len(rescued) >= 3
    assert np.mean(rescued) > 0.5
