"""Shadows, held against one ray and one panel at a time."""

import numpy as np
import pytest

from ghost_filter.simulation.traffic.panels import PANEL_DTYPE, shadow_db


def loss_db(panel, start, end, heights):
    ray, span, gap = end - start, panel["end"] - panel["start"], panel["start"] - start
    system = [[ray.real, -span.real], [ray.imag, -span.imag]]
    on_ray, on_panel = np.linalg.solve(system, [gap.real, gap.imag])
    meets = 0 < on_ray < 1 and 0 <= on_panel < 1
    is_under = np.interp(on_ray, [0, 1], heights) < panel["height"]
    # A body costs once, where the ray goes in: from the right of a side to its left.
    counts = panel["body"] < 0 or (ray / span).imag > 0
    return panel["shadow_db"] * (meets and is_under and counts)


def places(rng, count):
    return rng.uniform(-60, 60, (count, 2)) @ [1, 1j]


@pytest.mark.parametrize("seed", range(3))
def test_a_ray_loses_what_each_panel_in_its_way_takes(seed):
    rng, panels = np.random.default_rng(seed), np.zeros(20, PANEL_DTYPE)
    panels["start"], panels["end"] = places(rng, 20), places(rng, 20)
    panels["height"], panels["shadow_db"] = rng.uniform(0.5, 3, 20), rng.uniform(1, 20, 20)
    panels["body"] = rng.integers(-1, 1, 20)
    start, end, heights = places(rng, 80), places(rng, 80), rng.uniform(0.2, 2.5, (2, 80))

    rays = zip(start, end, heights.T, strict=True)
    expected = [sum(loss_db(panel, *ray) for panel in panels) for ray in rays]

    assert shadow_db(panels, start, end, tuple(heights)) == pytest.approx(expected)
    assert np.count_nonzero(expected) > 40


def test_a_ray_that_starts_or_ends_on_a_wall_does_not_cross_it():
    wall = np.zeros(1, PANEL_DTYPE)
    wall["start"], wall["end"], wall["height"], wall["shadow_db"] = -3j, 90 - 5j, 10, 40
    wall["body"] = -1
    bounces = -3j + np.linspace(0.05, 0.9, 50) * (90 - 2j)
    radar, heights = 0 * bounces, (np.ones(50), np.ones(50))

    assert not shadow_db(wall, radar, bounces, heights).any()
    assert not shadow_db(wall, bounces, radar, heights).any()
    assert shadow_db(wall, radar, 1.01 * bounces, heights) == pytest.approx(40)
