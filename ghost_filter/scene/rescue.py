"""A pair must not take a real point with it.

Where the detour by the wall is shorter than a peak is wide, target and pair share a cell and an
angle, and the leg that arrives from the target takes in its echo. A leg can also hide anything else
that passes close by, as a pedestrian. Either way the leg's place gets a direct path as well.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import DIRECT, joined
from ghost_filter.scene.memory import Past
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.sightings import UNSUSPECTED, Sightings, direct_sightings
from ghost_filter.scene.survey import Survey

SHARED_BINS = 2.5  # of range and of Doppler, within which two echoes make one peak
SHARED_RANGE = 0.01  # of the range, on top: a far leg is much the stronger
SAME_PACE = 0.7  # m/s
NEAR = 0.55  # metres: a point this close stands for the target already
HIDDEN = 1.2  # metres from a leg, within which it can hide a point
ON_RAIL = 0.6  # metres
UNEXPLAINED = -1.2  # nats: the guilt of a point behind a wall that had no witness
# In how many of the last frames a missing point must have been seen. A pair's own target often
# fades for a frame, and an image behind a wall often lacks a witness.
PASSER_BY, OWN_TARGET, BEHIND_WALL = 1, 3, 4


def legs_over_real_points(
    seen: Measurements, pairs: Sightings, kept: Sightings, past: Past, scene: Survey
) -> np.ndarray:
    """The rows of legs at whose place a real point belongs, and none is `kept`."""
    if not len(pairs):
        return pairs.row
    has_target = np.zeros(len(seen.cell), bool)  # by the row of the leg that arrives from it
    has_target[pairs.row[kept.same_as(pairs, NEAR, SAME_PACE)[0]]] = True
    rows = pairs.row[_shares_its_targets_cell(seen, pairs, scene) & ~has_target[pairs.row]]
    if len(past.points):
        rows = np.append(rows, _hiding(seen, has_target, kept, past.points, scene))
    aside = np.rint(seen.sine[rows] * seen.range[rows] / HIDDEN).astype(np.int64)
    return rows[np.unique((seen.cell[rows] << 24) + aside, return_index=True)[1]]


def with_points_at(paths: np.ndarray, legs: np.ndarray) -> np.ndarray:
    """`paths`, and a direct path where each of the rows `legs` arrives from."""
    points = paths[legs]
    points["kind"], points["dod"], points["source"], points["cause"] = DIRECT, points["doa"], -1, 0
    points["wall_x"] = points["wall_y"] = points["wall_direction"] = points["margin"] = np.nan
    return joined([paths, points])


def _shares_its_targets_cell(seen: Measurements, pairs: Sightings, scene: Survey) -> np.ndarray:
    detour = seen.range[pairs.row] - pairs.range
    slowing = np.abs(seen.velocity[pairs.row] - pairs.pace * np.cos(pairs.bearing))
    is_close = detour < SHARED_BINS * seen.range_bin + SHARED_RANGE * pairs.range
    is_close &= slowing < (SHARED_BINS + 1) * seen.velocity_bin
    return is_close & scene.mirrors.gave(pairs.wall, pairs.range)


def _hiding(
    seen: Measurements, has_target: np.ndarray, kept: Sightings, earlier: Sightings, scene: Survey
) -> np.ndarray:
    """The legs that lie where the last frames had a real point, and this one has none."""
    legs = direct_sightings(seen, seen.pairs.ravel(), scene.road, None)
    leg, met = earlier.same_as(legs, HIDDEN, SAME_PACE)
    is_behind = scene.mirrors.are_before(legs.across)
    needed = np.where(is_behind, BEHIND_WALL, np.where(has_target[legs.row], PASSER_BY, OWN_TARGET))
    # Misread legs come in twos, so a point that was seen only once must have had its cell alone.
    most_guilt = np.where(is_behind, UNEXPLAINED, 0.8 * UNSUSPECTED * (needed == PASSER_BY))
    was_real = earlier.guilt[met] < most_guilt[leg]
    was_real &= np.abs(earlier.pace[met] - legs.pace[leg]) < SAME_PACE
    was_real &= scene.mirrors.distance(earlier.across[met]) > ON_RAIL
    leg, met = leg[was_real], met[was_real]
    if len(leg):
        leg = np.delete(leg, kept.same_as(earlier.take(met), HIDDEN, SAME_PACE)[0])
    return legs.row[np.bincount(leg, minlength=len(legs)) >= needed]
