"""Points behind a reflecting wall, and the targets that they would be the images of."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.wall_map import Walls

# All in metres. The errors are rms.
MIN_DEPTH = 0.4  # behind the wall
TRUCK_WIDTH = 2.8
UNSEEN_START = 10.0
WALL_ERROR = 0.15
WIDTH_ERROR = 0.4  # scatterers of one vehicle that share a cell
RANGE_ERROR = 0.12


@dataclass(frozen=True, eq=False)
class Suspects:
    """One entry for each point and wall before it."""

    point: np.ndarray  # an index of the frame's points
    bounce: np.ndarray
    is_covered: np.ndarray  # the wall was seen where the ray bounces
    target: Sightings  # as strong as it would be if the wall lost nothing
    across_variance: np.ndarray  # of the target


def find_suspects(points: Sightings, road: RoadShape, walls: Walls) -> Suspects:
    depth = (points.across[:, None] - walls.offset) * np.sign(walls.offset)
    across_variance = points.range**2 * points.bearing_variance
    # A truck's own points lie behind its side, and a rail's behind any truck.
    least = np.where(walls.stands, MIN_DEPTH, TRUCK_WIDTH) + np.sqrt(across_variance)[:, None]
    on_rail = points.standing & ((np.abs(depth) < least) & walls.stands).any(axis=1)
    point, wall = ((depth > least) & ~on_rail[:, None]).nonzero()

    bounce, place = road.trace_back(points.range[point], points.bearing[point], walls.offset[wall])
    along, start, end = road.coordinates(bounce)[0], walls.start[wall], walls.end[wall]
    is_covered = (along > start) & (along < end)
    # Far ahead, and close beside the radar, a standing wall shows too little of itself.
    may_go_on = walls.stands[wall] & (along > start - UNSEEN_START) & (along < 2 * end)
    meets = (is_covered | may_go_on).nonzero()[0]

    point, offset, place = point[meets], walls.offset[wall[meets]], place[meets]
    image, range_, across = points.take(point), abs(place), road.coordinates(place)[1]
    detour_variance = offset**2 * image.bearing_variance + (WALL_ERROR * across / range_) ** 2
    target = replace(
        image,
        range=range_,
        across=across,
        snr_db=image.snr_db + 40 * np.log10(image.range / range_),
        range_variance=image.range_variance + 4 * detour_variance + RANGE_ERROR**2,
        wall=offset,
    )
    across_variance = across_variance[point] + 4 * WALL_ERROR**2 + WIDTH_ERROR**2
    return Suspects(point, bounce[meets], is_covered[meets], target, across_variance)
