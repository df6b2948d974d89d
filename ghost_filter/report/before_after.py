"""The before-and-after picture: one scene from above, without the filter and with it."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ghost_filter.paths import DIRECT, FIRST_ORDER, MIRROR, Result, is_ghost, new_paths
from ghost_filter.report.style import COLOURS, INK, LABELS, MUTED
from ghost_filter.report.top_views import top_views

TRAIL_FRAMES = 30
PANEL_ASPECT = 0.58  # height over width
ROOMY = 25  # points; of more, each is drawn smaller
WALL_PIECE = 0.04  # half the length drawn at a reflection, as a share of the view's width


def save_before_after(
    results: Iterable[Result],
    path: str | PathLike[str],
    truth: Iterable[np.ndarray] | None = None,
) -> None:
    """Draw the last of the results, with fading trails of those before it.

    `truth` holds each frame's true paths, as a simulated drive gives them; real targets are ringed.
    """
    frames = [result.paths for result in results][-TRAIL_FRAMES:] or [new_paths(0)]
    now = frames[-1]
    ghosts = int(is_ghost(now).sum())

    size = 50 * float(np.clip(ROOMY / max(len(now), 1), 0.2, 1))

    with top_views(path, ("Before", "After")) as (before, after):
        width = _frame_view(before, now[np.isfinite(now["x"])])
        counts = f"{len(now)} points", f"{len(now) - ghosts} points kept, {ghosts} ghosts removed"
        for axes, count in zip((before, after), counts, strict=True):
            axes.set_title(count, loc="right", color=MUTED, fontsize=11)
        _draw_points(before, frames, size)
        _draw_points(after, [paths[~is_ghost(paths)] for paths in frames], size)
        _draw_ghosts(after, now, size)
        _draw_walls(after, now, WALL_PIECE * width)
        for true_paths in list(truth if truth is not None else [])[-1:]:
            x, y = (true_paths[axis][true_paths["kind"] == DIRECT] for axis in "xy")
            for axes in (before, after):
                axes.scatter(x, y, 3.8 * size, "none", edgecolors=INK, lw=0.9, label="real target")


def _frame_view(axes: Axes, paths: np.ndarray) -> float:
    """Show the radar and the points, but for a few strays. Returns the width in metres."""
    x, y = np.append(paths["x"], 1.0), np.append(paths["y"], 0.0)
    right, left = np.quantile(y, [0.005, 0.995])
    right, left = min(right, 0.0), max(left, 0.0)
    width = 1.14 * max(np.quantile(x, 0.995), (left - right) / PANEL_ASPECT)
    axes.set_xlim(-0.05 * width, 0.95 * width)
    axes.set_ylim(*((left + right + side * PANEL_ASPECT * width) / 2 for side in (-1, 1)))
    return float(width)


def _draw_points(axes: Axes, frames: list[np.ndarray], size: float) -> None:
    for index, paths in enumerate(frames[:-1], 1):
        alpha = 0.35 * index / len(frames)
        axes.scatter(paths["x"], paths["y"], size / 5, COLOURS[DIRECT], alpha=alpha, linewidths=0)
    now, label = frames[-1], LABELS[DIRECT]
    axes.scatter(
        now["x"], now["y"], size, COLOURS[DIRECT], edgecolors="white", zorder=4, label=label
    )


def _draw_ghosts(axes: Axes, paths: np.ndarray, size: float) -> None:
    for kind, marker, area in ((FIRST_ORDER, "X", 0.9 * size), (MIRROR, "D", size / 2)):
        ghosts = paths[paths["kind"] == kind]
        label = f"{LABELS[kind]}, removed"
        axes.scatter(
            ghosts["x"], ghosts["y"], area, COLOURS[kind], marker=marker, linewidths=0, label=label
        )
    # One ray for each target: radar, wall, target.
    linked = paths[(paths["source"] >= 0) & np.isfinite(paths["wall_x"])]
    linked = linked[np.unique(linked["source"], return_index=True)[1]]
    rays = [
        [(0, 0), (ghost["wall_x"], ghost["wall_y"]), (target["x"], target["y"])]
        for ghost, target in zip(linked, paths[linked["source"]], strict=True)
    ]
    axes.add_collection(
        LineCollection(rays, colors=MUTED, linewidths=0.6, alpha=0.55, label="reflected ray")
    )
    # The radar takes the ray to go straight on, to the image.
    images = paths[(paths["kind"] == MIRROR) & np.isfinite(paths["wall_x"])]
    onward = [[(row["wall_x"], row["wall_y"]), (row["x"], row["y"])] for row in images]
    axes.add_collection(
        LineCollection(onward, colors=COLOURS[MIRROR], linewidths=0.8, linestyles="dotted")
    )


def _draw_walls(axes: Axes, paths: np.ndarray, half_length: float) -> None:
    hits = paths[np.isfinite(paths["wall_x"])]
    middle = np.column_stack([hits["wall_x"], hits["wall_y"]])
    direction = hits["wall_direction"]
    half = half_length * np.column_stack([np.cos(direction), np.sin(direction)])
    pieces = list(np.stack([middle - half, middle + half], axis=1))
    axes.add_collection(LineCollection(pieces, colors=INK, linewidths=3, label="wall, as found"))
