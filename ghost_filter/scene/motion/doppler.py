"""The Doppler of static objects: one in direction u closes at the radar's velocity along u."""

from __future__ import annotations

import numpy as np

Velocity = tuple[float, float]

DOPPLER_ERROR = 0.08  # m/s, rms, unless the radar's bins are coarser
BIN_ERROR = 0.3  # of such a bin
AZIMUTH_ERROR = 0.008
GATE = 2.5  # standard deviations, within which a point counts as static


def is_static(
    velocity: complex, azimuth: np.ndarray, doppler: np.ndarray, doppler_error: float
) -> np.ndarray:
    """Which points have the Doppler of a static object."""
    seen = velocity * np.exp(-1j * azimuth)
    variance = doppler_error**2 + (AZIMUTH_ERROR * seen.imag) ** 2
    return (doppler + seen.real) ** 2 < GATE**2 * variance
