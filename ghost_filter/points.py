"""The input of a radar that publishes points alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ghost_filter.errors import FrameError

NEAREST, FARTHEST = 1e-3, 1e4  # metres
FASTEST = 1e4  # m/s


@dataclass(frozen=True, eq=False)
class Scan:
    """The points of one scan, with one entry per point in each array.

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

    def checked(self) -> Scan:
        """With arrays of floats. Raises FrameError if they are not one number per point."""
        if self.velocity_span is not None and not 0 <= self.velocity_span < math.inf:
            raise FrameError(f"velocity_span is {self.velocity_span}, but must be a speed in m/s")
        columns: dict[str, Any] = {}
        for name, values in self._columns().items():
            try:
                columns[name] = np.asarray(values, float)
            except (TypeError, ValueError) as error:
                raise FrameError(f"the scan's {name} is not an array of numbers") from error
            if columns[name].shape != (columns["range"].size,):
                raise FrameError(
                    f"the scan's {name} has the shape {columns[name].shape}, "
                    f"but must be one number for each of {columns['range'].size} points"
                )
        return replace(self, **columns)

    def measurements(self) -> tuple[np.ndarray, Scan]:
        """The rows that are neither padding nor damaged, and a scan of those alone."""
        usable = (self.range > NEAREST) & (self.range < FARTHEST) & np.isfinite(self.azimuth)
        usable &= abs(self.doppler_velocity) < FASTEST
        if self.elevation is not None:
            usable &= np.isfinite(self.elevation)
        rows = usable.nonzero()[0]
        columns: dict[str, Any] = {name: values[rows] for name, values in self._columns().items()}
        columns["azimuth"] -= 2 * np.pi * np.rint(columns["azimuth"] / (2 * np.pi))
        return rows, replace(self, **columns)

    def _columns(self) -> dict[str, np.ndarray]:
        optional = {"strength_db": self.strength_db, "elevation": self.elevation}
        required = {name: getattr(self, name) for name in ("range", "azimuth", "doppler_velocity")}
        return required | {name: values for name, values in optional.items() if values is not None}
