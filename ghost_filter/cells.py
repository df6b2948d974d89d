"""The detector's input: the detected range-Doppler cells of one frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Cells:
    """One frame of cells.

    `noise_power` is the variance of one complex channel: one value per cell, one for all, or None
    to have it estimated. A cell whose noise power is zero comes out `untested`; that is also how
    a source marks a cell that it does not trust. The resolutions are the sizes of a range bin and
    of a Doppler bin, where the source knows them. Likewise, it cannot tell velocities apart that
    differ by `velocity_span`.
    """

    snapshots: np.ndarray  # [cell, tx, rx]
    range: np.ndarray  # [cell]
    doppler_velocity: np.ndarray  # [cell]
    noise_power: np.ndarray | float | None = None
    range_resolution: float | None = None
    velocity_resolution: float | None = None
    velocity_span: float | None = None

    def __len__(self) -> int:
        return len(self.snapshots)
