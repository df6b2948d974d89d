"""The real target behind a ghost, and its mirror, where the geometry holds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.evidence.mirrors import first_trip, lengthwise_match, slanted_match
from ghost_filter.evidence.view import View
from ghost_filter.kernels.gating import FRAME, ROW
from ghost_filter.paths import CAUSES, IMAGE, SECOND_TRIP
from ghost_filter.scene.columns import Columns

MAX_MISS = 2.0  # standard deviations
MIN_SUPPORT = 0.4  # of a mirror's length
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
        source, ray = paths[self.source], np.exp(1j * self.towards)
        across = self.via_mirror * ray - source["range"] * np.exp(1j * source["doa"])
        with np.errstate(all="ignore"):
            distance = (self.via_mirror**2 - source["range"] ** 2) / (2 * (across / ray).real)
            distance[~((distance > 0) & (distance < self.via_mirror))] = np.nan
            paths["wall_direction"][rows] = np.angle(across) % np.pi - np.pi / 2 + 0 * distance
        paths["wall_x"][rows], paths["wall_y"][rows] = distance * ray.real, distance * ray.imag
        paths["source"][rows] = self.source


def origins_among_points(view: View) -> Origins:
    """For each candidate: the moving point whose second trip or whose image it is."""
    points, lengthwise, slanted = view.points, lengthwise_match(view), slanted_match(view)
    source = np.full(len(points), -1.0)
    for match, fits in ((slanted, True), (lengthwise, abs(lengthwise.shift) < MAX_SHIFT)):
        has_mirror = np.maximum(match.static_support, match.moving_support) >= MIN_SUPPORT
        holds = fits & has_mirror & (match.miss < MAX_MISS) & (match.row >= 0)
        source = np.where(
            holds & (view.seen.range[match.row.astype(int)] < points.range), match.row, source
        )

    trip = first_trip(view)
    is_trip = trip.closest >= 0
    if is_trip.any():
        frame, row = view.moving[[FRAME, ROW]][:, trip.closest.astype(np.intp)]
        is_trip &= (frame == 0) & ~(trip.strongest < points.level_db)
        source = np.where(is_trip, row, source)
    cause = np.where(is_trip, CAUSES.index(SECOND_TRIP), CAUSES.index(IMAGE))
    via_mirror = np.where(is_trip, np.nan, points.range)
    return Origins(cause, source.astype(np.intp), via_mirror, points.azimuth)
