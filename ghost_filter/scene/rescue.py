"""A pair must not take a real point with it.

Where the detour by the wall is shorter than a peak is wide, target and pair share a cell and an
angle, and the leg that arrives from the target takes in its echo. A leg can also hide anything else
that passes close by, as a pedestrian. Either way the leg's place gets a direct path as well.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import DIRECT, joined, new_paths
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.walls.wall_map import Walls

SHARED_BINS = 2.5  # of range, within which two echoes make one peak
NEAR = 0.7  # metres: a point this close stands for the target already
HIDDEN = 1.2  # metres from a leg, within which it can hide a point
MIN_SIGHTINGS = 2
WALL_WIDTH = 0.6  # metres, plus a share of the range:
WALL_SPREAD = 0.015


def absorbed_targets(
    pairs: Sightings, detour: np.ndarray, kept: Sightings, walls: Walls, range_bin: float
) -> np.ndarray:
    """The rows of legs off one of the `walls`, whose target is in their cell and has no point."""
    off_wall = np.abs(pairs.wall[:, None] - walls.offset).min(axis=1, initial=np.inf)
    pairs = pairs.take(
        (off_wall < WALL_WIDTH + WALL_SPREAD * pairs.range) & (detour < SHARED_BINS * range_bin)
    )
    return np.delete(pairs.row, kept.same_as(pairs, NEAR, SHARED_PACE)[0])


SHARED_PACE = 0.7


def hidden_points(legs: Sightings, kept: Sightings, earlier: Sightings) -> np.ndarray:
    """The rows of `legs` that lie where the last frames had a real point, and this one has none."""
    leg, met = earlier.same_as(legs, HIDDEN, SHARED_PACE)
    is_missing = earlier.guilt[met] < 0
    is_missing[kept.same_as(earlier.take(met), HIDDEN, SHARED_PACE)[0]] = False
    return legs.row[np.bincount(leg, is_missing, len(legs)) >= MIN_SIGHTINGS]


def with_points_at(paths: np.ndarray, legs: np.ndarray) -> np.ndarray:
    """`paths`, and a direct path where each of the rows `legs` arrives from."""
    points = new_paths(len(legs))
    for name in (
        "cell",
        "range",
        "doppler_velocity",
        "doa",
        "elevation",
        "x",
        "y",
        "z",
        "amplitude",
        "snr_db",
    ):
        points[name] = paths[name][legs]
    points["kind"], points["dod"] = DIRECT, points["doa"]
    return joined([paths, points])
