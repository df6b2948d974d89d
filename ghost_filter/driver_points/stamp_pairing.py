"""Pairs a driver's detections with the frame of cells that has their stamp."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

Frame = TypeVar("Frame")

NO_CELLS = "no cells with their stamp came in time"
DOUBTFUL = "stamps repeat or run backwards, so it is unsure which cells are theirs"

_FRAMES_HELD = 32
_MOST_WAITING = 256  # should the caller's clock stand still
_MOST_APART = 8  # frames by which one stream may start over before the other
_MESSAGES, _FRAMES = 1, -1  # the two streams


class _Waiting(NamedTuple):
    stamp: int
    arrival: int
    message: Any


class _Rounds:
    """Whether one stream's stamps have started over, and the other's not yet."""

    def __init__(self) -> None:
        self._lead = 0  # how many more times the messages have started over than the frames
        self._highest = 0  # stamp of the stream ahead, before it did
        self._apart = 0  # what the stream behind has sent since

    @property
    def ahead(self) -> int:
        """That stream, or 0."""
        return (self._lead > 0) - (self._lead < 0)

    def start_over(self, stream: int, last: int) -> None:
        self._highest = max(self._highest, last) if self._lead else last
        self._lead, self._apart = self._lead + stream, 0

    def go_on(self, stream: int, stamp: int) -> None:
        """Take a stamp that does not fall."""
        if self.ahead == -stream:
            self._apart += 1
            # Past the end of the round before, or this late, the stream behind will not follow.
            if stamp > self._highest or self._apart >= _MOST_APART:
                self._lead = 0


class StampPairing(Generic[Frame]):
    """Either may come first. Every message comes out once, in order, with its frame or why not.

    A frame serves one message. Stamps start over when a bag loops or a driver restarts, and the
    same stamp then stands for two frames: nothing is paired until both streams have started over.

    Stamps, the tolerance, the timeout and `now` are in nanoseconds; `now` may be any clock.
    """

    def __init__(self, tolerance: int, timeout: int) -> None:
        self._tolerance, self._timeout = tolerance, timeout
        self._stamps: deque[int] = deque(maxlen=_FRAMES_HELD)  # of the latest frames; they rise
        self._frames: dict[int, Frame | str] = {}  # those of them that may still serve
        self._waiting: deque[_Waiting] = deque()
        self._last_message: int | None = None
        self._rounds = _Rounds()

    @property
    def deadline(self) -> int | None:
        """When `expire` next has something to do."""
        return self._waiting[0].arrival + self._timeout if self._waiting else None

    def add_frame(self, stamp: int, frame: Frame | str) -> list[tuple[Any, Frame | str]]:
        """Take a frame, or the reason why that stamp has none."""
        last, passed = self._stamps[-1] if self._stamps else None, []
        if last is not None and stamp < last:
            self._stamps.clear()
            self._frames.clear()
            if self._last_message is not None:
                self._rounds.start_over(_FRAMES, last)
                # Messages that have gone further may be those of the round before.
                if self._rounds.ahead or self._last_message > stamp + self._tolerance:
                    passed = self.expire(None, DOUBTFUL)
        else:
            self._rounds.go_on(_FRAMES, stamp - self._tolerance)

        if stamp == last:
            passed = self.expire(None, DOUBTFUL)
        else:
            self._stamps.append(stamp)
        if self._rounds.ahead != _MESSAGES:
            self._frames[stamp] = DOUBTFUL if stamp == last else frame
        self._forget_frames(self._stamps[0] - 1)
        return passed + self._release()

    def add_message(self, stamp: int, message: Any, now: int) -> list[tuple[Any, Frame | str]]:
        last, self._last_message, passed = self._last_message, stamp, []
        overtaken = bool(self._stamps) and self._stamps[-1] > stamp + self._tolerance
        if last is None and overtaken:
            last = self._stamps[-1]
        if last is not None and stamp <= last:
            if stamp < last:
                self._rounds.start_over(_MESSAGES, last)
            passed = self.expire(None, DOUBTFUL)
            # Frames that have gone further may be those of the round before.
            if self._rounds.ahead == _MESSAGES or overtaken:
                self._frames.clear()
        else:
            self._rounds.go_on(_MESSAGES, stamp - self._tolerance)

        self._waiting.append(_Waiting(stamp, now, message))
        if stamp == last or self._rounds.ahead == _FRAMES:
            return passed + self.expire(None, DOUBTFUL)
        return passed + self._release()

    def expire(self, now: int | None, cause: str = NO_CELLS) -> list[tuple[Any, Frame | str]]:
        """Give up on messages that have waited too long, or on all if `now` is None."""
        expired: list[tuple[Any, Frame | str]] = []
        while self._waiting and (now is None or abs(now - self._waiting[0][1]) >= self._timeout):
            expired.append((self._waiting.popleft().message, cause))
        return expired

    def _release(self) -> list[tuple[Any, Frame | str]]:
        """Messages up to the last that has its frame: the frames of those before it are lost."""
        found = [self._frame_for(one.stamp) for one in self._waiting]
        paired = max((index + 1 for index, one in enumerate(found) if one is not None), default=0)
        released: list[tuple[Any, Frame | str]] = []
        for stamp in found[: max(paired, len(found) - _MOST_WAITING)]:
            frame = NO_CELLS if stamp is None else self._frames.get(stamp, DOUBTFUL)
            released.append((self._waiting.popleft().message, frame))
            self._forget_frames(-math.inf if stamp is None else stamp)
        return released

    def _frame_for(self, stamp: int) -> int | None:
        """The stamp of a message's frame, if that has come and may serve."""
        if not self._frames:
            return None
        nearest = min(self._stamps, key=lambda held: abs(held - stamp))
        # However wide the tolerance, a neighbouring frame must not stand in for a missing one.
        halves = ((later - earlier) // 2 for earlier, later in pairwise(self._stamps))
        near = abs(nearest - stamp) <= min([self._tolerance, *halves])
        return nearest if near and nearest in self._frames else None

    def _forget_frames(self, last: float) -> None:
        self._frames = {stamp: frame for stamp, frame in self._frames.items() if stamp > last}
