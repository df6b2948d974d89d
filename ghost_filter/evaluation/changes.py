"""Two runs of one recording: which points changed sides."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.evaluation.point_score import RANGE_EDGES, range_band
from ghost_filter.scene.columns import Columns

SIDES = ("left", "ahead", "right")
AHEAD = math.radians(15)  # to either side

# Another setting may fit a cell's angles anew, so points are matched by where they lie.
_TOLERANCES = {"range": 0.1, "doppler_velocity": 0.1, "doa": math.radians(3)}
_TIE_BREAKS = {"cell": 1e3, "dod": 1e2}


@dataclass(frozen=True, eq=False)
class JudgedPoints(Columns):
    """One frame's points, with finite values."""

    cell: np.ndarray
    range: np.ndarray
    doppler_velocity: np.ndarray
    dod: np.ndarray
    doa: np.ndarray
    removed: np.ndarray


@dataclass(frozen=True)
class ChangedFrame:
    frame: int
    stamp: int
    newly_removed: int
    newly_kept: int

    @property
    def changed(self) -> int:
        return self.newly_removed + self.newly_kept


@dataclass(eq=False)
class Changes:
    """From a first run to a second. `places` is [newly kept or removed, range band, side]."""

    counts: Counter[str] = field(default_factory=Counter)
    frames: list[ChangedFrame] = field(default_factory=list)
    places: np.ndarray = field(
        default_factory=lambda: np.zeros((2, len(RANGE_EDGES), len(SIDES)), int)
    )

    def add(self, frame: int, stamp: int, first: JudgedPoints, second: JudgedPoints) -> None:
        in_first, in_second = _matches(first, second)
        changed = second.take(in_second[first.removed[in_first] != second.removed[in_second]])
        side = 1 - (changed.doa > AHEAD) + (changed.doa < -AHEAD)
        np.add.at(self.places, (changed.removed.astype(int), range_band(changed.range), side), 1)
        newly_removed = int(changed.removed.sum())
        if len(changed):
            self.frames.append(
                ChangedFrame(frame, stamp, newly_removed, len(changed) - newly_removed)
            )
        self.counts.update(
            frames=1,
            points_in_both=len(in_first),
            newly_removed=newly_removed,
            newly_kept=len(changed) - newly_removed,
            removed_by_a=int(first.removed.sum()),
            removed_by_b=int(second.removed.sum()),
            points_only_in_a=len(first) - len(in_first),
            points_only_in_b=len(second) - len(in_second),
        )

    def busiest_frames(self) -> list[ChangedFrame]:
        return sorted(self.frames, key=lambda one: -one.changed)


def _matches(first: JudgedPoints, second: JudgedPoints) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the points that are each other's nearest, within the tolerances."""
    if not (len(first) and len(second)):
        return np.zeros(0, int), np.zeros(0, int)
    sizes = _TOLERANCES | _TIE_BREAKS
    ours, theirs = (
        np.column_stack([getattr(one, name) / size for name, size in sizes.items()])
        for one in (first, second)
    )
    distance, there = cKDTree(theirs).query(ours)
    back = cKDTree(ours).query(theirs)[1]
    rows = np.flatnonzero((distance <= 1) & (back[there] == np.arange(len(ours))))
    return rows, there[rows]
