"""Frames that never came, as the middleware's numbers or the driver's stamps show them."""

from __future__ import annotations

import statistics
from collections import deque

_STEPS = 8  # between stamps, from which the frame period is taken
_JITTER = 0.2  # of that period
_LONGEST_GAP = 100  # frames; past it, the clock has jumped or the driver has paused


class LostFrames:
    def __init__(self) -> None:
        self._stamp: int | None = None
        self._steps: deque[int] = deque(maxlen=_STEPS)
        self._malformed = self._numbered = 0  # since that stamp

    def malformed(self, missed: int) -> int:
        """Take a message whose stamp is not to be trusted. Returns `missed`."""
        self._malformed += 1
        self._numbered += missed
        return missed

    def before(self, stamp: int, missed: int) -> int:
        """How many were lost just before this frame, of which the middleware shows `missed`."""
        last, self._stamp = self._stamp, stamp
        gap = 0 if last is None else self._gap(stamp - last) - self._malformed - self._numbered
        self._malformed = self._numbered = 0
        return max(missed, gap)

    def _gap(self, step: int) -> int:
        """The frames that fit into that step, if the stamps keep a steady beat."""
        steps = self._steps
        steps.append(step)
        if len(steps) < _STEPS // 2 or min(steps) <= 0:
            return 0
        period = statistics.median_low(steps)
        steady = all(abs(one / period - max(1, round(one / period))) <= _JITTER for one in steps)
        gap = round(step / period) - 1
        return gap if steady and gap <= _LONGEST_GAP else 0
