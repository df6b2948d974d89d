"""Whether the ranges of later scans bear out the Doppler's sign and unit."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.own_motion import own_motion_kernels
from ghost_filter.points import Scan
from ghost_filter.scene.motion.candidates import Candidates, thinned

KM_H = 3.6
READINGS = (1, -1, 1 / KM_H, -1 / KM_H)  # the range rate that a Doppler of one may stand for
CONTROLS = (0, 0.6, -0.6)  # these find what chance does, or the even face of a rail
MIN_SPEED = 1.0  # m/s: what is slower tells nothing
MIN_SPAN = 25.0  # m/s: below it, the Doppler of traffic wraps
WAY = 1.2  # metres that points should cover between two scans,
MIN_LAG, MAX_LAG = 0.06, 0.4  # but in so many seconds
MOST_POINTS = 256
RANGE_GATE, WIDTH, YAW_RATE = 0.2, 0.015, 0.35  # metres, radians, rad/s
FADING = 0.93  # of the counts, at each comparison
MIN_WINS = 2.0  # one comparison may straddle a bad stamp
LEAD, SIGNIFICANCE = 1.25, 2.0  # a reading's count over the next, and in standard deviations


class Drift(NamedTuple):
    """Places, and their velocities if the Doppler is as stated."""

    places: np.ndarray
    velocities: np.ndarray | complex
    lag: float  # after which to look for them

    @staticmethod
    def of(scan: Scan, doppler_error: float) -> Drift:
        """Those of the static points; for a radar at rest, of the moving ones."""
        scan, span = thinned(scan, MOST_POINTS), scan.velocity_span
        doppler = scan.doppler_velocity
        # Scaled down, so that a velocity in km/h is in reach as well.
        scaled = replace(scan, doppler_velocity=doppler / KM_H, velocity_span=span and span / KM_H)
        candidates = Candidates(scaled, doppler_error / 2)
        best = candidates.best()
        if best and (speed := KM_H * abs(best.velocity)) > MIN_SPEED:
            return Drift(candidates.static_places(best), -KM_H * best.velocity, _lag(speed))
        moves = (abs(doppler) > MIN_SPEED) & (not span or span > MIN_SPAN)
        ray = np.exp(1j * scan.azimuth[moves])
        speed = float(np.median(abs(doppler[moves]))) if len(ray) else MIN_SPEED
        return Drift(scan.range[moves] * ray, doppler[moves] * ray, _lag(speed))


class RangeRate:
    """`reading` is the one of `READINGS` that the ranges last bore out; None until they do."""

    def __init__(self) -> None:
        self.reading: float | None = None
        self._found = np.zeros(len(READINGS) + len(CONTROLS))
        self._wins = np.zeros_like(self._found)  # over the Doppler as it is stated

    def compare(self, earlier: Drift, later: Drift, lag: float) -> None:
        """Counts the points that are found again where each reading puts them."""
        if not len(earlier.places) or not len(later.places):
            return
        fit_turn, reach = own_motion_kernels().fit_turn, YAW_RATE * lag + WIDTH
        shifts = (rate * lag * earlier.velocities for rate in READINGS + CONTROLS)
        found = np.array(
            [
                fit_turn(earlier.places + s, later.places, reach, WIDTH, RANGE_GATE)[1]
                for s in shifts
            ]
        )
        self._found = FADING * self._found + found
        self._wins = FADING * self._wins + (found > LEAD * found[0])

        best = int(self._found.argmax())
        if best == 0 and (self.reading or self._leads(0)):
            self.reading = 1
        elif best < len(READINGS) and self._wins[best] > MIN_WINS and self._leads(best):
            self.reading = READINGS[best]

    def _leads(self, index: int) -> bool:
        """Over the other readings, and over no drift at all."""
        most, second = self._found[index], np.delete(self._found[: len(READINGS) + 1], index).max()
        return bool(most > max(LEAD * second, second + SIGNIFICANCE * math.sqrt(most + second)))


def _lag(speed: float) -> float:
    return min(max(WAY / speed, MIN_LAG), MAX_LAG)
