"""The vehicles and people of a setting."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ghost_filter.simulation.traffic.bodies import (
    Body,
    Manoeuvre,
    Sway,
    car,
    cyclist,
    new_parts,
    pedestrian,
    truck,
)
from ghost_filter.simulation.traffic.panels import LOOP
from ghost_filter.simulation.traffic.setting import LANE, Lane, SceneSetting

OUR_LENGTH = 5.0
LEAST_GAP = 1.5


def road_users(rng: Generator, setting: SceneSetting) -> list[Body]:
    bodies = [body for lane in setting.lanes for body in _lane(rng, setting, lane)]
    if setting.twins:
        line = setting.edges[0].offset
        ours = [one for one in bodies if abs(one.place.imag) < 1.5 * LANE]
        if setting.exact_twins:
            bodies += [_exact_twin(rng, one, line) for one in ours]
        else:
            bodies += [_twin(rng, one, line, setting.twin_spread) for one in ours]
    for edge in setting.edges:
        for along in rng.uniform(-LOOP / 2, LOOP / 2, edge.pavement):
            across = edge.offset - math.copysign(rng.uniform(0.5, 2.2), edge.offset)
            bodies.append(_person(rng, complex(along, across), rng.choice([0, math.pi])))
    for _ in range(setting.crossers):
        distance, azimuth = setting.scale * rng.uniform(3, 45), rng.uniform(-1, 1)
        place = distance * np.exp(1j * (setting.mounting + azimuth))
        heading = rng.choice([rng.uniform(-math.pi, math.pi), math.pi / 2, -math.pi / 2])
        bodies.append(_person(rng, place, heading))
    bodies += [_speck(rng, setting.crowd_width) for _ in range(setting.crowd)]
    if setting.junction is not None:
        bodies += _cross_traffic(rng, setting, setting.junction)
    bodies = [_styled(rng, body, setting) for body in bodies]
    if setting.doubles:
        near = [body for body in bodies if abs(body.place) < 25]
        bodies += [double for body in near for double in _doubles(rng, body, setting.speed)]
    return bodies


def _lane(rng: Generator, setting: SceneSetting, lane: Lane) -> list[Body]:
    is_ours = abs(lane.offset) < LANE / 2
    headway = LEAST_GAP + 0.4 * abs(lane.speed)
    along = (
        headway + rng.uniform(0, 0.6 * lane.gap) if is_ours else rng.uniform(-lane.gap, lane.gap)
    )
    last = LOOP - OUR_LENGTH - headway if is_ours else along + LOOP - headway
    bodies: list[Body] = []
    while True:
        kind, speed = rng.random(), lane.speed + rng.normal(0, lane.speed_spread)
        if kind < lane.cyclists:
            body = cyclist(rng, 0j, speed)
        else:
            make = truck if kind > 1 - lane.trucks else car
            body = make(rng, 0j, speed, parked=lane.parked, detail=setting.detail)
        length = body.size.real or 2.0
        if along + length > last:
            return bodies
        place = complex(along + length / 2, rng.normal(lane.offset, 0.25))
        if lane.speed_spread and speed:
            skew, acceleration = rng.normal(0, [0.015, 0.8]) * rng.choice([1, 3], p=[0.85, 0.15])
            body = replace(body, manoeuvre=Manoeuvre(skew, acceleration))
        bodies.append(replace(body, place=place))
        along += length + headway + rng.gamma(2, max(lane.gap - headway, 0.5) / 2)


def _cross_traffic(rng: Generator, setting: SceneSetting, junction: float) -> list[Body]:
    bodies = []
    for side in (-1, 1):
        speed = rng.choice([0, rng.uniform(3, 15)], p=[0.25, 0.75])
        lane = Lane(LOOP, speed, rng.uniform(10, 60), 0.12, 0.15, 0.5 * bool(speed))
        for body in _lane(rng, setting, lane):
            across = (body.place.real + LOOP / 2) % LOOP - LOOP / 2
            turns = abs(across) < 12 and rng.random() < 0.4
            heading = side * math.pi / 2 + turns * rng.uniform(-1, 1)
            manoeuvre = Manoeuvre(heading, rng.normal(0, 1), turns * rng.normal(0, 0.08))
            place = complex(junction + side * LANE / 2, across)
            if abs(place) > 7 and (speed or abs(across) > 9):
                bodies.append(replace(body, place=place, manoeuvre=manoeuvre))
    return bodies


def _person(rng: Generator, place: complex, heading: float) -> Body:
    if rng.random() < 0.3:
        body = cyclist(rng, place, rng.uniform(2, 7))
    else:
        body = pedestrian(rng, place, rng.uniform(0.6, 2))
    return replace(body, manoeuvre=Manoeuvre(heading))


def _speck(rng: Generator, width: float) -> Body:
    """It weaves along the road, and keeps clear of our way."""
    side = math.copysign(1, rng.random() - 0.5)
    place = complex(rng.uniform(-LOOP / 2, LOOP / 2), side * rng.uniform(2, width))
    parts = new_parts(rng, [0j], rng.uniform(-4, 8), 0.6, moves=True)
    if rng.random() < 0.25:
        return Body(place, parts)
    sway = Sway(1j * rng.random(), rng.uniform(0.5, 1.5), rng.uniform(0, 2 * math.pi))
    return Body(place, parts, rng.uniform(-2, 12), sway, is_road_user=True)


def _exact_twin(rng: Generator, body: Body, line: float) -> Body:
    """As weak as an image after its two bounces."""
    twin = _mirrored(body, line * rng.integers(2))
    twin.parts["rcs_db"] -= 2 * rng.uniform(3, 7)
    twin.parts["facet_phase"] = rng.random(twin.parts["facet_phase"].shape)
    return twin


def _twin(rng: Generator, body: Body, line: float, spread: float) -> Body:
    """A real vehicle at the body's mirror image behind that line."""
    twin = _mirrored(body, line)
    twin.parts["rcs_db"] += rng.normal(rng.uniform(-3, 5), 2.5, len(twin.parts))
    twin.parts["facet_phase"] = rng.random(twin.parts["facet_phase"].shape)
    speed = twin.speed + spread * rng.normal(0, 0.5) * bool(twin.manoeuvre.acceleration)
    return replace(
        twin, place=twin.place + spread * complex(*rng.normal(0, [1.2, 0.4])), speed=speed
    )


