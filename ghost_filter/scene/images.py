"""Mirror images behind a wall that is known to reflect.

A point behind such a wall is only a suspect. Its ray, folded at the wall, says where its target and
their pair must be, and each counts by being there or missing, in this frame or the last. A point
that is much weaker than the target's vehicle need only match the vehicle: the wall may show a
scatterer that is hidden from the radar. What earlier frames said of the same point counts too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.wall_map import Walls

MIN_DEPTH = 0.4  # metres behind the wall
VEHICLE_LENGTH = 4.0  # metres before and behind a predicted place
VEHICLE_WIDTH = 2.0  # to either side of it
WALL_ERROR = 0.15
WIDTH_ERROR = 0.4  # scatterers of one vehicle that share a cell
RANGE_ERROR = 0.12
PACE_ERROR = 0.07
POWER_ERROR_DB = 4.0  # fading
UNSEEN_WALL_COST = 1.5  # nats, where the ray bounces past the last sign of the wall
THRESHOLD = 1.5  # nats
STANDING_COST = 1.0  # all that stands has one pace, so a match says less
HISTORY_WEIGHT = 0.7
SAME_POINT = 0.5  # metres
MOST_EVIDENCE = 4.0  # of one earlier frame


@dataclass(frozen=True)
class Clue:
    """How much likelier an image is than a real point to have a witness, or to have none."""

    missing: float
    same_point: float
    same_vehicle: float
    point_loss_db: float  # by which the witness should be the stronger
    vehicle_loss_db: float


TARGET = Clue(0.5, 40.0, 10.0, 3.0, 13.0)
PAIR = Clue(0.6, 60.0, 10.0, 0.0, 5.0)


@dataclass(frozen=True, eq=False)
class Suspects(Columns):
    """Points behind a wall, each with the place of the target that it would be the image of."""

    point: np.ndarray  # an index of the frame's points
    offset: np.ndarray
    bounce: np.ndarray
    is_covered: np.ndarray
    range: np.ndarray
    across: np.ndarray
    range_variance: np.ndarray
    across_variance: np.ndarray


@dataclass(frozen=True, eq=False)
class Verdicts(Columns):
    """One for each point behind a wall."""

    point: np.ndarray
    evidence: np.ndarray  # of this frame alone, in nats over the threshold
    margin: np.ndarray  # with the earlier frames; positive for an image
    source: np.ndarray  # a row of the frame's paths, or -1
    bounce: np.ndarray


def judge_images(
    points: Sightings, known: Sightings, pairs: Sightings, road: RoadShape, walls: Walls
) -> Verdicts:
    """`points` are this frame's. `known` starts with them and goes on with the earlier frames'."""
    suspects = _find_suspects(points, road, walls)
    by_target, source = _testimony(suspects, points, known, TARGET)
    by_pair, _ = _testimony(suspects, points, pairs, PAIR)
    evidence = by_target + by_pair - THRESHOLD - UNSEEN_WALL_COST * ~suspects.is_covered
    evidence -= STANDING_COST * points.standing[suspects.point]

    best = least_in_group(suspects.point, -evidence)  # of several walls
    point, evidence = suspects.point[best], evidence[best]
    margin = evidence + HISTORY_WEIGHT * _record(
        points.take(point), known.take(slice(len(points), None))
    )
    return Verdicts(point, evidence, margin, source[best], suspects.bounce[best])


def _find_suspects(points: Sightings, road: RoadShape, walls: Walls) -> Suspects:
    depth = (points.across[:, None] - walls.offset) * np.sign(walls.offset)
    across_variance = points.range**2 * points.bearing_variance
    point, wall = (depth > (MIN_DEPTH + np.sqrt(across_variance))[:, None]).nonzero()
    offset = walls.offset[wall]
    bounce, target = road.trace_back(points.range[point], points.bearing[point], offset)
    along, across = road.coordinates(bounce)[0], road.coordinates(target)[1]
    detour_variance = (
        offset**2 * points.bearing_variance[point] + (WALL_ERROR * across / abs(target)) ** 2
    )
    suspects = Suspects(
        point,
        offset,
        bounce,
        (along > walls.start[wall]) & (along < walls.end[wall]),
        abs(target),
        across,
        points.range_variance[point] + 4 * detour_variance + RANGE_ERROR**2,
        across_variance[point] + 4 * WALL_ERROR**2 + WIDTH_ERROR**2,
    )
    # Far ahead, and close beside the radar, a wall shows too little of itself.
    return suspects.take((along > walls.start[wall] - 10) & (along < 2 * walls.end[wall]))


def _testimony(
    suspects: Suspects, points: Sightings, witnesses: Sightings, clue: Clue
) -> tuple[np.ndarray, np.ndarray]:
    """The nats that the best witness adds, and the row of this frame's best one, or -1."""
    suspect, met = witnesses.near(suspects.range, suspects.across, VEHICLE_LENGTH, VEHICLE_WIDTH)
    point, offset = suspects.point[suspect], suspects.offset[suspect]
    distance = (witnesses.pace[met] - points.pace[point]) ** 2 / (
        witnesses.pace_variance[met] + points.pace_variance[point] + PACE_ERROR**2
    )
    across_variance = (
        suspects.across_variance[suspect] + (witnesses.range**2 * witnesses.bearing_variance)[met]
    )
    distance += (witnesses.across[met] - suspects.across[suspect]) ** 2 / across_variance
    distance += np.fmax((witnesses.wall[met] - offset) ** 2 / across_variance, 0)
    distance[(witnesses.across[met] - offset) * offset > 0] = np.inf
    variance = suspects.range_variance[suspect] + witnesses.range_variance[met]
    apart = (witnesses.range[met] - suspects.range[suspect]) ** 2 / variance
    loss = witnesses.snr_db[met] - points.snr_db[point]

    def too_strong(least_loss: float) -> np.ndarray:
        return (np.minimum(loss - least_loss, 0) / POWER_ERROR_DB) ** 2

    odds = clue.same_point * np.exp(
        -(distance + apart + np.minimum(too_strong(clue.point_loss_db), 6)) / 2
    )
    odds += clue.same_vehicle * np.exp(-(distance + too_strong(clue.vehicle_loss_db)) / 2)
    best, source = np.zeros(len(suspects)), np.full(len(suspects), -1)
    strong = (odds > 0.05).nonzero()[0]
    strong = strong[odds[strong].argsort()]  # the last to be written stays
    best[suspect[strong]] = odds[strong]
    present = strong[witnesses.row[met[strong]] >= 0]
    source[suspect[present]] = witnesses.row[met[present]]
    return np.log(clue.missing + best), source


def _record(points: Sightings, earlier: Sightings) -> np.ndarray:
    """The evidence that earlier frames had against each of the points, on average."""
    point, met = earlier.same_as(points, SAME_POINT)
    evidence = np.minimum(earlier.guilt[met], MOST_EVIDENCE)
    return np.bincount(point, evidence, len(points)) / (
        np.bincount(point, minlength=len(points)) + 1
    )
