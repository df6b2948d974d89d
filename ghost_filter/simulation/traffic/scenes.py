"""The traffic scenes. Each draws a random world of its kind."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ghost_filter.simulation.traffic.bodies import (
    Body,
    Sway,
    bush,
    car,
    drivers_sway,
    pedestrian,
    post,
    truck,
)
from ghost_filter.simulation.traffic.mirrors import LOOP
from ghost_filter.simulation.traffic.world import Barrier, World

LANE = 3.6
RAIL_SHADOW_DB = 4.0
WALL_SHADOW_DB = 40.0


def motorway(rng: Generator, curvature: float = 0.0, mounting: float = 0.0) -> World:
    """Three lanes between rails, with trucks on the right and oncoming cars beyond the left one."""
    speed = rng.uniform(25, 31)
    left, right = _rail(rng, LANE + rng.uniform(2.4, 3.2)), _rail(rng, -LANE - rng.uniform(3, 4.5))
    bodies = [
        *_ahead(rng, speed),
        *_lane(rng, LANE, speed + rng.uniform(2, 6), 3),
        *_lane(rng, -LANE, speed - rng.uniform(2, 6), 3, trucks=0.5),
        *_lane(rng, left.offset + 4, -rng.uniform(22, 28), 1),
        *_posts(rng, left),
        *_posts(rng, right),
        *_verge(rng, right.offset),
    ]
    sway = drivers_sway(rng, speed)
    return World(bodies, (left, right), speed, sway=sway, curvature=curvature, mounting=mounting)


def bend(rng: Generator) -> World:
    """The motorway in a bend of 250 m radius, to either side."""
    return motorway(rng, curvature=rng.choice([-1, 1]) / 250)


def corner_radar(rng: Generator) -> World:
    """The motorway, seen by a radar that is turned by 40° to either side."""
    return motorway(rng, mounting=rng.choice([-1, 1]) * math.radians(40))


def bent_tunnel(rng: Generator) -> World:
    """Two lanes between walls with a few fittings, in a bend of 400 to 800 m radius."""
    speed = rng.uniform(18, 23)
    offsets = LANE + rng.uniform(2.5, 3.2), -rng.uniform(2.8, 3.5)
    walls = [Barrier(offset, rng.uniform(2, 5), WALL_SHADOW_DB) for offset in offsets]
    bodies = [
        *_ahead(rng, speed),
        *_lane(rng, LANE, speed + rng.uniform(1.5, 4), 3, trucks=0.25),
        *(fitting for wall in walls for fitting in _posts(rng, wall, spacing=7.5)),
    ]
    curvature = rng.choice([-1, 1]) / rng.uniform(400, 800)
    return World(bodies, walls, speed, sway=drivers_sway(rng, speed), curvature=curvature)


def street(rng: Generator) -> World:
    """House fronts, parked cars, oncoming traffic, and people who walk along and across."""
    speed = rng.uniform(7, 10)
    fronts = [
        Barrier(offset, rng.uniform(4, 8), WALL_SHADOW_DB, rng.uniform(-30, 0), 100.0)
        for offset in (rng.uniform(8.5, 10), -rng.uniform(7, 8.5))
    ]
    kerbside = 12.0 * rng.choice(10, 5, replace=False) + 6
    # Whoever crosses is at the kerb as we pass.
    crosses_at, rate = rng.uniform(30, 50), 2 * math.pi * speed / LOOP
    crossing = Sway(4j, rate, math.pi / 2 - rate * crosses_at / speed)
    bodies = [
        *_ahead(rng, speed, gap=(14, 24), count=1),
        *_lane(rng, LANE - 0.3, -rng.uniform(6, 10), 2, trucks=0.25),
        *(car(rng, complex(x, -3.0), 0.0, parked=True) for x in kerbside),
        *_walkers(rng, 6.5, 4),
        *_walkers(rng, -5.2, 4),
        pedestrian(rng, complex(crosses_at, 2.2), 0.0, crossing),
        *(door for front in fronts for door in _posts(rng, front, spacing=6.0, rcs_db=-5.0)),
        *(post(rng, complex(x, 5.6), 0.0) for x in np.arange(rng.uniform(0, 30), LOOP, 30)),
    ]
    return World(bodies, fronts, speed, sway=drivers_sway(rng, speed))


def standstill(rng: Generator) -> World:
    """We wait in a queue beside a wall, while cars come the other way and people walk by.

    The second car stands where the first one's second round trip appears.
    """
    wall = Barrier(-rng.uniform(4.5, 5.5), rng.uniform(3, 6), WALL_SHADOW_DB)
    gap = rng.uniform(6, 8)
    queue = [car(rng, complex(0, rng.uniform(-0.5, 0.5)), 0.0) for _ in range(5)]
    bodies = [
        *(replace(b, place=b.place + n * gap + b.size.real / 2) for n, b in enumerate(queue, 1)),
        *_lane(rng, LANE, -rng.uniform(5, 9), 4, trucks=0.2),
        *_walkers(rng, -3.0, 5),
        *_posts(rng, wall, spacing=6.0),
        *_verge(rng, 1.5 * LANE),
    ]
    return World(bodies, [wall])


def rail_end(rng: Generator) -> World:
    """A rail ends after 30 to 45 m. Beyond its line, a second road's cars keep pace with ours."""
    speed = rng.uniform(18, 24)
    end = rng.uniform(30, 45)
    rail = replace(_rail(rng, -rng.uniform(2.8, 3.8)), start=end - LOOP / 2, length=LOOP / 2)
    bodies = [
        *_ahead(rng, speed),
        *_lane(rng, LANE, speed + rng.uniform(1.5, 4), 3),
        *_lane(rng, 2 * rail.offset, speed + rng.uniform(-1, 1), 3),
        *_posts(rng, rail),
        *_verge(rng, 1.5 * LANE),
        *_verge(rng, 2 * rail.offset - LANE / 2),
    ]
    return World(bodies, [rail], speed, sway=drivers_sway(rng, speed))


