"""A setting drawn at random: each seed is another kind of place, and not only another draw."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeVar

from numpy.random import Generator

from ghost_filter.simulation.traffic.bodies import Manoeuvre
from ghost_filter.simulation.traffic.setting import LANE, Edge, EdgeKind, Lane, SceneSetting
from ghost_filter.simulation.traffic.world import Physics

Choice = TypeVar("Choice")

FAST_EDGES: dict[EdgeKind, float] = {"rail": 5, "barrier": 2, "wall": 1, "posts": 1, "open": 1.5}
TOWN_EDGES: dict[EdgeKind, float] = {
    "houses": 5,
    "car_park": 1,
    "open": 2,
    "posts": 1,
    "rail": 1.5,
    "wall": 1,
}
MOUNTINGS_DEG: dict[float, float] = {0: 9, 25: 3, 45: 3, 85: 2, 135: 1, 180: 2}


def random_setting(rng: Generator) -> SceneSetting:
    place = pick(
        rng,
        {
            _fast_road: 8,
            slip_road: 2.5,
            _tunnel: 2.5,
            _town: 7,
            _queue: 4,
            _yard: 1,
            room: 1,
            _crowd: 0.3,
        },
    )
    setting = place(rng)
    mounting = rng.choice([-1, 1]) * math.radians(pick(rng, MOUNTINGS_DEG) + rng.normal(0, 4))
    return replace(
        setting,
        mounting=mounting if setting.scale == 1 else rng.normal(0, 0.3),
        texture=log_uniform(rng, 0.1, 1.2),
        detail=0.0 if rng.random() < 0.07 else log_uniform(rng, 0.3, 3),
        shadows=log_uniform(rng, 0.7, 4),
        dullness_db=rng.choice([0, rng.uniform(0, 20)], p=[0.65, 0.35]),
        physics=random_physics(rng),
    )


def pick(rng: Generator, weights: dict[Choice, float]) -> Choice:
    total = sum(weights.values())
    return list(weights)[rng.choice(len(weights), p=[w / total for w in weights.values()])]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _fast_road(rng: Generator) -> SceneSetting:
    speed = rng.uniform(11, 33)
    is_divided = rng.random() < 0.65
    lanes = _carriageway(rng, speed, log_uniform(rng, 18, 160), oncoming=not is_divided)
    edges = _edges(rng, lanes, FAST_EDGES, (2, 5.5), people=rng.choice([0, 0, 0, 4]))
    beyond = _roads_beyond(rng, edges, speed)
    if is_divided:
        median, beyond, far_edge = _other_carriageway(rng, edges[0], speed)
        beyond += _roads_beyond(rng, edges[1:], speed)
        edges = median, edges[1], far_edge
    return SceneSetting(
        speed,
        lanes + beyond,
        edges,
        _bend(rng, speed),
        manoeuvre=Manoeuvre(rng.normal(0, 0.01), _acceleration(rng)),
        loose_walls=rng.poisson(0.5),
        bridges=rng.poisson(0.6),
    )


def slip_road(rng: Generator) -> SceneSetting:
    """Real traffic keeps pace with ours behind a rail, about where images are."""
    speed = rng.uniform(8, 30)
    lanes = _carriageway(rng, speed, log_uniform(rng, 15, 60), oncoming=False)
    rail, other = _edges(rng, lanes, FAST_EDGES, (2, 4.5), people=0)
    edges = replace(rail, kind="rail", greenery=rail.greenery / 4), other
    if rng.random() < 0.6:
        return SceneSetting(speed, lanes, edges, _bend(rng, speed), twins=True)
    beside = [replace(one, offset=2 * rail.offset - one.offset) for one in lanes]
    return SceneSetting(speed, (*lanes, *beside), edges, _bend(rng, speed))


def _tunnel(rng: Generator) -> SceneSetting:
    speed = rng.uniform(10, 28)
    lanes = _carriageway(rng, speed, log_uniform(rng, 15, 70), oncoming=rng.random() < 0.25)
    edges = tuple(replace(e, greenery=0) for e in _edges(rng, lanes, {"wall": 1}, (2, 4), 0))
    manoeuvre = Manoeuvre(0, _acceleration(rng))
    return SceneSetting(speed, lanes, edges, _bend(rng, speed), manoeuvre=manoeuvre, bridges=2)


def _town(rng: Generator) -> SceneSetting:
    speed = rng.choice([0, rng.uniform(2, 15)], p=[0.15, 0.85])
    lanes = _carriageway(rng, speed, log_uniform(rng, 10, 90), oncoming=rng.random() < 0.75)
    for side in (min, max):
        kerb = side(lane.offset for lane in lanes) + side(-1, 1) * rng.uniform(2.2, 3)
        parked = Lane(kerb, 0, log_uniform(rng, 2, 20), trucks=0.05, parked=True)
        cycles = Lane(kerb, rng.choice([-1, 1]) * rng.uniform(3, 7), 50, cyclists=1, speed_spread=1)
        lanes += pick(rng, {(parked,): 4, (cycles,): 2, (): 4})
    edges = _edges(rng, lanes, TOWN_EDGES, (2, 6), people=int(rng.integers(0, 14)))
    has_junction = rng.random() < 0.45
    turns = has_junction and speed < 9 and rng.random() < 0.6
    side = rng.choice([-1, 1]) * turns
    return SceneSetting(
        speed,
        lanes + _roads_beyond(rng, edges, speed),
        edges,
        _bend(rng, speed) * (not has_junction),
        manoeuvre=Manoeuvre(
            side * rng.uniform(0, 0.9), _acceleration(rng), side / rng.uniform(9, 30)
        ),
        junction=(rng.uniform(3, 14) if turns else rng.uniform(-10, 50)) if has_junction else None,
        crossers=rng.poisson(1.2),
        loose_walls=rng.poisson(0.7),
    )


def _queue(rng: Generator) -> SceneSetting:
    speed = rng.choice([0, rng.uniform(0.5, 7)], p=[0.25, 0.75])
    lanes = _carriageway(rng, speed, rng.uniform(3, 9), oncoming=rng.random() < 0.25)
    if rng.random() < 0.4:
        lanes += (Lane(rng.choice([-1, 1]) * LANE / 2 * 1.01, speed + 3, 60, cyclists=1),)
    edges = _edges(rng, lanes, FAST_EDGES | TOWN_EDGES, (2, 6), people=int(rng.integers(0, 6)))
    return SceneSetting(speed, lanes, edges, manoeuvre=Manoeuvre(0, rng.normal(0, 0.7)))


def _yard(rng: Generator) -> SceneSetting:
    speed = rng.choice([0, rng.uniform(-2, 4)])
    lanes = (Lane(rng.choice([-3, 3]), rng.uniform(-5, 5), 40, 0.1, 0.1, 1),)
    edges = _edges(rng, lanes, {"car_park": 3, "wall": 1, "open": 1}, (1.5, 4), people=6)
    manoeuvre = Manoeuvre(rng.normal(0, 0.4), 0, rng.normal(0, 0.06))
    crossers, walls = int(rng.integers(1, 6)), int(rng.integers(0, 5))
    return SceneSetting(
        speed, lanes, edges, manoeuvre=manoeuvre, crossers=crossers, loose_walls=walls
    )


def room(rng: Generator) -> SceneSetting:
    """A corridor or a hall, with the radar on a stand or a slow robot."""
    edges = tuple(Edge("wall", side * log_uniform(rng, 0.9, 5), greenery=0) for side in (-1, 1))
    speed, crossers = rng.choice([0, 0, rng.uniform(0.3, 1.5)]), int(rng.integers(0, 4))
    scale, walls = rng.uniform(0.15, 0.4), rng.poisson(0.5)
    return SceneSetting(
        speed,
        (),
        edges,
        crossers=crossers,
        loose_walls=walls,
        scale=scale,
        furniture=int(rng.integers(1, 9)),
    )


def _crowd(rng: Generator) -> SceneSetting:
    """Many real things that keep to no lane and no speed, and no wall."""
    return SceneSetting(rng.uniform(0, 8), crowd=round(log_uniform(rng, 100, 2500)))


def _carriageway(rng: Generator, speed: float, gap: float, oncoming: bool) -> tuple[Lane, ...]:
    """Our lane and those beside it. Traffic keeps to the right or to the left."""
    count, trucks = int(rng.integers(1, 4)), rng.uniform(0, 0.4)
    ours, side, width = int(rng.integers(count)), rng.choice([-1, 1]), rng.uniform(3.1, 3.8)
    lanes = []
    for index in range(count + oncoming * int(rng.integers(1, 3))):
        pace: float = max(speed + (index - ours) * rng.uniform(0, 4) + rng.normal(0, 1.5), 0)
        if index == ours:
            pace = speed and max(speed + rng.normal(0, 1.2), 0)
        elif index >= count:
            pace = -max(speed * rng.uniform(0.7, 1.2), rng.uniform(4, 14))
        spread = min(abs(pace) / 6, rng.uniform(0.1, 1.2))
        offset = side * (index - ours) * width
        lanes.append(Lane(offset, pace, gap * rng.uniform(0.7, 1.5), trucks, 0.04, spread))
    return tuple(lanes)


def _edges(
    rng: Generator,
    lanes: tuple[Lane, ...],
    kinds: dict[EdgeKind, float],
    margin: tuple[float, float],
    people: int,
) -> tuple[Edge, ...]:
    offsets = [0.0, *(lane.offset for lane in lanes)]
    return tuple(
        Edge(
            pick(rng, kinds),
            side(offsets) + side(-1, 1) * rng.uniform(*margin),
            people,
            log_uniform(rng, 0.05, 2.5),
            rng.uniform(-20, 140) if rng.random() < 0.2 else None,
        )
        for side in ((min, max) if rng.random() < 0.5 else (max, min))
    )


def _other_carriageway(
    rng: Generator, edge: Edge, speed: float
) -> tuple[Edge, tuple[Lane, ...], Edge]:
    """The median in place of an edge, the oncoming lanes behind it, and their far edge."""
    out, count = math.copysign(1, edge.offset), int(rng.integers(1, 4))
    first, pace = edge.offset + out * rng.uniform(2.5, 7), -speed * rng.uniform(0.6, 1.2)
    gap = log_uniform(rng, 15, 100)
    lanes = tuple(Lane(first + out * LANE * k, pace, gap, 0.15, 0, 1.5) for k in range(count))
    far = replace(edge, offset=lanes[-1].offset + out * rng.uniform(2.5, 5))
    kinds: dict[EdgeKind, float] = {"rail": 2, "barrier": 1}
    return replace(edge, kind=pick(rng, kinds), greenery=0, pavement=0), lanes, far


def _roads_beyond(rng: Generator, edges: tuple[Edge, ...], speed: float) -> tuple[Lane, ...]:
    """Real traffic behind rails and posts: the other carriageway, a slip road or a cycle path."""
    lanes: list[Lane] = []
    for edge in edges:
        if edge.kind in ("wall", "houses", "car_park") or rng.random() < 0.5:
            continue
        paces = {-max(speed, 8) * rng.uniform(0.7, 1.2): 5.0, speed + rng.normal(0, 3): 3.0}
        pace, cyclists = pick(rng, paces), 0.03
        if rng.random() < 0.2:
            pace, cyclists = rng.choice([-1, 1]) * rng.uniform(2, 7), 1
        offset = edge.offset + math.copysign(rng.uniform(2, 7), edge.offset)
        for index in range(int(rng.integers(1, 3))):
            across = offset + math.copysign(index * LANE, offset)
            lanes.append(Lane(across, pace, log_uniform(rng, 25, 150), 0.15, cyclists, 1.5))
    return tuple(lanes)


def _bend(rng: Generator, speed: float) -> float:
    tightest = 25 + speed**2 / 3  # metres, at 3 m/s² to the side
    return rng.choice([-1, 0, 0, 1]) / log_uniform(rng, tightest, 2000)


def _acceleration(rng: Generator) -> float:
    return -rng.uniform(2, 8) if rng.random() < 0.08 else rng.normal(0, 0.6)


def random_physics(rng: Generator) -> Physics:
    leading = rng.uniform(0.45, 0.9)
    return Physics(
        snr_at_1_m_db=rng.uniform(93, 102),
        pattern=rng.uniform(0.7, 1.6),
        radar_height=rng.uniform(0.35, 0.8),
        road_bounce=rng.uniform(0.2, 0.85),
        bistatic_loss_db=rng.uniform(0, 8),
        our_front_db=rng.uniform(0, 65),
        our_front_reach=log_uniform(rng, 0.03, 0.8),
        relay_db=rng.uniform(-30, 0),
        facet_powers=(leading, (1 - leading) * 0.6, (1 - leading) * 0.4),
    )
