"""The real target behind a ghost, and its mirror, where the geometry holds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.legs import direct_cloud, triples
from ghost_filter.evidence.mirrors import (
    first_trip,
    first_trips_among,
    lengthwise_match,
    mirror_sources,
    slanted_match,
)
from ghost_filter.evidence.view import View
from ghost_filter.kernels.gating import FRAME, RANGE, ROW, STRENGTH, Gate, column, row_of
from ghost_filter.paths import CAUSES, IMAGE, SECOND_TRIP
from ghost_filter.scene.columns import Columns

MAX_MISS = 2.0  # standard deviations
MIN_SUPPORT = 0.6  # of a mirror's length
SAME_RANGE = 1e-3  # metres: clouds are in single precision
AT_A_LEG = Gate(7.0, SAME_RANGE, 0.1, 0.03, 1.5, oldest=0)
MISS_DB = 15.0  # of a target's level: what one at the edge of that gate loses in rank
MAX_SHIFT = 1.5  # metres along the road, from a source to its image


@dataclass(frozen=True, eq=False)
class Origins(Columns):
    cause: np.ndarray  # an index into CAUSES
    source: np.ndarray  # a row of this frame; -1 if none is found
    via_mirror: np.ndarray  # the range of the source's image; NaN if no mirror is involved
    towards: np.ndarray  # and its azimuth

    def among(self, rows: np.ndarray) -> Origins:
        """With the sources renumbered, where the frame that was seen is these `rows` of another."""
        return replace(self, source=np.append(rows, -1)[self.source])

    def write(self, paths: np.ndarray, rows: np.ndarray) -> None:
        """Name each row's source. The mirror is the perpendicular bisector of source and image."""
        near, ray = paths["range"][self.source], np.exp(1j * self.towards)
        across = self.via_mirror * ray - near * np.exp(1j * paths["doa"][self.source])
        with np.errstate(all="ignore"):
            distance = (self.via_mirror**2 - near**2) / (2 * (across / ray).real)
            distance[~((distance > 0) & (distance < self.via_mirror))] = np.nan
            paths["wall_direction"][rows] = np.angle(across) % np.pi - np.pi / 2 + 0 * distance
        paths["wall_x"][rows], paths["wall_y"][rows] = distance * ray.real, distance * ray.imag
        paths["source"][rows] = self.source


def origins_among_points(view: View) -> Origins:
    """For each candidate: the moving point whose second trip or whose image it is."""
    points, lengthwise, slanted = view.points, lengthwise_match(view), slanted_match(view)
    source, sources = np.full(len(points), -1), mirror_sources(view)
    present = np.where(sources[FRAME] == 0, sources[RANGE], np.inf)
    for match, fits in (
        (slanted, slanted.miss < MAX_MISS / 2),
        (lengthwise, abs(lengthwise.shift) < MAX_SHIFT),
    ):
        has_mirror = np.maximum(match.static_support, match.moving_support) >= MIN_SUPPORT
        holds = (fits & has_mirror & (match.miss < MAX_MISS)).nonzero()[0]
        found = match.source[holds].astype(np.intp)
        is_nearer = present[found] < points.range[holds] - SAME_RANGE
        source[holds[is_nearer]] = sources[ROW, found[is_nearer]]

    trip = first_trip(view)
    first = row_of(first_trips_among(view)[0], trip)
    is_trip = (first >= 0) & (trip.distance < 1) & ~(trip.strongest < points.level_db)
    cause = np.where(is_trip, CAUSES.index(SECOND_TRIP), CAUSES.index(IMAGE))
    via_mirror = np.where(is_trip, np.nan, points.range)
    return Origins(cause, np.where(is_trip, first, source), via_mirror, points.azimuth)


def origins_among_paths(view: CellView) -> Origins:
    """As among points. But a pair names the source of its image, and has a target itself."""
    origins, points, triple = origins_among_points(view), view.points, triples(view)
    by_pair = (triple.source >= 0) & (triple.miss < 1)
    by_pair &= view.measured.range[triple.source] < points.range
    cause = np.where(by_pair, CAUSES.index(IMAGE), origins.cause)
    source = np.where(by_pair, triple.source, origins.source)
    via_mirror, towards = np.where(by_pair, points.range, origins.via_mirror), points.azimuth.copy()

    legs = view.is_leg.nonzero()[0].reshape(-1, 2)
    target, other_leg = _targets_of_pairs(view, legs)
    detour = points.range[other_leg] - view.measured.range[target]
    source[legs], towards[legs] = target[:, None], points.azimuth[other_leg, None]
    # A detour of under a bin is too short to place the mirror by.
    image = np.where(detour > view.measured.range_bin / 2, points.range[other_leg] + detour, np.nan)
    via_mirror[legs] = image[:, None]
    return Origins(cause, source, via_mirror, towards)


def _targets_of_pairs(view: CellView, legs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's target or -1, and the leg that arrives from its mirror.

    The target lies at one leg's angle, no farther than the pair, and has nearly its Doppler.
    """
    cloud = direct_cloud(view)
    queries = view.queries[:, legs.ravel()]
    found = view.near(cloud, AT_A_LEG, queries)
    level = np.fmax(column(cloud, STRENGTH, found), -np.inf)
    worth = (level - MISS_DB * np.minimum(found.distance, 9)).reshape(-1, 2)
    at_target = np.arange(len(legs)), worth.argmax(axis=1)
    return row_of(cloud, found).reshape(-1, 2)[at_target], legs[:, ::-1][at_target]
