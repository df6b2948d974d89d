"""Few movers fold onto just the Doppler that the standing world has in their direction."""

from __future__ import annotations

import numpy as np

from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.motion import AZIMUTH_ERROR

KNOWN_BONUS = 5.0  # nats, where the radar's velocity is known
GUESSED_BONUS = 3.0  # where it is only taken to be at rest
AT_REST_WIDTH = 0.1  # Doppler bins
ACCELERATION = 2.0  # m/s^2, rms
ROAD_SPEED, CROSSING_SPEED = 25.0, 8.0  # m/s: each costs a nat
MAX_SPEEDING = 8.0
PEAK_ERROR = 0.3  # Doppler bins


class StandingWorld:
    """`bin_size` is the Doppler resolution."""

    def __init__(self, expected: Expectation | None, bin_size: float) -> None:
        self._bin_size = bin_size
        self._own, self._bonus, self._error = 0j, GUESSED_BONUS, AT_REST_WIDTH * bin_size
        if expected is not None and expected.own_velocity is not None:
            self._own, self._bonus = complex(*expected.own_velocity), KNOWN_BONUS
            self._error = float(np.hypot(PEAK_ERROR * bin_size, ACCELERATION * expected.ages[0]))
        self.speed, sideways = abs(self._own), abs(self._own.imag)
        self.band = (-self.speed, sideways) if self._own.real >= 0 else (-sideways, self.speed)

    def bonus(
        self, velocity: np.ndarray, sine: np.ndarray, shares_cell: bool = False
    ) -> np.ndarray:
        """The nats for echoes at these velocities and sines. Zero where the sine is NaN.

        One that `shares_cell` with a stronger may lie a bin from that cell's velocity.
        """
        seen = self._seen(sine)
        variance = (
            self._error**2 + (shares_cell * self._bin_size) ** 2 + (AZIMUTH_ERROR * seen.imag) ** 2
        )
        return np.fmax(self._bonus - (velocity + seen.real) ** 2 / (2 * variance), 0)

    def speeding(self, velocity: np.ndarray, sine: np.ndarray) -> np.ndarray:
        """The nats against echoes that fast over the ground. Traffic is fastest along our way."""
        if self.speed < CROSSING_SPEED / 4:
            return np.zeros(velocity.shape)
        along = self._seen(sine).real
        usual = np.maximum(ROAD_SPEED * np.abs(along) / self.speed, CROSSING_SPEED)
        return np.fmin(np.fmax(((velocity + along) / usual) ** 2, 0), MAX_SPEEDING)

    def _seen(self, sine: np.ndarray) -> np.ndarray:
        """Our velocity along each ray, and across it."""
        sine = np.minimum(np.maximum(sine, -1), 1)
        return self._own * (np.sqrt(1 - sine**2) - 1j * sine)
