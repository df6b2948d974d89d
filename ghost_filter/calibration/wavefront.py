"""The curved wavefront of a near target."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout

MIN_RANGE = 0.1  # nearer than this, a range is leakage or a placeholder
FAR = 1e6


def wavefront(
    layout: Layout, range: ArrayLike, azimuth: ArrayLike = 0.0, elevation: float = 0.0
) -> np.ndarray:
    """The snapshots [..., tx, rx] of a point, from its exact distance to each antenna.

    Ranges and angles count from the detector's origin, in the middle of the widest rows.
    """
    aperture = Aperture(layout)
    range = np.asarray(range, float)[..., None]
    left, up = np.sin(azimuth)[..., None] * np.cos(elevation), np.sin(elevation)

    def one_way(antennas: np.ndarray, row: np.ndarray) -> np.ndarray:
        offsets = antennas - (aperture.origin * layout.wavelength, antennas[row[0], 1])
        towards = offsets[:, 0] * left + offsets[:, 1] * up
        distance = np.sqrt(range**2 - 2 * range * towards + (offsets**2).sum(axis=1))
        return np.exp(-2j * np.pi / layout.wavelength * (distance - range))

    leaving = one_way(layout.tx, aperture.tx_index)
    arriving = one_way(layout.rx, aperture.rx_index)
    return leaving[..., :, None] * arriving[..., None, :]


def flatten(layout: Layout, range: np.ndarray) -> np.ndarray:
    """The factors [cell, tx, rx] that undo the curvature of targets straight ahead."""
    return wavefront(layout, known_range(range)).conj()


def known_range(range: np.ndarray) -> np.ndarray:
    """The ranges, with those that say nothing of the wavefront put far away."""
    return np.where((range > MIN_RANGE) & (range < FAR), range, FAR)
