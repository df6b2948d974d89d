"""The input of a radar that publishes points alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Scan:
    """The points of one scan, with one entry a point in each array.

    `strength_db` is any level in decibels: a cross-section, a power or an SNR, with any offset.
    The radar cannot tell Doppler velocities apart that differ by `velocity_span`.
    """

    range: np.ndarray
    azimuth: np.ndarray
    doppler_velocity: np.ndarray  # as measured, with the radar's own motion left in
    strength_db: np.ndarray | None = None
    elevation: np.ndarray | None = None
    velocity_span: float | None = None

    def __len__(self) -> int:
        return len(self.range)
