"""The time from one frame to the next."""

from __future__ import annotations


class Clock:
    """Stamps are in nanoseconds. Without them, frames are `frame_period` seconds apart."""

    def __init__(self, frame_period: float | None = None) -> None:
        self.frame_period = frame_period
        self._stamp: int | None = None
        self._frame_id = ""

    def peek(self, stamp: int | None, frame_id: str = "") -> float | None:
        """Seconds since the last frame, or None if this one does not follow it."""
        elapsed = None
        if stamp is None and self._stamp is None:
            elapsed = self.frame_period
        elif stamp is not None and self._stamp is not None:
            elapsed = (stamp - self._stamp) / 1e9
        return elapsed if elapsed and elapsed > 0 and frame_id == self._frame_id else None

    def tick(self, stamp: int | None, frame_id: str = "") -> float | None:
        """As `peek`, and this frame becomes the last."""
        elapsed = self.peek(stamp, frame_id)
        self._stamp, self._frame_id = stamp, frame_id
        return elapsed
