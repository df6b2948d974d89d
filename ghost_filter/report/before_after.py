"""The before-and-after picture: one scene from above, without the filter and with it."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ghost_filter.paths import DIRECT, FIRST_ORDER, MIRROR, Result, is_ghost, new_paths
from ghost_filter.report.style import COLOURS, GRID, INK, LABELS, MUTED, save, tidy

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

    figure = Figure(figsize=(12, 4.4), constrained_layout=True)
    before, after = figure.subplots(1, 2, sharex=True, sharey=True, gridspec_kw={"wspace": 0.05})
    width = _frame_view(before, now[np.isfinite(now["x"])])
    for axes, title, count in (
        (before, "Before", f"{len(now)} points"),
        (after, "After", f"{len(now) - ghosts} points kept, {ghosts} ghosts removed"),
    ):
        tidy(axes, title)
        axes.set_title(count, loc="right", color=MUTED, fontsize=11)
        axes.set(xlabel="forward (m)", aspect="equal")
        axes.grid(color=GRID, linewidth=0.6)
        axes.plot(0, 0, ">", color=INK, markersize=10, zorder=5)
        axes.annotate("radar", (0, 0), (0, 9), textcoords="offset points", ha="center", color=MUTED)
    before.set_ylabel("left (m)")

    _draw_points(before, frames, size, None)
    _draw_points(after, [paths[~is_ghost(paths)] for paths in frames], size, LABELS[DIRECT])
    _draw_ghosts(after, now, size)
    _draw_walls(after, now, WALL_PIECE * width)
    for true_paths in list(truth if truth is not None else [])[-1:]:
        targets = true_paths[true_paths["kind"] == DIRECT]
        for axes, label in ((before, None), (after, "real target")):
            axes.scatter(
                targets["x"], targets["y"], 3.8 * size, "none", edgecolors=INK, lw=0.9, label=label
            )

    figure.legend(loc="upper center", bbox_to_anchor=(0.5, 0.03), ncol=6, frameon=False)
    save(figure, path)


def _frame_view(axes: Axes, paths: np.ndarray) -> float:
    """Show the radar and the points, but for a few strays. Returns the width in metres."""
    x, y = np.append(paths["x"], 1.0), np.append(paths["y"], 0.0)
    right, left = np.quantile(y, [0.005, 0.995])
    right, left = min(right, 0.0), max(left, 0.0)
    width = 1.14 * max(np.quantile(x, 0.995), (left - right) / PANEL_ASPECT)
    axes.set_xlim(-0.05 * width, 0.95 * width)
    axes.set_ylim(*((left + right + side * PANEL_ASPECT * width) / 2 for side in (-1, 1)))
    return float(width)


def _draw_points(axes: Axes, frames: list[np.ndarray], size: float, label: str | None) -> None:
    for index, paths in enumerate(frames[:-1], 1):
        alpha = 0.35 * index / len(frames)
        axes.scatter(paths["x"], paths["y"], size / 5, COLOURS[DIRECT], alpha=alpha, linewidths=0)
    now = frames[-1]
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
