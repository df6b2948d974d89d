"""A pair must not take a real point with it.

Where the detour by the wall is shorter than a peak is wide, target and pair share a cell and an
angle, and the leg that arrives from the target takes in its echo. A leg can also hide anything else
that passes close by, as a pedestrian. Either way the leg's place gets a direct path as well.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import joined
from ghost_filter.scene.images.twins import lies_on
from ghost_filter.scene.marking import acquit
from ghost_filter.scene.memory import Past
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.sightings import UNSUSPECTED, Sightings, direct_sightings
from ghost_filter.scene.survey import Survey

SHARED_BINS = 2.5  # of range and of Doppler, within which two echoes make one peak
SHARED_RANGE = 0.01  # of the range, on top: a far leg is much the stronger
SAME_PACE = 0.7  # m/s
NEAR = 0.55  # metres: a point this close stands for the target already
HIDDEN = 1.2  # metres from a leg, within which it can hide a point
FOUND = 0.8  # metres from where a point was expected
ON_RAIL = 0.6  # metres
MIN_SIGHTINGS = 3  # in the last frames
ALONE = 0.8  # of its cell's power


def legs_over_real_points(
    seen: Measurements, pairs: Sightings, kept: Sightings, past: Past, scene: Survey
) -> np.ndarray:
    """The rows of legs at whose place a real point belongs, and none is `kept`."""
    if not len(pairs):
        return pairs.row
    absorbs = _shares_its_targets_cell(seen, pairs, scene)
    absorbs[kept.same_as(pairs, NEAR, SAME_PACE)[0]] = False
    rows = pairs.row[absorbs]
    if len(past.points):
        rows = np.append(rows, _hiding(seen, pairs, kept, past.points, scene))
    if len(past.twins):
        legs = direct_sightings(seen, seen.pairs.ravel(), scene.road, None)
        unseen = past.twins.take(~lies_on(kept, past.twins))
        rows = np.append(rows, legs.row[lies_on(unseen, legs)])
    aside = np.rint(seen.sine[rows] * seen.range[rows] / HIDDEN).astype(np.int64)
    return rows[np.unique((seen.cell[rows] << 24) + aside, return_index=True)[1]]


def with_points_at(paths: np.ndarray, legs: np.ndarray) -> np.ndarray:
    """`paths`, and a direct path where each of the rows `legs` arrives from."""
    points = paths[legs]
    acquit(points, slice(None))
    return joined([paths, points])


def _shares_its_targets_cell(seen: Measurements, pairs: Sightings, scene: Survey) -> np.ndarray:
    detour = seen.range[pairs.row] - pairs.range
    slowing = np.abs(seen.velocity[pairs.row] - pairs.pace * np.cos(pairs.bearing))
    is_close = detour < SHARED_BINS * seen.range_bin + SHARED_RANGE * pairs.range
    is_close &= slowing < (SHARED_BINS + 1) * seen.velocity_bin
    return is_close & scene.mirrors.gave(pairs.wall, pairs.range)


def _hiding(
    seen: Measurements, pairs: Sightings, kept: Sightings, earlier: Sightings, scene: Survey
) -> np.ndarray:
    """The legs that lie where the last frames had a real point, and this one has none."""
    legs = direct_sightings(seen, seen.pairs.ravel(), scene.road, None)
    legs = legs.take(~scene.mirrors.are_before(legs.across))
    leg, met = earlier.same_as(legs, HIDDEN, SAME_PACE)
    was_real = (earlier.guilt[met] < 0) & (np.abs(earlier.pace[met] - legs.pace[leg]) < SAME_PACE)
    was_real &= scene.mirrors.distance(earlier.across[met]) > ON_RAIL
    leg, missing = leg[was_real], earlier.take(met[was_real])
    if not len(leg):
        return leg

    # The pair's own target often fades for a frame, and misread legs come two to a cell. Anything
    # else need have been seen only once.
    target_range = np.full(len(seen.cell), np.inf)
    target_range[pairs.row] = pairs.range
    is_passing = np.abs(missing.range - target_range[legs.row[leg]]) > NEAR
    weight = np.where(is_passing & (missing.guilt < ALONE * UNSUSPECTED), MIN_SIGHTINGS, 1)
    weight[kept.same_as(missing, FOUND, SAME_PACE)[0]] = 0
    return legs.row[np.bincount(leg, weight, len(legs)) >= MIN_SIGHTINGS]
