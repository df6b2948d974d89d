"""The paths of cells as own motion sees them, and their Doppler once that is known."""

from __future__ import annotations

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.points import Scan
from ghost_filter.scene.motion.doppler import AZIMUTH_ERROR, BIN_ERROR, GATE
from ghost_filter.scene.precision import Measurements

MAIN_SHARE = 0.3  # of its cell's power: a weaker path does not have the cell's Doppler


def scan_of(seen: Measurements, velocity_span: float | None) -> tuple[Scan, float]:
    """The direct paths that lead their cells, and the standard deviation of their Doppler."""
    rows = seen.direct[seen.share[seen.direct] > MAIN_SHARE]
    scan = Scan(
        seen.range[rows], seen.azimuth[rows], seen.velocity[rows], None, None, velocity_span
    )
    return scan, BIN_ERROR * seen.velocity_bin


def static_wraps(
    paths: np.ndarray, cells: int, velocity: complex, span: float, doppler_error: float
) -> np.ndarray:
    """For each cell, the whole spans to add to its Doppler if they make it static. Else zero."""
    main = paths[least_in_group(paths["cell"], -paths["snr_db"])]
    seen = velocity * (np.exp(-1j * main["dod"]) + np.exp(-1j * main["doa"])) / 2
    missing = -seen.real - main["doppler_velocity"]
    wraps = span * np.rint(missing / span)
    variance = doppler_error**2 + (AZIMUTH_ERROR * seen.imag) ** 2
    added = np.zeros(cells)
    with np.errstate(invalid="ignore", over="ignore"):
        added[main["cell"]] = np.where((missing - wraps) ** 2 < GATE**2 * variance, wraps, 0)
    return added
