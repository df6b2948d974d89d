"""Watches, while the filter runs, whether the layout fits the data."""

from __future__ import annotations

import numpy as np

from ghost_filter.calibration.causes import Evidence
from ghost_filter.calibration.strong_cells import StrongCells, join, strongest
from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.paths import Result

REVIEW_PERIOD = 20  # frames; between reviews a frame costs two counts
CELLS_A_REVIEW = 32
MIN_CELLS, WINDOW_CELLS = 16, 64
MAX_REST = 16  # reviews between two searches for a mistake, which take some milliseconds
CHANGED_SHARE = 0.3
MOST_FLAGGED = 0.75  # between walls, about half the cells really hold pairs
FEW_FIT = 0.15
BAD_MISFIT = 0.25
HOPELESS_FIT = 0.3

_SUSPECTS = "the order of the channels, conjugation, units, calibration"


class FitMonitor:
    """Warns when strong cells keep fitting badly or most cells are flagged, and says why."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._window: StrongCells | None = None  # the latest strong cells
        self._misfit = np.zeros(0)  # of each of those
        self._multipath = np.zeros(0, bool)
        self._frames_to_review = self._tested = self._flagged = 0
        self._warnings: list[str] = []
        self._mistake: str | None = None
        self._share_searched = self._rest = self._rested = 0.0

    def update(self, cells: Cells, result: Result) -> list[str]:
        """The warnings that stand after this frame. Their text stays the same while they do."""
        self._tested += int(np.count_nonzero(result.tested))
        self._flagged += int(np.count_nonzero(result.multipath))
        self._frames_to_review -= 1
        due = self._frames_to_review <= 0
        if due or len(self._misfit) < MIN_CELLS:
            self._sample(cells, result)
        if due and self._tested >= MIN_CELLS:
            self._warnings = self._review()
            self._frames_to_review, self._tested, self._flagged = REVIEW_PERIOD, 0, 0
        return list(self._warnings)

    def _sample(self, cells: Cells, result: Result) -> None:
        noise_power = np.where(result.tested, result.noise_power, np.nan)
        strong = strongest(cells, noise_power, CELLS_A_REVIEW)
        self._window = join(self._window, strong, WINDOW_CELLS)
        self._misfit = np.append(self._misfit, result.misfit[strong.row])[-WINDOW_CELLS:]
        self._multipath = np.append(self._multipath, result.multipath[strong.row])[-WINDOW_CELLS:]

    def _review(self) -> list[str]:
        most_flagged = self._flagged > MOST_FLAGGED * self._tested
        if self._window is not None and len(self._misfit) >= MIN_CELLS:
            evidence = Evidence(self._layout, self._window)
            if mistake := self._likely_mistake(evidence):
                return [f"The layout does not fit the data. Likely cause: {mistake}."]
            poor = np.median(self._misfit) > BAD_MISFIT or np.median(evidence.fit) < HOPELESS_FIT
            if evidence.fits.mean() < FEW_FIT and (poor or most_flagged):
                return [f"Strong cells keep fitting the layout badly. Check: {_SUSPECTS}."]
            # A tunnel can fill most cells with true pairs, but then its lone targets still pass.
            lone = self._multipath[evidence.fits]
            if evidence.fits.mean() >= FEW_FIT and lone.mean() <= MOST_FLAGGED:
                return []
        if most_flagged:
            return [
                (
                    "Most cells are flagged as multipath. Likely cause: calibration. Methods "
                    "cscd and omp assume a perfect array; with robust, calibrate, or raise "
                    "channel_error."
                )
            ]
        return []

    def _likely_mistake(self, evidence: Evidence) -> str | None:
        """A mistake does not come and go, so search ever less often while little changes."""
        share = float(evidence.fits.mean())
        if abs(share - self._share_searched) > CHANGED_SHARE:
            self._rest = 0
        self._rested += 1
        if self._rested >= self._rest:
            self._mistake, self._share_searched = evidence.likely_mistake(), share
            self._rest, self._rested = min(2 * self._rest or 1, MAX_REST), 0
        return self._mistake
