"""The verdict on each path of a frame of cells.

A pair's legs are ghosts by the paper's test. But a leg may have taken in a real echo, or a pair be
two real targets, so they are judged too: a leg that is judged real gives a point.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.evidence import FEATURES, gather
from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.origins import origins_among_paths
from ghost_filter.judge.verdicts import Judge
from ghost_filter.kernels.gating import Gate, present_cloud, search
from ghost_filter.paths import DIRECT, FIRST_ORDER, Result, cell_order, new_paths

SAME_POINT = Gate(0.4, 0.4, 0.4, 0.0, 0.5)
_UNLINKED = ("source", "wall_x", "wall_y", "wall_direction", "margin", "cause")


def judge_paths(judge: Judge, view: CellView, remove_images: bool = True) -> Result:
    """The view's result with a probability on each tested path. Pairs go, and images if asked."""
    result, rows, forest = view.result, view.rows, judge.model.cells
    paths = result.paths
    evidence = np.full((len(paths), len(FEATURES)), np.nan, np.float32)
    evidence[rows] = gathered = gather(view, FEATURES)
    paths["ghost_probability"][rows] = probability = forest.probability(gathered)
    goes = judge.rejects(paths["ghost_probability"][rows])
    if not (goes | view.is_leg).any():
        return replace(result, evidence=evidence)

    # Images and other ghosts of one angle.
    origins = origins_among_paths(view)
    images = (goes & ~view.is_leg & remove_images).nonzero()[0]
    judge.remove(paths, rows[images], forest, gathered[images], origins.take(images))

    # Pairs. One whose legs are both real is two targets.
    legs = view.is_leg.nonzero()[0].reshape(-1, 2)
    stands = goes[legs].any(axis=1)
    _make_direct(paths, rows[legs[~stands].ravel()])
    legs = legs[stands]
    judge.name_sources(paths, rows[legs.ravel()], origins.take(legs.ravel()))
    multipath = np.bincount(paths["cell"], paths["kind"] == FIRST_ORDER, len(result.tested)) > 0

    # No pair takes a real point with it. The legs themselves are as doubtful as their pair.
    real = _without_a_point(view, legs[~goes[legs]], ~goes & ~view.is_leg)
    points = paths[rows[real]]
    _make_direct(points, np.arange(len(points)))
    paths["ghost_probability"][rows[legs]] = probability[legs].max(axis=1, keepdims=True)
    if len(points):
        paths, order = cell_order([paths, points])
        evidence = np.vstack([evidence, gathered[real]])[order]
    return replace(result, paths=paths, multipath=multipath, evidence=evidence)


def _make_direct(paths: np.ndarray, rows: np.ndarray) -> None:
    """Make legs direct paths that arrive as they do."""
    if len(rows):
        paths["kind"][rows], paths["dod"][rows], blank = DIRECT, paths["doa"][rows], new_paths(1)
        for name in _UNLINKED:
            paths[name][rows] = blank[name]


def _without_a_point(view: CellView, legs: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """Those of the legs at whose place no point is kept."""
    if not len(legs):
        return legs
    cloud = present_cloud(*view.queries[:3, is_kept])[0]
    return legs[search(cloud, view.queries[:, legs], SAME_POINT).points == 0]
