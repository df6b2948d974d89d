"""Writes the rules' findings into a frame's paths: the cause, the source and the wall."""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import CAUSES, DIRECT, IMAGE, MIRROR, SECOND_TRIP
from ghost_filter.scene.images.judge import Verdicts
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.second_trip import SecondTrips
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.survey import Survey
from ghost_filter.scene.walls.road import RoadShape

SAME_TARGET = 1.0  # metres


def mark_second_trips(paths: np.ndarray, trips: SecondTrips) -> None:
    _mark(paths, trips.row, SECOND_TRIP, trips.source, trips.margin)
    paths["wall_x"][trips.row] = paths["wall_y"][trips.row] = np.nan
    paths["wall_direction"][trips.row] = np.nan


def mark_images(paths: np.ndarray, points: Sightings, verdicts: Verdicts, road: RoadShape) -> None:
    twins = points.row[verdicts.point[verdicts.margin == -np.inf]]
    if len(twins):
        acquit(paths, twins[paths["cause"][twins] == CAUSES.index(IMAGE)])
    images = verdicts.take(
        (verdicts.margin > 0) & (paths["cause"][points.row[verdicts.point]] == 0)
    )
    if len(images):
        rows = points.row[images.point]
        _mark(paths, rows, IMAGE, images.source, images.margin)
        _set_wall(paths, rows, road, images.bounce)


def link_to_walls(
    paths: np.ndarray, seen: Measurements, pairs: Sightings, kept: Sightings, scene: Survey
) -> None:
    """A pair off a known wall names that wall, and the point that it implies, or none."""
    pairs = pairs.take(scene.mirrors.gave(pairs.wall, pairs.range) & pairs.can_bounce(pairs.wall))
    if not len(pairs):
        return
    pair, point = kept.same_as(pairs, SAME_TARGET)
    order = kept.snr_db[point].argsort()  # the strongest is written last
    source = np.full(len(pairs), -1)
    source[pair[order]] = kept.row[point[order]]
    legs = seen.pairs[seen.pairs[:, 1].searchsorted(pairs.row)].T
    paths["source"][legs] = source
    along = scene.road.bounce_of(pairs.along, pairs.across, pairs.wall)
    _set_wall(paths, legs, scene.road, scene.road.place(along, pairs.wall))


def acquit(paths: np.ndarray, rows: np.ndarray | slice) -> None:
    """Make the rows direct paths that arrive as they do."""
    paths["kind"][rows], paths["dod"][rows] = DIRECT, paths["doa"][rows]
    paths["source"][rows], paths["cause"][rows] = -1, 0
    for name in ("wall_x", "wall_y", "wall_direction", "margin"):
        paths[name][rows] = np.nan


def _mark(
    paths: np.ndarray, rows: np.ndarray, cause: str, source: np.ndarray, margin: np.ndarray
) -> None:
    paths["kind"][rows], paths["cause"][rows] = MIRROR, CAUSES.index(cause)
    paths["source"][rows], paths["margin"][rows] = source, margin


def _set_wall(paths: np.ndarray, rows: np.ndarray, road: RoadShape, bounce: np.ndarray) -> None:
    place, paths["wall_direction"][rows] = road.in_radar_frame(bounce)
    paths["wall_x"][rows], paths["wall_y"][rows] = place.real, place.imag
