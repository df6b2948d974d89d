"""Watches, while the filter runs, whether the layout fits the data, and how careful to be."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.calibration import antenna_faults
from ghost_filter.calibration.causes import Evidence, is_of_gains
from ghost_filter.calibration.lone_cells import MIN_CHANNELS, LoneCells
from ghost_filter.calibration.measured_error import MeasuredError
from ghost_filter.calibration.mistake_search import SEARCHED_CELLS, MistakeSearch
from ghost_filter.calibration.steps import Steps, finish
from ghost_filter.calibration.strong_cells import StrongCells, join, strong_cells
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.frontend import Waveform
from ghost_filter.layout import ChannelError, Layout
from ghost_filter.paths import Result

REVIEW_PERIOD = 16  # frames. The first reviews come sooner, and are not spread over frames
CELLS_A_FRAME, WINDOW_CELLS = 40, 120
RELEASE = 0.7  # of the variance that made the filter careful: so that caution does not flicker
MARGIN = 1.2  # on the measured error
HOPELESS = ChannelError(0.0, 27.0).phase_variance  # of gain and phase together
FEW_LONE, FEW_FIT = 0.45, 0.65  # of the strong cells, and of the lone ones: cause for a search
MANY_CELLS = 16
NO_PLANE_WAVE = 0.2  # of a cell's energy; the strongest of a few paths has more
MOST_FLAGGED = 0.75  # between walls, about half the cells really hold pairs

_ADVICE = "Run ghost-filter calibrate, and check that the layout is this radar's."
_CAREFUL = "The filter now allows for larger antenna errors, and removes less."
_IDLE = "Nothing is removed until it fits."
_FLAGGED = (
    "Most cells are flagged as multipath. Methods cscd and omp assume a perfect array: use robust."
)


class WrongLayout(str):
    """A warning that the layout plainly does not fit, so that the points' angles are wrong."""

    __slots__ = ()


class FitMonitor:
    """`error` is the antenna error to assume, or None if the layout plainly does not fit.

    Each of the `warnings` keeps its text for as long as it stands.
    """

    def __init__(self, layout: Layout, waveform: Waveform | None = None) -> None:
        self._layout, self._aperture = layout, Aperture(layout)
        self._search = MistakeSearch(layout, self._aperture, waveform)
        self.error: ChannelError | None = layout.channel_error
        self.warnings: list[str] = []
        self._window: StrongCells | None = None  # the latest strong cells
        self._frames = self._next_review = self._period = 0
        self._steps: Steps[None] | None = None  # what is left of the review under way
        self._is_news = False  # the window has cells that no review has seen
        self._misfits = False
        self._tested = self._flagged = 0.0

    def update(self, cells: Cells) -> None:
        """Take in a frame before it is filtered. Raises FrameError if it is malformed."""
        due = self._frames >= self._next_review and self._steps is None
        if due or self._window is None or len(self._window.range) < WINDOW_CELLS:
            strong = strong_cells(cells, self._layout, self._aperture).take(slice(CELLS_A_FRAME))
            self._window = join(self._window, strong, WINDOW_CELLS)
            self._is_news |= len(strong.range) > 0
        self._frames += 1
        if due and self._is_news and self._window is not None:
            self._period = min(2 * self._period or 1, REVIEW_PERIOD)
            self._next_review, self._is_news = self._frames + self._period - 1, False
            if self._period < REVIEW_PERIOD:
                finish(self._review(self._window))
            else:
                self._steps = self._review(self._window)
        elif self._steps is not None and next(self._steps, True):
            self._steps = None

    def flags_too_much(self, result: Result) -> list[str]:
        """A warning for the methods that cannot grow careful."""
        fading = 1 - 1 / REVIEW_PERIOD
        self._tested = fading * self._tested + np.count_nonzero(result.tested)
        self._flagged = fading * self._flagged + np.count_nonzero(result.multipath)
        return [_FLAGGED] if self._flagged > MOST_FLAGGED * self._tested >= MANY_CELLS else []

    def _review(self, cells: StrongCells) -> Steps[None]:
        layout, aperture, count = self._layout, self._aperture, len(cells.range)
        if aperture.channels < MIN_CHANNELS:
            return
        stated, lone = layout.channel_error, LoneCells.among(cells, layout, aperture)
        yield None
        measured = MeasuredError(lone, len(lone) / count) if len(lone) else None
        yield None
        misfits = bool(measured and measured.exceeds(stated, RELEASE if self._misfits else 1))
        few_fit = bool(measured and measured.fitting_share(stated) < FEW_FIT)
        few_lone = len(lone) < FEW_LONE * count  # some mistakes mix the channels
        self._misfits = misfits

        yield None
        mistake = yield from self._search.update(cells, misfits, in_doubt=few_fit or few_lone)
        yield None
        fault = antenna_faults.weak_antenna(cells, layout) or antenna_faults.noisy_receiver(cells)
        if measured and (misfits or few_fit) and not (fault or mistake):
            fault = antenna_faults.unsteady_antenna(measured, aperture.tx_index, aperture.rx_index)
            self._misfits |= bool(fault)

        if mistake and not (self._misfits and is_of_gains(mistake)):
            self.error = None
        elif measured and self._misfits:
            self.error = self._careful(measured.typical)
        else:
            self.error = None if few_lone and self._is_formless(cells) else stated
        self.warnings = self._describe(mistake, fault)

    def _is_formless(self, cells: StrongCells) -> bool:
        if len(cells.range) < MANY_CELLS:
            return False
        fit = Evidence(self._layout, cells.take(slice(-SEARCHED_CELLS, None)), self._aperture).fit
        return bool(np.quantile(fit, 0.75) < NO_PLANE_WAVE)

    def _careful(self, measured: ChannelError) -> ChannelError | None:
        stated = self._layout.channel_error
        limit = HOPELESS * (1 if self.error else RELEASE)
        if measured.gain_variance + measured.phase_variance > limit:
            return None
        now = self.error or stated
        return ChannelError(
            _raised(stated.gain_db, now.gain_db, MARGIN * measured.gain_db),
            _raised(stated.phase_deg, now.phase_deg, MARGIN * measured.phase_deg),
        )

    def _describe(self, mistake: str | None, fault: str | None) -> list[str]:
        warnings = [f"An antenna is at fault: {fault}."] if fault else []
        cause = f"Likely cause: {mistake}." if mistake else _ADVICE
        if self.error is None:
            warnings.append(WrongLayout(f"The layout does not fit the data. {cause} {_IDLE}"))
        elif self._misfits:
            warnings.append(f"Strong cells fit worse than the layout states. {cause} {_CAREFUL}")
        return warnings


def _raised(stated: float, now: float, needed: float) -> float:
    """Changes seldom, as each change rebuilds the detector."""
    if 0.7 * now <= needed <= now:
        return now
    return max(stated, math.ceil(11 * needed) / 10)
