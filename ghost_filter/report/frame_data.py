"""One frame as the report's page reads it: tables of packed columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from ghost_filter.calibration.wavefront import flatten
from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.driver_points.points import Points
from ghost_filter.judge import Judge
from ghost_filter.layout import Layout
from ghost_filter.paths import KINDS, Result, is_ghost
from ghost_filter.report.judge_data import evidence_data, follows_threshold, margins
from ghost_filter.report.packing import columns, packed
from ghost_filter.surroundings import Surroundings

MAX_CELLS_SHOWN = 2000
MAX_VALUES_SHOWN = 2**19  # cells times channels
MAX_DRIVER_POINTS = 5000
MAX_TRAIL_POINTS = 300


def frame_data(
    layout: Layout | None, cells: Cells | None, result: Result, judge: Judge | None = None
) -> dict[str, Any]:
    """The cells that have a path. Of too many, the closest calls come first, then the strong."""
    paths = result.paths
    ghost = is_ghost(paths)
    limit = min(MAX_CELLS_SHOWN, MAX_VALUES_SHOWN // (layout.channels if layout else 1))
    is_cleared = paths["ghost_probability"] == 0
    order = np.lexsort((-paths["snr_db"], is_cleared, margins(paths, judge), ~ghost))
    with_paths, first = np.unique(paths["cell"][order], return_index=True)
    shown = np.sort(with_paths[np.argsort(first)[:limit]])
    rows = np.flatnonzero(np.isin(paths["cell"], shown))
    drawn = paths[rows]
    data: dict[str, Any] = {
        "kept": int((~ghost).sum()),
        "removed": int(ghost.sum()),
        "left_out": len(with_paths) - len(shown),
        "paths": {
            "id": packed(rows if layout else drawn["cell"]),
            "kind": packed((drawn["kind"][:, None] == KINDS).argmax(axis=1)),
            **columns(x=drawn["x"], y=drawn["y"], velocity=drawn["doppler_velocity"]),
            "snr_db": packed(drawn["snr_db"], "f2"),
            **_verdicts(drawn["ghost_probability"], ghost[rows], judge),
        },
        "ghosts": _ghosts(drawn, paths, judge),
        **_surroundings(result.surroundings),
    }
    if judge and result.evidence is not None:
        forest = judge.model.cells if layout else judge.model.points
        data["evidence"] = evidence_data(forest, result.evidence[rows])
    if layout and cells is not None:
        angles = {name: np.degrees(drawn[name]) for name in ("dod", "doa")}
        data["paths"] |= columns(cell=drawn["cell"], range=drawn["range"], **angles)
        of_cells = ("statistic", "threshold", "tested", "misfit")
        data["cells"] = columns(cell=shown, **{n: getattr(result, n)[shown] for n in of_cells})
        snapshots = _quantised(layout, cells.snapshots[shown], cells.range[shown])
        data["snapshots"] = packed(snapshots, "i1")
    return data


def trail_data(result: Result, judge: Judge | None = None) -> dict[str, str]:
    """The strongest points of a frame that the page may not hold."""
    paths = result.paths[np.argsort(-result.paths["snr_db"])[:MAX_TRAIL_POINTS]]
    return {
        **columns("f2", x=paths["x"], y=paths["y"], velocity=paths["doppler_velocity"]),
        "went": packed(is_ghost(paths)),
        **_verdicts(paths["ghost_probability"], is_ghost(paths), judge),
    }


def driver_data(
    points: Points, drop: np.ndarray | None, probability: np.ndarray | None, judge: Judge | None
) -> dict[str, str]:
    """A driver's own points, from above. Of too many, the removed ones come first."""
    removed = np.zeros(len(points.range), bool) if drop is None else drop
    with np.errstate(all="ignore"):
        x, y = points.range * np.sqrt(1 - points.sine**2), points.range * points.sine
    shown = np.argsort(~removed, kind="stable")
    shown = shown[np.isfinite(x[shown])][:MAX_DRIVER_POINTS]
    velocity = points.doppler_velocity
    data = columns(x=x[shown], y=y[shown], velocity=velocity[shown], went=removed[shown])
    if probability is not None:
        data |= _verdicts(probability[shown], removed[shown], judge)
    return data


def _verdicts(probability: np.ndarray, went: np.ndarray, judge: Judge | None) -> dict[str, str]:
    return columns(probability=probability, follows=follows_threshold(probability, went, judge))


def _ghosts(drawn: np.ndarray, paths: np.ndarray, judge: Judge | None) -> dict[str, str]:
    """More of each removed path, in their order."""
    ghosts = drawn[is_ghost(drawn)]
    sources, has_source = paths[ghosts["source"]], ghosts["source"] >= 0
    return columns(
        margin=margins(ghosts, judge),
        **{n: ghosts[n] for n in ("cause", "wall_x", "wall_y", "wall_direction")},
        **{f"source_{n}": np.where(has_source, sources[n], np.nan) for n in ("x", "y")},
    )


def _surroundings(surroundings: Surroundings) -> dict[str, Any]:
    velocity = surroundings.velocity
    known = velocity is not None and np.isfinite(velocity).all()
    return {
        "velocity": [round(float(part), 3) for part in velocity] if velocity and known else None,
        "walls": [
            {"outline": packed(wall.outline, "f4"), "reflects": bool(wall.reflects)}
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
