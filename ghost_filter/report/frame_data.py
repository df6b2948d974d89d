"""One frame as the report's page reads it: columns of float32, and snapshots of int8, in base64."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from ghost_filter.calibration.wavefront import flatten
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout
from ghost_filter.paths import KINDS, Result, is_ghost

MAX_CELLS_SHOWN = 2000
MAX_VALUES_SHOWN = 2**19  # cells times channels


def frame_data(layout: Layout, cells: Cells, result: Result) -> dict[str, Any]:
    """The cells that have a path. Of too many, those with ghosts come first, then the strong."""
    paths = result.paths
    limit = min(MAX_CELLS_SHOWN, MAX_VALUES_SHOWN // (layout.num_tx * layout.num_rx))
    by_interest = paths["cell"][np.lexsort((-paths["snr_db"], ~is_ghost(paths)))]
    with_paths, first = np.unique(by_interest, return_index=True)
    shown = np.sort(with_paths[np.argsort(first)[:limit]])
    rows = paths[np.isin(paths["cell"], shown)]
    sources = paths[rows["source"]]
    return {
        "left_out": len(with_paths) - len(shown),
        "cells": _columns(
            cell=shown,
            range=cells.range[shown],
            velocity=cells.doppler_velocity[shown],
            **{
                name: getattr(result, name)[shown]
                for name in ("statistic", "threshold", "multipath", "tested", "misfit")
            },
        ),
        "paths": _columns(
            kind=(rows["kind"][:, None] == KINDS).argmax(axis=1),
            **{name: np.degrees(rows[name]) for name in ("dod", "doa")},
            **{
                name: rows[name]
                for name in ("cell", "x", "y", "snr_db", "wall_x", "wall_y", "wall_direction")
            },
            **{
                f"source_{name}": np.where(rows["source"] >= 0, sources[name], np.nan)
                for name in ("cell", "x", "y")
            },
        ),
        "snapshots": _base64(_quantised(layout, cells.snapshots[shown], cells.range[shown])),
    }


def _quantised(layout: Layout, snapshots: np.ndarray, range: np.ndarray) -> np.ndarray:
    """The tested row [cell, tx, rx, (re, im)]. Eight bits are ample for a map of 30 dB."""
    with np.errstate(all="ignore"):
        row = Aperture(layout).select(layout.correct(snapshots + 0j) * flatten(layout, range))
        row = np.where(np.isfinite(row), row, 0)
        scaled = np.nan_to_num(row / np.abs(row).max(axis=(1, 2), keepdims=True))
    return np.round(127 * np.stack([scaled.real, scaled.imag], axis=-1)).astype(np.int8)


def _columns(**columns: np.ndarray) -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {name: _base64(values.astype("<f4")) for name, values in columns.items()}


def _base64(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()