def twins(rng: Generator) -> World:
    """A trap: beyond a row of posts that mirrors nothing, real cars drive where images would be."""
    speed = rng.uniform(18, 26)
    fence, rail = _rail(rng, -rng.uniform(2.8, 3.8)), _rail(rng, LANE + rng.uniform(2.4, 3.2))
    ours = [*_ahead(rng, speed), *_lane(rng, LANE, speed + rng.uniform(1.5, 4), 3)]

    def twin(body: Body) -> Body:
        parts = car(rng, 0j, body.speed).parts
        parts["place"] = body.parts["place"].conj()
        parts["facing"] = body.parts["facing"].conj()
        parts["rcs_db"] -= rng.uniform(0, 8)
        sway = replace(body.sway, reach=body.sway.reach.conjugate())
        place = body.place.conjugate() + 2j * fence.offset
        return replace(body, place=place, parts=parts, sway=sway)

    bodies = [*ours, *map(twin, ours), *_posts(rng, fence), *_posts(rng, rail)]
    return World(bodies, [rail], speed, sway=drivers_sway(rng, speed))


TRAFFIC_SCENES: dict[str, Callable[[Generator], World]] = {
    scene.__name__: scene
    for scene in (motorway, bend, corner_radar, bent_tunnel, street, standstill, rail_end, twins)
}


def _ahead(
    rng: Generator, speed: float, gap: tuple[float, float] = (15, 30), count: int = 2
) -> list[Body]:
    """Cars in our own lane."""
    distances = rng.uniform(*gap) + rng.uniform(22, 34) * np.arange(count)
    return [car(rng, complex(x, rng.normal(0, 0.25)), speed) for x in distances]


def _lane(rng: Generator, offset: float, speed: float, count: int, trucks: float = 0) -> list[Body]:
    """Vehicles of one mean speed, so that none runs into another."""
    distances = rng.uniform(10, 35) + LOOP / count * (np.arange(count) + rng.uniform(0, 0.3, count))
    return [
        (truck if rng.random() < trucks else car)(rng, complex(x, rng.normal(offset, 0.2)), speed)
        for x in distances
    ]


def _walkers(rng: Generator, offset: float, count: int) -> list[Body]:
    distances = LOOP / count * (np.arange(count) + rng.uniform(0.2, 0.9, count))
    speeds = rng.choice([-1, 1], count) * rng.uniform(0.9, 1.7, count)
    return [
        pedestrian(rng, complex(x, offset + rng.uniform(-0.5, 0.5)), speed)
        for x, speed in zip(distances, speeds, strict=True)
    ]


def _rail(rng: Generator, offset: float) -> Barrier:
    return Barrier(offset, rng.uniform(2, 6), RAIL_SHADOW_DB)


def _posts(
    rng: Generator, barrier: Barrier, spacing: float = 4.0, rcs_db: float = -9.0
) -> list[Body]:
    """Scatterers along a barrier, just on our side of it."""
    offset = barrier.offset - math.copysign(0.1, barrier.offset)
    distances = barrier.start + np.arange(rng.uniform(0, spacing), barrier.length, spacing)
    return [post(rng, complex(x + rng.normal(0, 0.1), offset), rcs_db) for x in distances]


def _verge(rng: Generator, edge: float) -> list[Body]:
    """Bushes and two signs, beyond the road's edge."""
    places = rng.uniform(0, LOOP, 14) + 1j * (edge + np.copysign(rng.uniform(1, 10, 14), edge))
    return [*(bush(rng, at) for at in places[2:]), *(post(rng, at, 5.0) for at in places[:2])]
