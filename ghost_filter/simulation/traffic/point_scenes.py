"""Named scenes of a few steady scatterers, which show one effect at a time."""

from __future__ import annotations

import math
from dataclasses import replace

from numpy.random import Generator

from ghost_filter.simulation.traffic.setting import LANE, Edge, EdgeKind, Lane, SceneSetting
from ghost_filter.simulation.traffic.world import Physics

# Nothing fades, only mirrors make ghosts, and every echo is strong enough for a cell.
STEADY = Physics(
    snr_at_1_m_db=88.0,
    road_bounce=0.0,
    bistatic_loss_db=0.0,
    our_front_db=-math.inf,
    relay_db=-math.inf,
    facet_powers=(1.0, 0.0, 0.0),
    widest=math.radians(65),
    faintest_db=16.0,
)
TRAPS = ("clutter", "symmetric", "avenue")


def guardrail(rng: Generator) -> SceneSetting:
    """About five cars, one scatterer each, beside a rail on the right."""
    lanes = Lane(0, 20, 30), _passing(rng, LANE, 20, 40), _passing(rng, 1.7 * LANE, 20, 60)
    return _points(20, lanes, _bare("mirror", -rng.uniform(3, 6)))


def tunnel(rng: Generator) -> SceneSetting:
    """About four cars between two walls: echoes also leave by one and return by the other."""
    lanes = Lane(0, 18, 35), _passing(rng, rng.choice([-2.5, 2.5]), 18, 35)
    return _points(18, lanes, *(_bare("mirror", side * rng.uniform(4, 6)) for side in (-1, 1)))


def parked_cars(rng: Generator) -> SceneSetting:
    """A row of parked cars, whose sides mirror the traffic only now and then."""
    row = Lane(-rng.uniform(3.4, 4.4), 0, 2, parked=True)
    return replace(_points(7, (Lane(0, 7, 30), _passing(rng, LANE, 7, 35), row)), boxes=True)


def highway(rng: Generator) -> SceneSetting:
    """Vehicles of several scatterers, and the posts of a rail, which rush past the radar."""
    trucks = replace(_passing(rng, LANE, 25, 35), trucks=0.4)
    lanes = Lane(0, 25, 50), trucks, _passing(rng, 2 * LANE, 25, 70)
    return replace(_points(25, lanes, _bare("rail", -rng.uniform(3, 5))), detail=0.1)


def pedestrian(rng: Generator) -> SceneSetting:
    """Weak people beside standing trucks, whose sides are mirrors."""
    side = -rng.uniform(3.5, 4.5)
    lanes = Lane(0, 5, 45), Lane(side - 1.5, 0, 12, trucks=1, parked=True)
    return replace(_points(5, lanes, replace(_bare("open", side), pavement=12)), boxes=True)


def clutter(rng: Generator) -> SceneSetting:
    """A trap: hundreds of real scatterers, and no wall."""
    return replace(_points(5, ()), crowd=2600)


def symmetric(rng: Generator) -> SceneSetting:
    """A trap: in clutter, real cars drive just where a wall would put the images of others.

    They are as much weaker as images would be, and the nearest scatterers light each other.
    """
    return replace(
        clutter(rng),
        lanes=tuple(_passing(rng, offset, 5, 6) for offset in (2.0, 3.2, 4.4)),
        edges=(_bare("open", -rng.uniform(2, 6)),),
        crowd=2400,
        twins=True,
        exact_twins=True,
        physics=replace(STEADY, relay_db=-20.0),
    )


def avenue(rng: Generator) -> SceneSetting:
    """A trap: in clutter, two rows of poles face each other, evenly spaced."""
    row = replace(_bare("open", rng.uniform(2.5, 6)), row_spacing=rng.uniform(1.2, 2.5))
    return replace(clutter(rng), edges=(row, replace(row, offset=-row.offset)), crowd=2400)


POINT_SCENES = (guardrail, tunnel, parked_cars, highway, pedestrian, clutter, symmetric, avenue)


def _points(speed: float, lanes: tuple[Lane, ...], *edges: Edge) -> SceneSetting:
    return SceneSetting(speed, lanes, edges, texture=0, detail=0, shadows=0, physics=STEADY)


def _passing(rng: Generator, offset: float, our_speed: float, gap: float) -> Lane:
    return Lane(offset, our_speed + rng.choice([-1, 1]) * rng.uniform(1, 4.5), gap)


def _bare(kind: EdgeKind, offset: float) -> Edge:
    return Edge(kind, offset, greenery=0, poles=0)
