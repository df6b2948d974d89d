"""What the report keeps of a recording: every frame's counts, and some frames in full.

Both are thinned as the recording grows, so memory and the file's size stay bounded.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.paths import KINDS, Result
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame
from ghost_filter.report.frame_data import frame_data

MAX_FRAMES = 400
MAX_FRAME_BYTES = 8_000_000  # of all the frames that are kept in full
MAX_BINS = 400
MAX_WARNINGS = 20


class Digest:
    """Takes a recording frame by frame."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.frames = self.cells = 0
        self.warnings: list[str] = []
        self._bins = np.zeros((MAX_BINS, len(KINDS) + 1), int)  # paths by kind, then frames
        self._bin_width, self._first = 1, 0
        self._shown: list[tuple[dict[str, Any], int]] = []  # with the size of each
        self._stride = 1

    def write(self, frame: Frame, outcome: Outcome) -> None:
        self.add(frame.index, outcome.cells, outcome.result)

    def add(self, index: int, cells: Cells, result: Result) -> None:
        """Frames come with rising indices, which may have gaps."""
        if self.frames == 0:
            self._first = index
        self._count(index - self._first, result)
        if self.frames % self._stride == 0:
            self._show(index, cells, result)
        self.frames += 1
        self.cells += len(result.multipath)

    def warn(self, warnings: Iterable[str]) -> list[str]:
        """Keep each warning once. Returns the new ones."""
        known = len(self.warnings)
        self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))[:MAX_WARNINGS]
        return self.warnings[known:]

    @property
    def totals(self) -> dict[str, int]:
        """The number of paths of each kind."""
        return dict(zip(KINDS, self._bins[:, :-1].sum(axis=0).tolist(), strict=True))

    def page_data(self) -> dict[str, Any]:
        """The frames in full, and the mean counts a frame over time, as the page reads them."""
        used = np.flatnonzero(self._bins[:, -1])
        means = self._bins[used, :-1] / self._bins[used, -1:]
        return {
            "frames": [frame for frame, _ in self._shown],
            "stride": self._stride,
            "timeline": {
                "frame": (self._first + (used + 0.5) * self._bin_width - 0.5).tolist(),
                "width": self._bin_width,
                "counts": means.T.round(2).tolist(),
            },
        }

    def _count(self, offset: int, result: Result) -> None:
        while offset >= MAX_BINS * self._bin_width:
            merged = self._bins[::2] + self._bins[1::2]
            self._bins = np.vstack([merged, np.zeros_like(merged)])
            self._bin_width *= 2
        counts = [np.count_nonzero(result.paths["kind"] == kind) for kind in KINDS]
        self._bins[offset // self._bin_width] += [*counts, 1]

    def _show(self, index: int, cells: Cells, result: Result) -> None:
        frame = {"index": index, **frame_data(self.layout, cells, result)}
        self._shown.append((frame, len(json.dumps(frame))))
        while len(self._shown) > 1 and (
            len(self._shown) > MAX_FRAMES or sum(size for _, size in self._shown) > MAX_FRAME_BYTES
        ):
            self._shown = self._shown[::2]
            self._stride *= 2
