"""A frame's paths as plain columns, and the size of the bins in which they were measured."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.numerics import clamp
from ghost_filter.paths import FIRST_ORDER, UNTESTED
from ghost_filter.points import FARTHEST, FASTEST, NEAREST

USUAL_RANGE_RESOLUTION = 0.3  # for cells that state none
USUAL_VELOCITY_RESOLUTION = 0.25
MAX_BIN_STEP = 1.5  # metres, or metres a second: a coarser grid is the scene's, not the radar's
MIN_GAPS_OF_A_GRID = 5


@dataclass(frozen=True, eq=False)
class Measurements:
    """Each array from `cell` on has one entry a row of the paths."""

    direct: np.ndarray  # the rows that one angle explains, and that have a place: images too
    pairs: np.ndarray  # [pair, leg]
    range_bin: float
    velocity_bin: float
    cell: np.ndarray
    is_leg: np.ndarray
    range: np.ndarray
    velocity: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    sine: np.ndarray  # of the arrival angle, as the tested row of antennas sees it
    snr_db: np.ndarray
    share: np.ndarray  # of its cell's power


def measure(paths: np.ndarray, cells: Cells, earlier: Measurements | None = None) -> Measurements:
    """The bins of `earlier` measurements of the same frame serve again."""
    range_, velocity, azimuth, elevation, snr_db = (
        paths[name].copy() for name in ("range", "doppler_velocity", "doa", "elevation", "snr_db")
    )
    is_leg = paths["kind"] == FIRST_ORDER
    placed = (range_ > NEAREST) & (range_ < FARTHEST) & (abs(velocity) < FASTEST)
    cell, snr = paths["cell"].astype(np.intp), np.exp(clamp(snr_db, -100, 300) * math.log(10) / 10)
    return Measurements(
        (placed & ~is_leg & (paths["kind"] != UNTESTED)).nonzero()[0],
        (placed & is_leg).nonzero()[0].reshape(-1, 2),
        earlier.range_bin
        if earlier
        else _bin(range_, cells.range_resolution, USUAL_RANGE_RESOLUTION),
        earlier.velocity_bin
        if earlier
        else _bin(velocity, cells.velocity_resolution, USUAL_VELOCITY_RESOLUTION),
        cell,
        is_leg,
        range_,
        velocity,
        azimuth,
        elevation,
        np.sin(azimuth) * np.cos(elevation),
        snr_db,
        snr / np.bincount(cell, snr)[cell],
    )


def _bin(values: np.ndarray, resolution: float | None, usual: float) -> float:
    return resolution or max(bin_step(values), usual)


def bin_step(values: np.ndarray) -> float:
    """The size of a bin, where a driver reports whole bins. Zero where it interpolates."""
    ordered = np.sort(values[np.isfinite(values)])
    gaps = ordered[1:] - ordered[:-1]
    gaps = gaps[gaps > 1e-4][:32].tolist()
    if len(gaps) < MIN_GAPS_OF_A_GRID:
        return 0.0
    # The closest cells of a sparse frame may be some bins apart.
    for bins in range(1, 5):
        step: float = min(gaps) / bins
        if step <= MAX_BIN_STEP and all(abs(math.remainder(gap / step, 1)) < 0.01 for gap in gaps):
            return step
    return 0.0
