"""Watches, while the filter runs, whether the layout fits the data."""

from __future__ import annotations

from collections import deque

import numpy as np

from ghost_filter.calibration.causes import Evidence
from ghost_filter.calibration.strong_cells import strongest
from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.paths import Result

REVIEW_PERIOD = 20  # frames; between reviews a frame costs two counts
CELLS_A_REVIEW = 32
MIN_CELLS, WINDOW_CELLS = 16, 64
MOST_FLAGGED = 0.75  # between walls, about half the cells really hold pairs
FEW_FIT = 0.15
BAD_MISFIT = 0.25
HOPELESS_FIT = 0.3

_SUSPECTS = "the order of the channels, conjugation, units, calibration"


class FitMonitor:
    """Warns when strong cells keep fitting badly or most cells are flagged, and says why."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        # Snapshot, range, noise power and misfit of the latest strong cells.
        self._window: deque[tuple[np.ndarray, float, float, float]] = deque(maxlen=WINDOW_CELLS)
        self._frames_to_review = self._tested = self._flagged = 0
        self._warnings: list[str] = []

    def update(self, cells: Cells, result: Result) -> list[str]:
        """The warnings that stand after this frame. Their text stays the same while they do."""
        self._tested += int(np.count_nonzero(result.tested))
        self._flagged += int(np.count_nonzero(result.multipath))
        self._frames_to_review -= 1
        due = self._frames_to_review <= 0
        if due or len(self._window) < MIN_CELLS:
            self._sample(cells, result)
        if due and self._tested >= MIN_CELLS:
            self._warnings = self._review()
            self._frames_to_review, self._tested, self._flagged = REVIEW_PERIOD, 0, 0
        return list(self._warnings)

    def _sample(self, cells: Cells, result: Result) -> None:
        noise_power = np.where(result.tested, result.noise_power, np.nan)
        self._window.extend(
            (cells.snapshots[i].copy(), cells.range[i], noise_power[i], result.misfit[i])
            for i in strongest(cells.snapshots, noise_power, CELLS_A_REVIEW)
        )

    def _review(self) -> list[str]:
        most_flagged = self._flagged > MOST_FLAGGED * self._tested
        if len(self._window) >= MIN_CELLS:
            snapshots, range, noise_power, misfit = map(np.array, zip(*self._window, strict=True))
            evidence = Evidence(self._layout, snapshots, range, noise_power)
            if mistake := evidence.likely_mistake():
                return [f"The layout does not fit the data. Likely cause: {mistake}."]
            unexplained = np.median(misfit) > BAD_MISFIT or np.median(evidence.fit) < HOPELESS_FIT
            if evidence.fits.mean() < FEW_FIT and (unexplained or most_flagged):
                return [f"Strong cells keep fitting the layout badly. Check: {_SUSPECTS}."]
        if most_flagged:
            return [
                (
                    "Most cells are flagged as multipath. Likely cause: calibration. Methods "
                    "cscd and omp assume a perfect array; with robust, calibrate, or raise "
                    "channel_error."
                )
            ]
        return []
