"""The yaw rate, from how static points turn about the radar between scans."""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from ghost_filter.kernels.own_motion import own_motion_kernels

BASELINE = 0.14  # seconds between the scans that are compared, where there are such
MAX_BASELINE = 0.6
MAX_YAW_RATE = 1.0  # rad/s
YAW_ACCELERATION = 0.2  # rad/s^2, rms
FIRST_GUESS = 0.2  # rad/s, rms
RANGE_GATE = 0.3  # metres
WIDTH = 0.018  # radians, within which a point counts as found again
ANGLE_ERROR = 0.012  # of the turn that one such point shows
MIN_MATCHES = 6.0
STRAIGHTENING = 0.7  # seconds in which a turn fades while too few points show it
MOST_POINTS = 96  # of the earlier scan


class YawRate:
    def __init__(self) -> None:
        self._rate, self._variance = 0.0, FIRST_GUESS**2
        self._time = 0.0
        self._scans: deque[tuple[float, complex, np.ndarray]] = deque(maxlen=32)

    def update(self, elapsed: float, velocity: complex, static: np.ndarray | None) -> float:
        """`static` holds the places of this scan's static points, if they are known."""
        self._time += elapsed
        self._variance = min(self._variance + (YAW_ACCELERATION * elapsed) ** 2, FIRST_GUESS**2)
        scans = self._scans
        while len(scans) > 1 and self._time - scans[1][0] >= BASELINE:
            scans.popleft()
        is_measured = False
        if static is not None:
            then, was, earlier = scans[0] if scans else (self._time, velocity, static)
            lag = self._time - then
            if 0 < lag <= MAX_BASELINE:
                is_measured = self._measure(lag, (velocity + was) / 2, earlier, static)
            scans.append((self._time, velocity, static[:: 1 + len(static) // MOST_POINTS]))
        if not is_measured:
            self._rate *= math.exp(-elapsed / STRAIGHTENING)
        return self._rate

    def _measure(self, lag: float, velocity: complex, earlier: np.ndarray, now: np.ndarray) -> bool:
        moved = earlier - velocity * lag * cmath.exp(0.5j * self._rate * lag)
        reach = MAX_YAW_RATE * lag + WIDTH
        turn, matches = own_motion_kernels().fit_turn(moved, now, reach, WIDTH, RANGE_GATE)
        if matches < MIN_MATCHES:
            return False
        surprise, variance = turn / lag - self._rate, (ANGLE_ERROR / lag) ** 2 / matches
        # A few points may match by chance, at any angle.
        variance = max(variance, surprise**2 / matches - self._variance)
        gain = self._variance / (self._variance + variance)
        self._rate += gain * surprise
        self._variance *= 1 - gain
        return True
