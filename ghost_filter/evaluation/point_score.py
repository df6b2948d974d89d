"""Verdicts on labelled points, counted: ghosts removed against real points lost."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ghost_filter.scene.columns import Columns

MOTIONS = ("moving", "static", "own motion unknown")
MOVING, STATIC, UNKNOWN_MOTION = range(len(MOTIONS))
RANGE_EDGES = (0.0, 10.0, 25.0, 50.0, 75.0, 100.0, 150.0)  # metres; the last band has no end
# Steps of 0.001, and finer ones towards certainty.
THRESHOLDS = np.concatenate(
    [np.arange(990) / 1e3, np.arange(9900, 9990) / 1e4, np.arange(99900, 100001) / 1e5]
)
MOST_NEIGHBOURS = 5
REAL, GHOST = 0, 1


@dataclass(frozen=True, eq=False)
class LabelledPoints(Columns):
    is_ghost: np.ndarray  # by the label
    removed: np.ndarray
    probability: np.ndarray  # 0 where the point was not judged
    range: np.ndarray
    motion: np.ndarray  # an index into MOTIONS
    neighbours: np.ndarray  # that move alike; MOST_NEIGHBOURS for a static point


class Share(NamedTuple):
    part: int
    whole: int

    @property
    def value(self) -> float | None:
        return self.part / self.whole if self.whole else None

    def __str__(self) -> str:
        return "-" if self.value is None else f"{self.value:.2%}"


class Figures(NamedTuple):
    """Static points are nearly always kept, and dilute the loss: so that of the others too."""

    ghosts_removed: Share
    real_lost: Share
    moving_real_lost: Share  # with the points of frames whose own motion is unknown


def range_band(range_: np.ndarray) -> np.ndarray:
    return np.searchsorted(RANGE_EDGES, range_, "right") - 1


def _counts(*shape: int) -> np.ndarray:
    return np.zeros((2, len(MOTIONS), *shape), np.int64)


@dataclass(eq=False)
class PointScore:
    """Counts [label, motion, ...]. They add up over frames and bags, and stay the same size."""

    by_range: np.ndarray = field(default_factory=lambda: _counts(len(RANGE_EDGES), 2))
    by_probability: np.ndarray = field(default_factory=lambda: _counts(len(THRESHOLDS)))
    by_neighbours: np.ndarray = field(default_factory=lambda: _counts(MOST_NEIGHBOURS + 1))

    def add(self, points: LabelledPoints, times: np.ndarray | int = 1) -> PointScore:
        kind = points.is_ghost.astype(np.intp), points.motion
        verdict = points.removed.astype(np.intp)
        np.add.at(self.by_range, (*kind, range_band(points.range), verdict), times)
        lowest_that_keeps = THRESHOLDS.searchsorted(points.probability.astype(float))
        np.add.at(self.by_probability, (*kind, lowest_that_keeps), times)
        np.add.at(self.by_neighbours, (*kind, points.neighbours), times)
        return self

    def __add__(self, other: PointScore) -> PointScore:
        return PointScore(*map(np.add, vars(self).values(), vars(other).values()))

    def in_all(self) -> Figures:
        return _of_verdicts(self.by_range.sum(axis=2))

    def bands(self) -> list[Figures]:
        """From each of the RANGE_EDGES to the next."""
        return [_of_verdicts(counts) for counts in np.moveaxis(self.by_range, 2, 0)]

    def motions(self) -> list[Figures]:
        """For each of the MOTIONS."""
        counts = self.by_range.sum(axis=2)
        return [_of_verdicts(counts * only[:, None]) for only in np.eye(len(MOTIONS), dtype=int)]

    def curve(self) -> list[Figures]:
        """What each of the THRESHOLDS would give."""
        kept = self.by_probability.cumsum(axis=2)
        return [_figures(kept[..., -1] - one, kept[..., -1]) for one in np.moveaxis(kept, 2, 0)]

    def baseline(self) -> list[Figures]:
        """What it gives to remove the moving points with fewer than 1, 2, ... neighbours."""
        removed = self.by_neighbours.cumsum(axis=2)
        return [_figures(one, removed[..., -1]) for one in np.moveaxis(removed, 2, 0)[:-1]]

    def threshold_for(self, loss: float, *, of_moving: bool) -> tuple[float, Figures]:
        """The lowest threshold that loses at most this share of the real points."""
        return next(
            (float(threshold), one)
            for threshold, one in zip(THRESHOLDS, self.curve(), strict=True)
            if ((one.moving_real_lost if of_moving else one.real_lost).value or 0) <= loss
        )


def _of_verdicts(counts: np.ndarray) -> Figures:
    return _figures(counts[..., 1], counts.sum(axis=2))


def _figures(removed: np.ndarray, total: np.ndarray) -> Figures:
    """Of counts [label, motion]."""

    def share(label: int, motions: list[int] | slice = slice(None)) -> Share:
        return Share(int(removed[label, motions].sum()), int(total[label, motions].sum()))

    return Figures(share(GHOST), share(REAL), share(REAL, [MOVING, UNKNOWN_MOTION]))
