"""From a frame's paths and the past to the road, its walls, and the targets between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.kernels.gating import Gate, search
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.memory import Past
from ghost_filter.scene.recent import Tracks
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.road_fit import fit_road
from ghost_filter.scene.walls.wall_map import Tally, Walls, find_walls

WIDEST_BEARING = 1.4  # beyond it, Doppler says too little of the motion along the road
TARGET_AGE = 0.11  # seconds: a target that has faded still has its pair
AT_TARGET = Gate(0.6, 0.6, 0.25, 0.012, 0.45, 0.5, 0.5, 1.0)
WITHOUT_TARGET = 0.1  # of a bounce: such a pair may have run between two vehicles
WALL_ERROR, BEARING_ERROR = 0.05, 0.005


@dataclass(frozen=True, eq=False)
class Targets(Columns):
    """Direct paths, and the targets that pairs imply. Places are in the road's axes."""

    row: np.ndarray  # of the frame's paths; -1 for an earlier frame's
    place: np.ndarray
    pace: np.ndarray  # the velocity along the road, less ours. A target and its ghosts share it
    snr_db: np.ndarray
    age: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey:
    road: RoadShape
    tally: Tally
    walls: Walls
    mirrors: Walls  # those that reflect
    targets: Targets  # of this frame and the last


def survey(tracks: Tracks, past: Past) -> Survey:
    """`tracks` are this frame's paths as the detector found them, and those of the past."""
    is_direct = np.isnan(tracks.departure)
    static = tracks.place[tracks.is_static & is_direct]
    road = fit_road(static, past.recent.velocity, past.road)
    if past.recent.velocity is None:  # then nothing is known to be static
        road = RoadShape(float(np.angle(past.recent.heading**2)) / 2)
    turn = np.exp(-1j * road.heading)
    is_target = is_direct & (tracks.age < TARGET_AGE)
    direct, [(cloud, _)] = tracks.take(is_target), tracks.clouds(is_target)
    implied, offset = _implied_targets(tracks.take(tracks.departure > 0), road)

    # Only the pairs that the detector found by itself count, so that no wall confirms itself.
    new = implied.take(slice(np.count_nonzero(implied.age == 0)))
    doppler = new.pace * np.cos(np.angle(new.place))
    queries = np.array([abs(new.place), np.angle(new.place / turn), doppler, new.age - 1])
    has_target = search(cloud, queries, AT_TARGET).points > 0
    weight = np.where(has_target, 1, WITHOUT_TARGET)
    variance = WALL_ERROR**2 + (BEARING_ERROR * abs(new.place)) ** 2
    tally = Tally(offset[: len(new)], weight, weight / variance).followed_by(past.tally).gathered()

    along, across = road.coordinates(implied.place)
    fits = (along > 0.1) & ((offset - across) * offset > 0.1)
    bounces = road.bounce_of(along[fits], across[fits], offset[fits])
    walls = find_walls(tally, *road.coordinates(static * turn), bounces, offset[fits])

    place = direct.place * turn
    facing = np.maximum(place.real / abs(place), np.cos(WIDEST_BEARING))
    row = np.where(direct.frame == 0, direct.row, -1)
    targets = Targets(row, place, direct.doppler / facing, direct.strength_db, direct.age)
    targets = targets.followed_by(implied.take(implied.age < TARGET_AGE))
    return Survey(road, tally, walls, walls.take(walls.reflects), targets)


def _implied_targets(legs: Tracks, road: RoadShape) -> tuple[Targets, np.ndarray]:
    """What would give these pairs off a wall along the road, and the offset of each such wall."""
    first = np.angle(legs.place) - road.heading
    second = first + legs.departure
    bearing, range_, offset = road.unfold_pairs(abs(legs.place), first, second)
    is_ahead = np.maximum(abs(first), abs(second)) < WIDEST_BEARING
    fits = (is_ahead & np.isfinite(offset)).nonzero()[0]
    place = range_[fits] * np.exp(1j * bearing[fits])
    pace = 2 * legs.doppler[fits] / (np.cos(first[fits]) + np.cos(second[fits]))
    targets = Targets(np.full(len(fits), -1), place, pace, legs.strength_db[fits], legs.age[fits])
    return targets, offset[fits]
