"""One frame as the report's page reads it: columns of float32, and snapshots of int8, in base64."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from ghost_filter.calibration.wavefront import flatten
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.driver_points.points import Points
from ghost_filter.layout import Layout
from ghost_filter.paths import KINDS, Result, is_ghost
from ghost_filter.surroundings import Surroundings

MAX_CELLS_SHOWN = 2000
MAX_VALUES_SHOWN = 2**19  # cells times channels
MAX_DRIVER_POINTS = 5000
MAX_TRAIL_POINTS = 300
TRAIL_STEP = 0.02  # in m and m/s


def frame_data(layout: Layout | None, cells: Cells | None, result: Result) -> dict[str, Any]:
    """The cells that have a path. Of too many, the closest calls come first, then the strong."""
    paths = result.paths
    ghost = is_ghost(paths)
    limit = min(MAX_CELLS_SHOWN, MAX_VALUES_SHOWN // (layout.channels if layout else 1))
    by_interest = paths["cell"][np.lexsort((-paths["snr_db"], paths["margin"], ~ghost))]
    with_paths, first = np.unique(by_interest, return_index=True)
    shown = np.sort(with_paths[np.argsort(first)[:limit]])
    rows = paths[np.isin(paths["cell"], shown)]
    ghosts = rows[is_ghost(rows)]
    sources = paths[ghosts["source"]]
    snapshots = np.empty(0)
    if layout and cells is not None:
        snapshots = _quantised(layout, cells.snapshots[shown], cells.range[shown])
    return {
        "kept": int((~ghost).sum()),
        "removed": int(ghost.sum()),
        "left_out": len(with_paths) - len(shown),
        "cells": _columns(
            cell=shown,
            **{
                name: getattr(result, name)[shown]
                for name in ("statistic", "threshold", "tested", "misfit")
            },
        ),
        "paths": _columns(
            kind=(rows["kind"][:, None] == KINDS).argmax(axis=1),
            velocity=rows["doppler_velocity"],
            **{name: np.degrees(rows[name]) for name in ("dod", "doa")},
            **{name: rows[name] for name in ("cell", "range", "x", "y", "snr_db")},
        ),
        # More of each removed path, in their order.
        "ghosts": _columns(
            **{
                name: ghosts[name]
                for name in (
                    "cause",
                    "margin",
                    "ghost_probability",
                    "wall_x",
                    "wall_y",
                    "wall_direction",
                )
            },
            **{
                f"source_{name}": np.where(ghosts["source"] >= 0, sources[name], np.nan)
                for name in ("x", "y")
            },
        ),
        "snapshots": _base64(snapshots),
        **_surroundings(result.surroundings),
    }


def trail_data(result: Result) -> str:
    """The strongest points, as int16 steps: x, y, Doppler velocity and whether it was removed."""
    paths = result.paths[np.argsort(-result.paths["snr_db"])[:MAX_TRAIL_POINTS]]
    columns = (paths["x"], paths["y"], paths["doppler_velocity"], is_ghost(paths))
    with np.errstate(over="ignore"):
        steps = np.round(np.column_stack(columns) / TRAIL_STEP)
    return _base64(steps[(np.abs(steps) < 2**15).all(axis=1)].astype("<i2"))


def driver_data(points: Points, drop: np.ndarray | None) -> dict[str, str]:
    """A driver's own points, from above. Of too many, the removed ones come first."""
    removed = np.zeros(len(points.range), bool) if drop is None else drop
    with np.errstate(all="ignore"):
        x, y = points.range * np.sqrt(1 - points.sine**2), points.range * points.sine
    shown = np.argsort(~removed, kind="stable")
    shown = shown[np.isfinite(x[shown])][:MAX_DRIVER_POINTS]
    velocity = points.doppler_velocity
    return _columns(x=x[shown], y=y[shown], velocity=velocity[shown], removed=removed[shown])


def _surroundings(surroundings: Surroundings) -> dict[str, Any]:
    velocity = surroundings.velocity
    known = velocity is not None and np.isfinite(velocity).all()
    return {
        "velocity": [round(float(part), 3) for part in velocity] if velocity and known else None,
        "walls": [
            {"outline": _floats(wall.outline), "reflects": bool(wall.reflects)}
            for wall in surroundings.walls
        ],
    }


def _quantised(layout: Layout, snapshots: np.ndarray, range: np.ndarray) -> np.ndarray:
    """The tested row [cell, tx, rx, (re, im)]. Eight bits are ample for a map of 30 dB."""
    with np.errstate(all="ignore"):
        row = Aperture(layout).select(layout.correct(snapshots + 0j) * flatten(layout, range))
        row = np.where(np.isfinite(row), row, 0)
        scaled = np.nan_to_num(row / np.abs(row).max(axis=(1, 2), keepdims=True))
    return np.round(127 * np.stack([scaled.real, scaled.imag], axis=-1)).astype(np.int8)


def _columns(**columns: np.ndarray) -> dict[str, str]:
    return {name: _floats(values) for name, values in columns.items()}


def _floats(values: np.ndarray) -> str:
    with np.errstate(over="ignore"):
        return _base64(values.astype("<f4"))


def _base64(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()
