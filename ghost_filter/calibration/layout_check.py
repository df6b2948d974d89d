"""What an array can tell apart in azimuth, and which pairs of angles it cannot see."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ghost_filter.calibration.strong_cells import beam, sine_grid
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout

AMBIGUOUS = 0.9  # a lobe with this share of the main lobe's power cannot be told from it
BLIND = 0.05  # the array is blind where a direct path explains all but this share of a leg
MAP_ANGLES = 361


class LayoutCheck:
    """The beam and blind pairs of the widest row. Both depend on differences of sines alone."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.aperture = layout, Aperture(layout)
        tx, rx = self.aperture.tx, self.aperture.rx
        right, left = layout.field_of_view
        self._widest = math.sin(left) - math.sin(right)
        fine = max(2, int(40 / (np.ptp(tx) + np.ptp(rx) + 1)))
        self._offsets = np.linspace(0, 2, fine * (len(sine_grid(tx, rx)) - 1) + 1)
        self._pattern = _pattern(tx, self._offsets) * _pattern(rx, self._offsets)
        self._leg_match = self._best_direct_match()

    def pattern(self, azimuth: ArrayLike) -> np.ndarray:
        """The power, from 0 to 1, with which a target straight ahead shows at each azimuth."""
        return np.interp(np.abs(np.sin(azimuth)), self._offsets, self._pattern)

    def visibility(self, dod: ArrayLike, doa: ArrayLike) -> np.ndarray:
        """The share of a leg's energy that no single direct path explains."""
        return 1 - np.interp(np.abs(np.sin(dod) - np.sin(doa)), self._offsets, self._leg_match)

    def blind_map(self) -> tuple[np.ndarray, np.ndarray]:
        """Azimuths across the field of view, and the visibility [dod, doa] of each pair of them."""
        azimuths = np.linspace(*self.layout.field_of_view, MAP_ANGLES)
        return azimuths, self.visibility(azimuths[:, None], azimuths)

    @property
    def blind_share(self) -> float:
        """The share of the angle pairs in the field of view to which the array is blind."""
        return float((self.blind_map()[1] < BLIND).mean())

    @property
    def blind_offsets(self) -> np.ndarray:
        """The differences of sines, other than zero, around which the array is blind."""
        return self._peaks(self._leg_match, 1 - BLIND)

    @property
    def beamwidth(self) -> float | None:
        """The main lobe's width at half power, straight ahead. None if there is no such lobe."""
        below = np.flatnonzero(self._pattern[self._offsets <= 1] < 0.5)
        if len(below) == 0:
            return None
        edge = [below[0], below[0] - 1]
        return 2 * math.asin(np.interp(0.5, self._pattern[edge], self._offsets[edge]))

    @property
    def sidelobe_db(self) -> float | None:
        """The highest lobe that is neither the main one nor an ambiguity. None if there is none."""
        lobes = np.interp(self._peaks(self._pattern, 0.0), self._offsets, self._pattern)
        lobes = lobes[lobes < AMBIGUOUS]
        return 10 * math.log10(lobes.max()) if len(lobes) else None

    @property
    def ambiguous_offsets(self) -> np.ndarray:
        """The differences of sines at which two directions in the field of view look alike."""
        return self._peaks(self._pattern, AMBIGUOUS)

    def _peaks(self, values: np.ndarray, height: float) -> np.ndarray:
        offsets = self._offsets[find_peaks(values, height, prominence=1e-3)[0]]
        return offsets[offsets < self._widest]

    def _best_direct_match(self) -> np.ndarray:
        """For each offset between a leg's sines, the largest share of it in one direct path."""
        half = self._offsets[: len(self._offsets) // 2 + 1]
        around_arrival = np.concatenate([-half[:0:-1], half])
        arriving = _pattern(self.aperture.rx, around_arrival)
        step, count = self._offsets[1], len(around_arrival)
        leaving = _pattern(self.aperture.tx, step * np.arange(2 * count - 1) + around_arrival[0])
        return np.array([(leaving[i : i + count] * arriving).max() for i in range(count)])


def _pattern(positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return beam(np.full(len(positions), len(positions) ** -0.5), positions, offsets)
