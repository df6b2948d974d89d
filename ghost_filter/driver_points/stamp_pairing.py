"""Pairs a driver's detections with the frame of cells that has their stamp."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from typing import Any, Generic, TypeVar

Frame = TypeVar("Frame")

_FRAMES_HELD = 32
_MOST_WAITING = 256  # should the caller's clock stand still


class StampPairing(Generic[Frame]):
    """Either may come first. Every message comes out once, in order, with its frame or None.

    Stamps, the tolerance, the timeout and `now` are in nanoseconds; `now` may be any clock.
    """

    def __init__(self, tolerance: int, timeout: int) -> None:
        self._tolerance, self._timeout = tolerance, timeout
        self._frames: deque[tuple[int, Frame]] = deque(maxlen=_FRAMES_HELD)
        self._waiting: deque[tuple[int, int, Any]] = deque()  # stamp, arrival, message

    def add_frame(self, stamp: int, frame: Frame) -> list[tuple[Any, Frame | None]]:
        if self._frames and stamp <= self._frames[-1][0]:
            self._frames.clear()  # a looped bag, a restarted driver, or one that does not stamp
        self._frames.append((stamp, frame))
        return self._release()

    def add_message(self, stamp: int, message: Any, now: int) -> list[tuple[Any, Frame | None]]:
        self._waiting.append((stamp, now, message))
        return self._release()

    def expire(self, now: int | None) -> list[tuple[Any, Frame | None]]:
        """Give up on messages that have waited too long, or on all if `now` is None."""
        expired: list[tuple[Any, Frame | None]] = []
        while self._waiting and (now is None or abs(now - self._waiting[0][1]) > self._timeout):
            expired.append((self._waiting.popleft()[2], None))
        return expired

    def _release(self) -> list[tuple[Any, Frame | None]]:
        """Messages up to the last that has its frame: the frames of those before it are lost."""
        frames = [self._frame_at(stamp) for stamp, _, _ in self._waiting]
        paired = max((index + 1 for index, one in enumerate(frames) if one is not None), default=0)
        count = max(paired, len(frames) - _MOST_WAITING)
        return [(self._waiting.popleft()[2], frame) for frame in frames[:count]]

    def _frame_at(self, stamp: int) -> Frame | None:
        if not self._frames:
            return None
        nearest, frame = min(self._frames, key=lambda held: abs(held[0] - stamp))
        # However wide the tolerance, a neighbouring frame must not stand in for a missing one.
        halves = ((later[0] - earlier[0]) // 2 for earlier, later in pairwise(self._frames))
        return frame if abs(nearest - stamp) <= min([self._tolerance, *halves]) else None
