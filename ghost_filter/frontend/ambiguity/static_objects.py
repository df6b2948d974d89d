"""Few moving objects wrap onto just the Doppler that static ones have in their direction."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.frontend.ambiguity.history import ACCELERATION, PEAK_ERROR
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.motion import AZIMUTH_ERROR

STATIC_BONUS = 4.0  # log-odds
AT_REST_WIDTH = 0.1  # Doppler bins, where the radar is only taken to be at rest
ROAD_SPEED, CROSSING_SPEED = 25.0, 8.0  # m/s over the ground: each is 1/e as likely as rest
MAX_SPEEDING = 8.0


class StaticObjects:
    """Their Doppler lies in `band`, by the scene's estimate of own motion.

    `bin_size` is the Doppler resolution.
    """

    def __init__(self, own: complex | None, bin_size: float, age: float = 0.0) -> None:
        """`own` is the radar's velocity as x + iy, measured `age` seconds ago."""
        self._bin_size, self._own, self._error = bin_size, 0j, AT_REST_WIDTH * bin_size
        if own is not None:
            self._own, self._error = own, math.hypot(PEAK_ERROR * bin_size, ACCELERATION * age)
        speed, sideways = abs(self._own), abs(self._own.imag)
        self.band = (-speed, sideways) if self._own.real >= 0 else (-sideways, speed)

    @staticmethod
    def expected(expected: Expectation | None, bin_size: float) -> StaticObjects:
        if expected is None or expected.own_velocity is None:
            return StaticObjects(None, bin_size)
        return StaticObjects(complex(*expected.own_velocity), bin_size, expected.ages[0])

    def cost(self, velocity: np.ndarray, sine: np.ndarray) -> np.ndarray:
        """Against echoes that are fast over the ground, and for static ones. A NaN sine gives 0."""
        seen, speed = self._seen(sine), abs(self._own)
        over_ground = (velocity + seen.real) ** 2
        cost = -self._bonus(over_ground, seen.imag, self._error**2)
        if speed > CROSSING_SPEED / 4:  # traffic is fastest along our way
            usual = np.maximum(ROAD_SPEED / speed * np.abs(seen.real), CROSSING_SPEED)
            cost += np.fmin(np.fmax(over_ground / usual**2, 0), MAX_SPEEDING)
        return cost

    def bonus(
        self, velocity: np.ndarray, sine: np.ndarray, shares_cell: bool = False
    ) -> np.ndarray:
        """For being static. An echo that `shares_cell` with a stronger may lie a bin aside."""
        seen, variance = self._seen(sine), self._error**2 + shares_cell * self._bin_size**2
        return self._bonus((velocity + seen.real) ** 2, seen.imag, variance)

    def _bonus(self, over_ground: np.ndarray, across: np.ndarray, variance: float) -> np.ndarray:
        spread = 2 * (variance + (AZIMUTH_ERROR * across) ** 2)
        return np.fmax(STATIC_BONUS - over_ground / spread, 0)

    def _seen(self, sine: np.ndarray) -> np.ndarray:
        """Our velocity along each ray, and across it."""
        sine = np.minimum(np.maximum(sine, -1), 1)
        return self._own * (np.sqrt(1 - sine**2) - 1j * sine)
