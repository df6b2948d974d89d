"""From a frame's paths and the past to the road and its walls."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.memory import Past
from ghost_filter.scene.motion import Velocity, is_static
from ghost_filter.scene.motion.of_cells import scan_of
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.sightings import Sightings, direct_sightings, implied_sightings
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.road_fit import fit_road
from ghost_filter.scene.walls.wall_map import Tally, Walls, find_walls

TARGET_GATE = 3.0  # standard deviations
WITHOUT_TARGET = 0.1  # of a proof: such a pair may be a bounce between two vehicles


@dataclass(frozen=True, eq=False)
class Survey:
    velocity: Velocity | None
    road: RoadShape
    tally: Tally
    walls: Walls
    mirrors: Walls  # those that reflect
    targets: Sightings  # of this frame and the last: direct paths, and what pairs imply


def survey(seen: Measurements, past: Past, velocity: Velocity | None) -> Survey:
    standing = np.zeros(0, complex)
    if velocity is not None:
        scan, error = scan_of(seen, None)
        static = is_static(complex(*velocity), scan.azimuth, scan.doppler_velocity, error)
        standing = (scan.range * np.exp(1j * scan.azimuth))[static]
    if past.road is not None:
        earlier = past.points.range * np.exp(1j * (past.points.bearing + past.road.heading))
        standing = np.append(standing, earlier[past.points.standing & (past.points.guilt < 0)])
    road = fit_road(standing, velocity, past.road)

    # Only the pairs that the detector found by itself are proof, so that no wall confirms itself.
    known = direct_sightings(seen, seen.direct, road, velocity).followed_by(past.points)
    pairs = implied_sightings(seen, road, velocity)
    weight = np.where(_has_target(pairs, known), 1, WITHOUT_TARGET)
    variance = 0.05**2 + pairs.range**2 * pairs.bearing_variance / 2
    tally = Tally(pairs.wall, weight, weight / variance).followed_by(past.tally).gathered()

    pairs = pairs.followed_by(past.pairs)
    pairs = pairs.take(pairs.can_bounce(pairs.wall))
    bounces = road.bounce_of(pairs.along, pairs.across, pairs.wall)
    stands = known.standing & (known.guilt <= 0)
    along, across = known.along[stands], known.across[stands]
    walls = find_walls(tally, along, across, bounces, pairs.wall)
    return Survey(
        velocity, road, tally, walls, walls.take(walls.reflects), known.followed_by(pairs)
    )


def _has_target(pairs: Sightings, known: Sightings) -> np.ndarray:
    pair, met = known.near(pairs.range, pairs.across, 1.0, 1.0)
    distance = np.zeros(len(pair))
    for name, floor in (("range", 0.1), ("pace", 0.1), ("bearing", 0.0)):
        values, variances = getattr(known, name), getattr(known, f"{name}_variance")
        variance = variances[met] + getattr(pairs, f"{name}_variance")[pair] + floor**2
        distance += (values[met] - getattr(pairs, name)[pair]) ** 2 / variance
    return np.bincount(pair, distance < TARGET_GATE**2, len(pairs)) > 0
