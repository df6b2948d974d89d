"""The named scenes: settings of the one world, with their details left to the seed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from numpy.random import Generator

from ghost_filter.simulation.traffic.bodies import drivers_sway
from ghost_filter.simulation.traffic.point_scenes import POINT_SCENES
from ghost_filter.simulation.traffic.random_setting import random_setting
from ghost_filter.simulation.traffic.road_users import road_users
from ghost_filter.simulation.traffic.roadside import Roadside
from ghost_filter.simulation.traffic.setting import LANE, Edge, Lane, SceneSetting
from ghost_filter.simulation.traffic.world import World


def build_world(rng: Generator, setting: SceneSetting) -> World:
    roadside = Roadside(rng, setting).build()
    return World(
        [*road_users(rng, setting), *roadside.bodies],
        roadside.barriers,
        setting.speed,
        sway=drivers_sway(rng, setting.speed),
        curvature=setting.curvature,
        mounting=setting.mounting,
        manoeuvre=setting.manoeuvre,
        physics=setting.physics,
    )


def motorway(rng: Generator) -> SceneSetting:
    """Three lanes between rails, with trucks on the right and oncoming cars beyond the left one."""
    speed, left = rng.uniform(25, 31), LANE + rng.uniform(2.4, 3.2)
    lanes = (
        Lane(0, speed, 35),
        Lane(LANE, speed + rng.uniform(2, 6), 35),
        Lane(-LANE, speed - rng.uniform(2, 6), 40, trucks=0.5),
        Lane(left + 4, -rng.uniform(22, 28), 100),
    )
    edges = Edge("rail", left, greenery=0), Edge("rail", -LANE - rng.uniform(3, 4.5))
    return SceneSetting(speed, lanes, edges)


def bend(rng: Generator) -> SceneSetting:
    """The motorway in a bend of 250 m radius, to either side."""
    return replace(motorway(rng), curvature=rng.choice([-1, 1]) / 250)


def corner_radar(rng: Generator) -> SceneSetting:
    """The motorway, seen by a radar that is turned by 40° to either side."""
    return replace(motorway(rng), mounting=rng.choice([-1, 1]) * math.radians(40))


def bent_tunnel(rng: Generator) -> SceneSetting:
    """Two lanes between walls with a few fittings, in a bend of 400 to 800 m radius."""
    speed = rng.uniform(18, 23)
    lanes = Lane(0, speed, 35), Lane(LANE, speed + rng.uniform(1.5, 4), 35, trucks=0.25)
    offsets = LANE + rng.uniform(2.5, 3.2), -rng.uniform(2.8, 3.5)
    edges = tuple(Edge("wall", offset, greenery=0) for offset in offsets)
    return SceneSetting(speed, lanes, edges, rng.choice([-1, 1]) / rng.uniform(400, 800))


def street(rng: Generator) -> SceneSetting:
    """House fronts, parked cars, oncoming traffic, and people who walk along and across."""
    speed = rng.uniform(7, 10)
    lanes = (
        Lane(0, speed, 45),
        Lane(LANE - 0.3, -rng.uniform(6, 10), 55, trucks=0.25),
        Lane(-3.0, 0, 20, parked=True),
    )
    edges = Edge("houses", rng.uniform(8, 9), 8, 0), Edge("houses", -rng.uniform(6.5, 7.5), 8, 0)
    return SceneSetting(speed, lanes, edges, crossers=1)


def junction(rng: Generator) -> SceneSetting:
    """The street, with a side street and its traffic ahead."""
    return replace(street(rng), junction=rng.uniform(25, 40), crossers=2)


def car_park(rng: Generator) -> SceneSetting:
    """We creep between rows of parked cars, among people and walls in any direction."""
    edges = Edge("car_park", 5.0, 4), Edge("car_park", -3.0, 4)
    lanes = (Lane(3.0, -rng.uniform(2, 4), 60),)
    return SceneSetting(rng.uniform(1.5, 3), lanes, edges, crossers=4, loose_walls=2)


def standstill(rng: Generator) -> SceneSetting:
    """We wait in a queue beside a wall, while cars come the other way and people walk by."""
    lanes = Lane(0, 0, 3), Lane(LANE, -rng.uniform(5, 9), 25, trucks=0.2)
    edges = Edge("wall", -rng.uniform(4.5, 5.5), 10, 0), Edge("open", 1.5 * LANE)
    return SceneSetting(0, lanes, edges)


def rail_end(rng: Generator) -> SceneSetting:
    """A rail ends after 30 to 45 m. Beyond its line, a second road's cars keep pace with ours."""
    speed, rail = rng.uniform(18, 24), -rng.uniform(2.8, 3.8)
    lanes = (
        Lane(0, speed, 35),
        Lane(LANE, speed + rng.uniform(1.5, 4), 35),
        Lane(2 * rail, speed + rng.uniform(-1, 1), 35),
    )
    edges = Edge("rail", rail, greenery=0, ends_at=rng.uniform(30, 45)), Edge("open", 1.5 * LANE)
    return SceneSetting(speed, lanes, edges)


def twins(rng: Generator) -> SceneSetting:
    """A trap: beyond a row of posts that mirrors nothing, real cars drive where images would be."""
    speed = rng.uniform(18, 26)
    lanes = Lane(0, speed, 35), Lane(LANE, speed + rng.uniform(1.5, 4), 35)
    fence, rail = -rng.uniform(2.8, 3.8), LANE + rng.uniform(2.4, 3.2)
    edges = Edge("posts", fence, greenery=0), Edge("rail", rail)
    return SceneSetting(speed, lanes, edges, twins=True)


def _world_of(scene: Callable[[Generator], SceneSetting]) -> Callable[[Generator], World]:
    return lambda rng: build_world(rng, scene(rng))


_NAMED = (
    *(motorway, bend, corner_radar, bent_tunnel, street, standstill, rail_end, twins),
    *(junction, car_park),
)
TRAFFIC_SCENES = {scene.__name__: _world_of(scene) for scene in _NAMED}
TRAFFIC_SCENES["random"] = _world_of(random_setting)
SCENES = {scene.__name__: _world_of(scene) for scene in POINT_SCENES} | TRAFFIC_SCENES
