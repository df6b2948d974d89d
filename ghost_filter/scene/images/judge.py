"""A point behind a wall is only a suspect: real cars drive there too.

Its ray, folded at the wall, says where its target must be. The point is an image if witnesses of
this frame or the last bear that out. What earlier frames said of the same point counts as well.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.images.suspects import find_suspects
from ghost_filter.scene.images.testimony import NO_WITNESS, odds_of_images
from ghost_filter.scene.images.twins import has_its_own_pace, lies_on
from ghost_filter.scene.memory import Past
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.survey import Survey

RECORD_WEIGHT = 1.5  # of the mean evidence of the earlier frames
LAST_POINT_COST = 0.8  # nats: with its strongest point, a real vehicle would go whole
CLEAR_DB = 26.0  # the target of so strong an image leaves good witnesses
SAME_VEHICLE = 2.0  # metres
SAME_POINT = 0.5  # metres


@dataclass(frozen=True, eq=False)
class Verdicts(Columns):
    """One for each point behind a wall. The evidence is in nats, and positive for an image."""

    point: np.ndarray
    evidence: np.ndarray
    margin: np.ndarray  # with the point's record; minus infinity at the place of a twin
    is_twin: np.ndarray  # a real vehicle beside another's image
    source: np.ndarray  # a row of the frame's paths, or -1
    bounce: np.ndarray


def judge_images(points: Sightings, pairs: Sightings, past: Past, scene: Survey) -> Verdicts:
    """`points` are this frame's direct paths, and `pairs` the targets that its pairs imply."""
    suspects = find_suspects(points, scene.road, scene.mirrors)
    if not len(suspects.point):
        return Verdicts.empty()
    known = points.followed_by(past.points)
    odds, source = odds_of_images(suspects, known, pairs.followed_by(past.pairs))
    best = least_in_group(suspects.point, -odds)  # of several walls
    point, evidence = suspects.point[best], np.log(odds[best])

    same, earlier = past.points.same_as(points.take(point), SAME_POINT)
    guilt = np.bincount(same, past.points.guilt[earlier], len(point))
    record = guilt / (np.bincount(same, minlength=len(point)) + 1)
    margin = evidence + RECORD_WEIGHT * record
    is_clear_vehicle = ~points.standing[point] & (points.snr_db[point] > CLEAR_DB)
    close_calls = (is_clear_vehicle & (margin > 0) & (margin < LAST_POINT_COST)).nonzero()[0]
    if len(close_calls):
        margin[close_calls[_leads_its_vehicle(points, point[close_calls])]] -= LAST_POINT_COST

    is_twin = has_its_own_pace(suspects.target.take(best), known)
    is_spared = is_twin | lies_on(past.twins, points.take(point))
    evidence[is_twin], margin[is_spared] = np.log(NO_WITNESS), -np.inf
    return Verdicts(point, evidence, margin, is_twin, source[best], suspects.bounce[best])


def _leads_its_vehicle(points: Sightings, which: np.ndarray) -> np.ndarray:
    """Whether no stronger point lies close by and moves along."""
    one, other = points.same_as(points.take(which), SAME_VEHICLE)
    return np.bincount(one, points.snr_db[other] > points.snr_db[which[one]], len(which)) == 0