def _doubles(rng: Generator, body: Body, our_speed: float) -> list[Body]:
    """At twice its range and Doppler. In a standing queue there is a third, and shadow."""
    doubles, is_queue = [], body.speed == our_speed == 0
    for times in (2, 3) if is_queue else (2,):
        parts = body.parts.copy()
        parts["rcs_db"] += rng.uniform(-22 if is_queue else -6, 5)
        speed = our_speed + times * (body.speed - our_speed)
        doubles.append(
            replace(
                body,
                place=times * body.place + (times - 1) * parts["place"][0],
                parts=parts,
                speed=speed,
                sway=Sway(),
            )
        )
    return doubles


def _mirrored(body: Body, line: float) -> Body:
    parts = body.parts.copy()
    parts["place"], parts["facing"] = parts["place"].conj(), parts["facing"].conj()
    sway = replace(body.sway, reach=body.sway.reach.conjugate())
    return replace(body, place=body.place.conjugate() + 2j * line, parts=parts, sway=sway)


def _styled(rng: Generator, body: Body, setting: SceneSetting) -> Body:
    shadow_db = body.shadow_db * setting.shadows
    body = replace(body, side_loss_db=body.side_loss_db + setting.dullness_db * (body.height < 2))
    if setting.detail:
        return replace(body, shadow_db=shadow_db)
    point = body.parts[[body.parts["rcs_db"].argmax()]]
    point["facing"], point["swing"] = 0, 0
    point["rcs_db"] += rng.uniform(0, 10)
    return replace(body, parts=point, size=body.size if setting.boxes else 0j, shadow_db=shadow_db)
