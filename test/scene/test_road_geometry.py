"""The road's geometry and our own velocity, against answers found another way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.road_fit import fit_road

curvatures = st.sampled_from([0, 1 / 250, -1 / 250, 1 / 900])


def shortest_bounce(road, along, across, offset):
    target, wall = road.place(along, across), road.place(np.linspace(0, along, 20001), offset)
    ways = np.abs(wall) + np.abs(target - wall)
    return target, wall[ways.argmin()], ways.min()


@given(curvatures, st.floats(12, 45), st.floats(-1, 1), st.floats(4, 8), st.sampled_from([-1, 1]))
def test_a_bounce_is_found_from_the_target_the_image_or_the_pair(bend, along, across, gap, side):
    road, offset = RoadShape(0.0, bend), side * gap
    target, bounce, way = shortest_bounce(road, along, across, offset)
    one = np.ones(1)

    at = road.bounce_of(along * one, across * one, offset * one)
    met, folded = road.trace_back(way * one, np.angle(bounce) * one, offset * one)
    bearings = np.angle([[bounce, target]])
    bearing, range_, wall = road.unfold_pairs((abs(target) + way) / 2 * one, *bearings.T)

    assert abs(road.place(at, offset) - bounce) < 0.3
    assert abs(met - bounce) < 0.02
    assert abs(folded - target) < 0.02
    assert bearing[0] == np.angle(target)
    assert (range_[0], wall[0]) == pytest.approx((abs(target), offset), abs=0.2)


@given(curvatures, st.floats(-0.7, 0.7), st.integers(0, 99))
def test_the_road_follows_two_rows_of_posts_among_bushes(bend, heading, seed):
    rng, true = np.random.default_rng(seed), RoadShape(heading, bend)
    across = np.concatenate([np.repeat([-4.0, 6.5], 25), rng.uniform(8, 20, 25)])
    places = true.place(rng.uniform(5, 80, 75), across + rng.normal(0, 0.08, 75))
    velocity, road = 20 * np.exp(1j * heading), None

    for _ in range(3):
        road = fit_road(places * np.exp(1j * heading), velocity, road)

    assert road.heading == pytest.approx(heading, abs=0.01)
    assert road.curvature == pytest.approx(bend, abs=4e-4)
