"""The time from one frame to the next."""

from __future__ import annotations

import statistics
from dataclasses import dataclass, replace

MAX_GAP = 1.0  # seconds; after a longer one, a frame does not follow the last
WILD = 60.0  # seconds from all stamps so far: more likely a fault than a pause or a looping bag
RECENT_STEPS = 5


@dataclass(frozen=True)
class _Run:
    """Frames that follow one another."""

    frame_id: str = ""
    first: int | None = None  # stamp
    last: int | None = None  # the last stamp that was believed
    steps: tuple[float, ...] = ()  # between the latest such stamps
    bridged: float = 0.0  # seconds, since that stamp


class Clock:
    """Stamps are in nanoseconds. Without them, frames are `frame_period` seconds apart.

    A frame whose stamp is zero, repeated or wild is taken to come at the recent rate.
    """

    def __init__(self, frame_period: float | None = None) -> None:
        self.frame_period = frame_period
        self._run = _Run()

    def peek(self, stamp: int | None, frame_id: str = "") -> float | None:
        """Seconds since the last frame, or None if this one does not follow it."""
        return self._step(stamp, frame_id)[0]

    def tick(self, stamp: int | None, frame_id: str = "") -> float | None:
        """As `peek`, and this frame becomes the last."""
        elapsed, self._run = self._step(stamp, frame_id)
        return elapsed

    def _step(self, stamp: int | None, frame_id: str) -> tuple[float | None, _Run]:
        run, afresh = self._run, _Run(frame_id, stamp, stamp)
        if frame_id != run.frame_id:
            return None, afresh
        if stamp is None or run.first is None or run.last is None:
            return self.frame_period if stamp is None and run.last is None else None, afresh

        since = (stamp - run.last) / 1e9
        if 0 < since <= MAX_GAP and not run.bridged:
            return since, _Run(frame_id, run.first, stamp, (*run.steps, since)[-RECENT_STEPS:])
        period = statistics.median(run.steps) if run.steps else self.frame_period
        if period is None:
            return None, afresh
        if 0 < since <= run.bridged + MAX_GAP:
            step = since - run.bridged  # next to none, if a frame came twice
            return step if step > period / 2 else period, replace(run, last=stamp, bridged=0.0)

        # A clock that was set shows as a second wild stamp, and a bag may loop back to zero.
        is_far = not run.first - WILD * 1e9 < stamp < run.last + WILD * 1e9
        is_wild = is_far and bool(run.steps) and not run.bridged
        if not since or (stamp == 0 and run.first != 0) or is_wild:
            return period, replace(run, bridged=run.bridged + period)
        return None, afresh
