"""The antenna errors of one radar behind a bumper."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.layout import ChannelError, Layout
from ghost_filter.numerics import phasors
from ghost_filter.simulation.cells import channel_gains, complex_normal

VARYING_SHARE = 0.4  # of the errors' variance; a calibration in one direction cannot remove it
RIPPLES = np.array([0.3, 0.7, 1.3])  # turns for each radian of azimuth


class AntennaErrors:
    """Errors of the size that the layout states: a fixed part, and one that ripples with angle."""

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        error, fixed = layout.channel_error, math.sqrt(1 - VARYING_SHARE)
        fixed_error = ChannelError(fixed * error.gain_db, fixed * error.phase_deg)
        self.gains = channel_gains(layout, fixed_error, rng, 1)[0]  # [tx, rx]

        variances = np.array([error.gain_variance, error.phase_variance])[:, None, None]
        shape = (2, len(RIPPLES), layout.num_tx + layout.num_rx)
        size = np.sqrt(2 * VARYING_SHARE * variances / len(RIPPLES))
        self._tx, self._rx = np.split(size * complex_normal(rng, shape), [layout.num_tx], axis=-1)

    def response(self, dod: np.ndarray, doa: np.ndarray) -> np.ndarray:
        """The varying part [path, tx, rx], to be multiplied by `gains`."""
        return _ripple(self._tx, dod)[:, :, None] * _ripple(self._rx, doa)[:, None, :]


def _ripple(weights: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    log_gain, phase = (phasors(azimuth[:, None] * RIPPLES) @ weights).real
    return np.exp(log_gain, dtype=np.float32) * phasors(phase / (2 * np.pi))
