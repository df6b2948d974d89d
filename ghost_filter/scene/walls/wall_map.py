"""Finds the walls. Static points suggest one, and pairs show that it reflects."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.kernels.rows import OffsetSearch, densest_offsets
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.surroundings import SeenWall

SEARCH = OffsetSearch(nearest=0.8, farthest=24.0, bin=0.2, least_weight=0.1, most_peaks=6)
HALF_WIDTH = 0.55  # of what counts as one wall
POINT_SPREAD = 0.005  # of the range: how far a static point may miss its wall
FADING = 1.5  # seconds, in which a wall's bounces fall to 1/e
MIN_BOUNCES = 1.9  # with a row of static points
MIN_BOUNCES_ALONE = 4.0  # without one: the side of a truck, or a smooth wall
MIN_ROW = 5  # static points
MIN_ROW_LENGTH = 8.0
MIN_SHARE = 0.15  # of a neighbouring wall's bounces: fewer are strays of that one
NEIGHBOURING = 2.0
MAX_GAP = 16.0  # along one stretch of wall
OVERHANG = 3.0  # past the last point of a stretch
_OUTLINE = np.linspace(0, 1, 12)
_WINDOW = np.exp(-0.5 * (np.arange(-4, 5) * SEARCH.bin / 0.25) ** 2)


@dataclass(frozen=True, eq=False)
class Tally(Columns):
    """The pairs that have bounced at each offset from the road's arc."""

    offset: np.ndarray
    bounces: np.ndarray
    precision: np.ndarray  # of the offset

    def faded(self, elapsed: float, drift: float) -> Tally:
        """`drift` is the radar's velocity across the road."""
        return Tally(
            self.offset - drift * elapsed,
            self.bounces * math.exp(-elapsed / FADING),
            self.precision * math.exp(-4 * elapsed / FADING),
        )

    def reflects(self, has_row: np.ndarray) -> np.ndarray:
        """Which entries are walls that reflect."""
        depth = (self.offset[:, None] - self.offset) * np.sign(self.offset)
        beside = depth > -NEIGHBOURING  # or before it, and so in the way
        is_stray = self.bounces <= MIN_SHARE * (beside * self.bounces).max(axis=1, initial=0)
        return (self.bounces > np.where(has_row, MIN_BOUNCES, MIN_BOUNCES_ALONE)) & ~is_stray

    def gathered(self) -> Tally:
        """One entry a wall."""
        offset, bounces = densest_offsets(self.offset, self.bounces, _WINDOW, SEARCH)
        member = np.abs(self.offset - offset[:, None]) < HALF_WIDTH
        precision = member @ self.precision
        return Tally(
            member @ (self.precision * self.offset) / (precision + 1e-9), bounces, precision
        )


@dataclass(frozen=True, eq=False)
class Walls(Columns):
    """Stretches of wall, from `start` to `end` along the road."""

    offset: np.ndarray
    start: np.ndarray
    end: np.ndarray
    reflects: np.ndarray
    stands: np.ndarray  # static points line it; else it may be the side of a vehicle

    def outlines(self, road: RoadShape) -> tuple[SeenWall, ...]:
        """Those that reach ahead of the radar, in its frame."""
        start = np.maximum(self.start, 0)[:, None]
        along = start + (self.end[:, None] - start) * _OUTLINE
        places = road.place(along, self.offset[:, None]) * np.exp(1j * road.heading)
        lines = places[..., None].view(float)  # x and y
        return tuple(
            SeenWall(lines[i], bool(self.reflects[i])) for i in (self.end > 0).nonzero()[0]
        )


def find_walls(
    tally: Tally,
    along: np.ndarray,
    across: np.ndarray,
    bounce_along: np.ndarray,
    bounce_offset: np.ndarray,
) -> Walls:
    """The stretches that the static points, at `along` and `across`, and the bounces cover."""
    has_row = (np.abs(tally.offset[:, None] - across) < HALF_WIDTH).sum(axis=1) >= MIN_ROW
    is_mirror = tally.reflects(has_row)
    reflecting, rows = tally.offset[is_mirror], _rows(across)
    rows = rows[(np.abs(rows[:, None] - reflecting) > 2 * HALF_WIDTH).all(axis=1)]
    offsets = np.append(reflecting, rows)
    stands = np.append(has_row[is_mirror], np.ones(len(rows), bool))

    # Far points are fewer, and less sharply placed.
    along, across = np.append(along, bounce_along), np.append(across, bounce_offset)
    order = along.argsort()
    along, across = along[order], across[order]
    wall, point = (np.abs(across - offsets[:, None]) < HALF_WIDTH + POINT_SPREAD * along).nonzero()
    along = along[point]
    opens = np.ones(len(wall) + 1, bool)
    opens[1:-1] = (wall[1:] != wall[:-1]) | (along[1:] - along[:-1] > MAX_GAP + along[1:] / 5)
    edges = opens.nonzero()[0]
    first, last = edges[:-1], edges[1:] - 1
    reflects = wall[first] < len(reflecting)
    is_row = (last - first >= MIN_ROW - 1) & (along[last] - along[first] > MIN_ROW_LENGTH)
    walls = Walls(
        offsets[wall[first]],
        along[first] - OVERHANG,
        along[last] + OVERHANG,
        reflects,
        stands[wall[first]],
    )
    return walls.take(reflects | is_row)


def _rows(across: np.ndarray) -> np.ndarray:
    """The offsets at which static points line up."""
    rows, counts = densest_offsets(across, np.ones(len(across)), _WINDOW, SEARCH)
    has_better = (np.abs(rows[:, None] - rows) < 2 * HALF_WIDTH) & (counts[:, None] < counts)
    return rows[(counts >= MIN_ROW) & ~has_better.any(axis=1)]
