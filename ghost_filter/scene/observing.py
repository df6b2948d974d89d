"""From a frame's measurements to what they mean, given our own motion."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.points import Scan
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.recent import Observed

STATIC_SPEED = 0.5  # m/s over the ground, up to which a point counts as static
TREND_TIME = 1.0  # seconds
_STIFFNESS = np.diag([1e-6, 0.1, 0.5])  # few points give a flat trend


class StrengthTrend:
    """The usual strength at each range and angle. Against it, a driver's unit and gain cancel."""

    def __init__(self) -> None:
        self._sums = np.zeros((3, 4))  # of the products of the terms, and with the strength

    def levels(self, scan: Scan, elapsed: float | None) -> np.ndarray:
        """Take a scan, and return how far its points lie over the trend."""
        if scan.strength_db is None:
            return np.full(len(scan), np.nan)
        terms = np.array(
            [np.ones(len(scan)), np.log(scan.range), scan.azimuth**2, scan.strength_db]
        )
        is_known = abs(terms[3]) < 1e4
        terms[3, ~is_known], known = np.nan, terms[:, is_known]
        self._sums *= math.exp(-elapsed / TREND_TIME) if elapsed else 0
        self._sums += known[:3] @ known.T
        return (
            terms[3] - np.linalg.solve(self._sums[:, :3] + _STIFFNESS, self._sums[:, 3]) @ terms[:3]
        )


def observe(
    scan: Scan, levels: np.ndarray, motion: Motion, departure: np.ndarray | None = None
) -> Observed:
    ground_speed, is_static = scan.doppler_velocity, np.zeros(len(scan), bool)
    if motion.velocity is not None:
        closing = abs(motion.velocity) * np.cos(scan.azimuth - np.angle(motion.velocity))
        if scan.elevation is not None:
            closing *= np.cos(scan.elevation)
        ground_speed = wrapped(scan.doppler_velocity + closing, scan.velocity_span)
        is_static = abs(ground_speed) < STATIC_SPEED + motion.error
    if departure is None:
        departure = np.full(len(scan), np.nan)
    return Observed(
        scan.range, scan.azimuth, scan.doppler_velocity, levels, ground_speed, is_static, departure
    )


def wrapped(velocity: np.ndarray, span: float | None) -> np.ndarray:
    """The slowest of the velocities that a radar of that span cannot tell from it."""
    return velocity - span * np.rint(velocity / span) if span else velocity
