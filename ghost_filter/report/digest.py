"""What the report keeps of a recording: every frame's counts, and some frames in full.

Both are thinned as the recording grows, so memory and the file's size stay bounded. The frames
of the closest calls are kept whatever the thinning.
"""

from __future__ import annotations

import json
import math
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.driver_points.detection_filter import Filtered
from ghost_filter.driver_points.points_alone import JudgedCloud
from ghost_filter.judge import Judge
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import NANOSECONDS, stamp_of
from ghost_filter.paths import KINDS, Result
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame, RecordedCloud
from ghost_filter.report.frame_data import driver_data, frame_data, trail_data
from ghost_filter.report.judge_data import THRESHOLDS, margins, removed_by_threshold
from ghost_filter.report.packing import packed

MAX_FRAMES = 2000  # evenly spaced
MAX_FRAME_BYTES = 8_000_000
MAX_CALLS = 50  # further frames, for their closest calls
MAX_CALL_BYTES = 2_000_000
MAX_BINS = 400
TRAIL_FRAMES = 8


class _Trail(NamedTuple):
    data: dict[str, str]
    size: int


@dataclass(eq=False)
class _Held:
    """A frame that the page can draw."""

    data: dict[str, Any]
    size: int  # of its data, in bytes
    trails: dict[int, _Trail]  # the points of the frames before it
    margin: float  # its least
    stamp: int | None


class Digest:
    """Takes a recording frame by frame. Points alone have no layout.

    Given the judge that filters it, the page also shows evidence and tries other thresholds.
    """

    def __init__(self, layout: Layout | None, judge: Judge | None = None) -> None:
        self.layout, self._judge = layout, judge
        self._threshold = judge.max_ghost_probability if judge else None
        self._has_probabilities = False
        self.frames = 0
        # The paths by kind, those that each threshold would remove, and the frames.
        self._bins = np.zeros((MAX_BINS, len(KINDS) + len(THRESHOLDS) + 1), int)
        self._bin_width, self._first, self._last = 1, 0, 0
        self._spaced: list[_Held] = []
        self._stride = 1
        self._calls: list[_Held] = []  # by rising margin
        self._least_unlisted: float | None = None  # the least margin of a frame that is no call
        self._trails: deque[tuple[int, _Trail]] = deque(maxlen=TRAIL_FRAMES)

    def write(self, frame: Frame, outcome: Outcome) -> None:
        """Frames come with rising indices, which may have gaps."""
        self._add(frame.index, frame.stamp if frame.timed else None, outcome.cells, outcome.result)

    def write_cloud(self, recorded: RecordedCloud, cloud: JudgedCloud) -> None:
        self._add(recorded.frame, stamp_of(recorded.message.header), None, cloud.result)

    def _add(self, index: int, stamp: int | None, cells: Cells | None, result: Result) -> None:
        if self.frames == 0:
            self._first = index
        self._last = index
        self._count(index - self._first, result)
        ghosts = result.ghosts
        margin = float(np.fmin.reduce(margins(ghosts, self._judge), initial=math.inf))
        is_spaced = self.frames % self._stride == 0
        is_call = len(ghosts) > 0 and (
            self._least_unlisted is None or margin < self._least_unlisted
        )
        if is_spaced or is_call:
            data = {"index": index, **frame_data(self.layout, cells, result, self._judge)}
            held = _Held(data, len(json.dumps(data)), dict(self._trails), margin, stamp)
            if is_spaced:
                self._spaced.append(held)
            if is_call:
                self._calls = sorted([*self._calls, held], key=lambda one: one.margin)
            self._thin()
        trail = trail_data(result, self._judge)
        self._trails.append((index, _Trail(trail, len(json.dumps(trail)))))
        self.frames += 1

    def write_detections(self, filtered: Filtered, frame: int, log_time: int) -> None:
        """The driver's own points of a frame that was written."""
        for held in (*reversed(self._spaced), *self._calls):
            if held.data["index"] == frame and "driver" not in held.data:
                if filtered.points is not None:
                    held.data["driver"] = driver_data(
                        filtered.points, filtered.drop, filtered.probability, self._judge
                    )
                    held.size += len(json.dumps(held.data["driver"]))
                    self._thin()
                return

    def page_data(self, start: int | None = None) -> dict[str, Any]:
        """As the page reads it. Times count from the stamp `start`."""
        held = sorted({*self._spaced, *self._calls}, key=lambda one: one.data["index"])
        used = np.flatnonzero(self._bins[:, -1])
        by_kind, by_threshold, frames = np.split(self._bins[used], [len(KINDS), -1], axis=1)
        complete = self._stride == 1 or self._least_unlisted in (None, math.inf)
        return {
            "frames": [one.data | _times(one.stamp, start) for one in held],
            "trails": {index: trail.data for index, trail in _trails_of(held).items()},
            "trail_frames": TRAIL_FRAMES,
            "threshold": self._threshold if self._has_probabilities else None,
            "stride": self._stride,
            "complete_to": None if complete else self._least_unlisted,  # a margin
            "timeline": {
                "first": self._first,
                "last": self._last,
                "start": (self._first + used * self._bin_width).tolist(),
                "width": self._bin_width,
                "frames": frames.ravel().tolist(),
                "counts": dict(zip(KINDS, by_kind.T.tolist(), strict=True)),
                "removed": packed(by_threshold),  # [bin, threshold]
            },
        }

    def _count(self, offset: int, result: Result) -> None:
        while offset >= MAX_BINS * self._bin_width:
            merged = self._bins[::2] + self._bins[1::2]
            self._bins = np.vstack([merged, np.zeros_like(merged)])
            self._bin_width *= 2
        counts = [np.count_nonzero(result.paths["kind"] == kind) for kind in KINDS]
        removed = removed_by_threshold(result.paths, self._judge)
        self._bins[offset // self._bin_width] += np.concatenate([counts, removed, [1]])
        self._has_probabilities |= bool(np.isfinite(result.paths["ghost_probability"]).any())

    def _thin(self) -> None:
        while _too_many(self._spaced, MAX_FRAMES, MAX_FRAME_BYTES):
            self._spaced = self._spaced[::2]
            self._stride *= 2
        while _too_many(self._calls, MAX_CALLS, MAX_CALL_BYTES):
            self._least_unlisted = self._calls.pop().margin


def _trails_of(frames: list[_Held]) -> dict[int, _Trail]:
    """Neighbours share them, and a frame that is held serves as its own."""
    trails: dict[int, _Trail] = {}
    for one in frames:
        trails |= one.trails
    for one in frames:
        trails.pop(one.data["index"], None)
    return trails


def _too_many(frames: list[_Held], most: int, most_bytes: int) -> bool:
    size = sum(one.size for one in frames) + sum(one.size for one in _trails_of(frames).values())
    return len(frames) > 1 and (len(frames) > most or size > most_bytes)


def _times(stamp: int | None, start: int | None) -> dict[str, float]:
    if stamp is None:
        return {}
    return {"stamp": stamp / NANOSECONDS, "time": (stamp - (start or 0)) / NANOSECONDS}
