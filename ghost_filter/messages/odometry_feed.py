"""The vehicle's odometry messages, as the radar's motion at each of its frames."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from ghost_filter.errors import ConfigError
from ghost_filter.messages.conversion import NANOSECONDS, stamp_of
from ghost_filter.odometry import Odometry

ODOMETRY_TYPES = ("nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistWithCovarianceStamped")
MAX_AGE = 0.2  # seconds between the stamps of a frame and of its odometry

_HELD = 1024  # messages
_FASTEST = 200.0  # in m/s and rad/s; past it, a twist is no measurement
_FARTHEST_MOUNT = 100.0  # m
_FRAMES_TO_START = 10  # for which odometry may lag the radar at the start, with no warning
_NO_MOUNT = "mount is not set, so the radar is taken to look ahead from the odometry's origin"


class Mount(NamedTuple):
    """The radar's pose in the frame of the odometry's twist, which is mostly base_link."""

    x: float = 0.0
    y: float = 0.0
    yaw_deg: float = 0.0  # positive to the left

    @classmethod
    def parse(cls, value: str | Sequence[Any]) -> Mount:
        """From "X,Y,YAW_DEG", or from a list of the three."""
        try:
            parts = value.strip("[] ").split(",") if isinstance(value, str) else value
            x, y, yaw_deg = map(float, parts)
        except (TypeError, ValueError):
            x = y = yaw_deg = math.nan
        if not (math.hypot(x, y) <= _FARTHEST_MOUNT and abs(yaw_deg) <= 360):
            raise ConfigError(
                f"mount must be X,Y,YAW_DEG in metres and degrees, as in 3.7,0.8,45; not {value!r}"
            )
        return cls(x, y, yaw_deg)

    def motion(self, forward: float, left: float, yaw_rate: float) -> Odometry:
        """The radar's, on a vehicle with this twist."""
        velocity = complex(forward, left) + 1j * yaw_rate * complex(self.x, self.y)
        velocity *= cmath.exp(-1j * math.radians(self.yaw_deg))
        return Odometry((velocity.real, velocity.imag), yaw_rate)


class OdometryFeed:
    """Holds the latest messages. Without a `mount`, the radar looks ahead from their origin."""

    def __init__(self, mount: Mount | None = None) -> None:
        self.warnings: list[str] = []  # of the last frame
        self.served = 0  # frames that got a motion
        self._has_mount = mount is not None
        self._mount = mount or Mount()
        self._stamps: deque[int] = deque(maxlen=_HELD)  # they never fall
        self._motions: deque[Odometry] = deque(maxlen=_HELD)
        self._frames = 0  # since the first message
        self._frame_stamp: int | None = None
        self._came = self._bad = False  # since the last frame

    def add(self, message: Any) -> None:
        """Take a message of one of `ODOMETRY_TYPES`."""
        twist, stamp = message.twist.twist, stamp_of(message.header)
        values = float(twist.linear.x), float(twist.linear.y), float(twist.angular.z)
        if not all(abs(value) <= _FASTEST for value in values):
            self._bad = True
            return
        if self._stamps and stamp < self._stamps[-1]:  # a bag loops, or the clock was set
            self._stamps.clear()
            self._motions.clear()
        self._stamps.append(stamp)
        self._motions.append(self._mount.motion(*values))
        self._came = True

    def at(self, stamp: int) -> Odometry | None:
        """The motion at the next frame, if odometry of about that stamp has come."""
        # Where the stamps stand still, only a new message shows that the odometry lives.
        frozen = stamp == self._frame_stamp and not self._came
        self.warnings = ["odometry that is not finite, or far too fast, is dropped"] * self._bad
        self._frame_stamp, self._came, self._bad = stamp, False, False
        if not self._stamps:
            return None
        self._frames += 1
        # The last before the frame, so that it does not matter which later ones have come.
        before = max(bisect_right(self._stamps, stamp) - 1, 0)
        for index in range(before, min(before + 2, len(self._stamps))):
            if abs(self._stamps[index] - stamp) <= MAX_AGE * NANOSECONDS and not frozen:
                self._frames, self.served = _FRAMES_TO_START, self.served + 1
                self.warnings += [_NO_MOUNT] * (self.served == 1 and not self._has_mount)
                return self._motions[index]
        if self._frames > _FRAMES_TO_START and not frozen:
            self.warnings.append(
                f"stale odometry is dropped: none is within {MAX_AGE} s of the radar's stamp. "
                "It has stopped, or the two are on different clocks"
            )
        return None
