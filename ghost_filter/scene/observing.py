"""From a frame's measurements to what they mean, given our own motion."""

from __future__ import annotations

import cmath
import math

import numpy as np
from scipy.linalg.lapack import dgesv

from ghost_filter.numerics import wrapped
from ghost_filter.points import Scan
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.recent import Observed

STATIC_SPEED = 0.5  # m/s over the ground, up to which a point counts as static
LOUDEST_DB = 1e4
TREND_TIME = 1.0  # seconds
SNR_SLOPE = -40 / math.log(10)  # by the radar equation
_STIFFNESS = np.diag([1e-6, 2.0, 1.0])  # few points leave the trend as it was expected


class StrengthTrend:
    """The usual strength at each range and angle. Against it, a driver's unit and gain cancel."""

    def __init__(self, slope: float = 0.0) -> None:
        """`slope` is the one expected, in dB over the logarithm of the range."""
        self._expected = _STIFFNESS @ [0, slope, 0]
        self._sums = np.zeros((3, 4))  # of the products of the terms, and with the strength
        self._trend = np.zeros(3)
        self._last: tuple[Scan, np.ndarray] | None = None  # a scan and its terms

    def update(self, scan: Scan, elapsed: float | None) -> None:
        self._sums *= math.exp(-elapsed / TREND_TIME) if elapsed else 0
        if scan.strength_db is None:
            return
        self._last = scan, _terms(scan)
        terms = self._last[1].compress(~np.isnan(self._last[1][3]), axis=1)
        self._sums += terms[:3] @ terms.T
        self._trend = dgesv(self._sums[:, :3] + _STIFFNESS, self._sums[:, 3] + self._expected)[2]

    def levels(self, scan: Scan) -> np.ndarray:
        """How far the points of a scan with strengths lie over the trend."""
        terms = self._last[1] if self._last and self._last[0] is scan else _terms(scan)
        return terms[3] - self._trend @ terms[:3]


def _terms(scan: Scan) -> np.ndarray:
    terms = np.empty((4, len(scan)))
    terms[0], terms[1], terms[2] = 1, np.log(scan.range), scan.azimuth**2
    terms[3] = scan.strength_db
    terms[3][abs(terms[3]) >= LOUDEST_DB] = np.nan
    return terms


def observe(scan: Scan, trend: StrengthTrend, motion: Motion) -> Observed:
    ground_speed, is_static = scan.doppler_velocity, np.zeros(len(scan), bool)
    if motion.velocity is not None:
        closing = abs(motion.velocity) * np.cos(scan.azimuth - cmath.phase(motion.velocity))
        if scan.elevation is not None:
            closing *= np.cos(scan.elevation)
        ground_speed = wrapped(scan.doppler_velocity + closing, scan.velocity_span)
        is_static = abs(ground_speed) < STATIC_SPEED + motion.error
    unknown = np.full(len(scan), np.nan)
    return Observed(
        scan.range,
        scan.azimuth,
        scan.doppler_velocity,
        unknown if scan.strength_db is None else scan.strength_db,
        unknown if scan.strength_db is None else trend.levels(scan),
        ground_speed,
        is_static,
        np.arange(len(scan)),
        unknown,
    )
