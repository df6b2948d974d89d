"""Simulated traffic from above: what an angle FFT reports, and what the filter leaves."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ghost_filter.evaluation.traffic_score import Judgement, score_drive
from ghost_filter.paths import DIRECT
from ghost_filter.report.style import COLOURS, INK, MUTED
from ghost_filter.report.top_views import top_views
from ghost_filter.simulation.traffic.world import Moment

SHOWN_FRAMES = 3
FORWARD, SIDEWAYS = (-3.0, 66.0), (-19.0, 19.0)
FALSE_COLOUR, REMOVED_COLOUR, BODY_COLOUR = "#d55e00", "#9aa4ae", "#cfd8e2"


def save_traffic_picture(
    plain: Sequence[Judgement], filtered: Sequence[Judgement], path: str | PathLike[str]
) -> None:
    """Draw the last few frames of a drive, over the figures of all its frames."""
    with top_views(path, ("Angle FFT", "ghost_filter")) as views:
        for axes, frames in zip(views, (plain, filtered), strict=True):
            axes.set(xlim=FORWARD, ylim=SIDEWAYS)
            _draw_world(axes, frames[-1].frame.moment)
            _draw_points(axes, frames[-SHOWN_FRAMES:])
            _write_figures(axes, frames)


def _draw_world(axes: Axes, moment: Moment) -> None:
    panels = moment.panels
    for index, wall in enumerate(panels[panels["body"] < 0]):
        line = np.array([wall["start"], wall["end"]])
        axes.plot(line.real, line.imag, color=MUTED, lw=1.2, label=None if index else "rail")
    for index, body in enumerate(np.unique(panels["body"][panels["body"] >= 0])):
        sides = panels[panels["body"] == body]
        corners = np.column_stack([sides["start"], sides["end"]]).ravel()
        label = None if index else "vehicle"
        axes.fill(corners.real, corners.imag, fc=BODY_COLOUR, ec=MUTED, lw=0.6, label=label)


def _draw_points(axes: Axes, frames: Sequence[Judgement]) -> None:
    def draw(label: str, parts: list[np.ndarray], size: float, **style: Any) -> None:
        points = np.concatenate(parts)
        axes.scatter(points["x"], points["y"], size, label=label, **style)

    real = [one.paths[one.kept & one.real] for one in frames]
    false = [one.paths[one.kept & ~one.real] for one in frames]
    ghosts = [one.paths[~one.kept & ~one.real] for one in frames]
    lost = [one.echoes[one.strong & one.removed] for one in frames]
    draw("real point", real, 16, color=COLOURS[DIRECT], ec="white", lw=0.3, zorder=4)
    draw("false point", false, 22, color=FALSE_COLOUR, ec="white", lw=0.3, marker="D", zorder=5)
    draw("ghost removed", ghosts, 12, color=REMOVED_COLOUR, lw=0.7, marker="x", zorder=3)
    draw("strong echo lost", lost, 70, color="none", ec=INK, lw=1.2, zorder=6)


def _write_figures(axes: Axes, frames: Sequence[Judgement]) -> None:
    score = score_drive(frames)
    false = (score.false_moving + score.false_standing) / score.frames
    axes.set_title(f"{false:.1f} false points per frame", loc="right", color=FALSE_COLOUR, size=12)
    text = f"{score.columns()['Echoes found']} of the strong echoes found"
    if score.ghosts_removed or score.echoes_removed:
        ghosts, lost = score.ghosts_removed / score.frames, score.echoes_removed / score.frames
        text += f"\n{ghosts:.0f} ghosts removed and {lost:.2f} strong echoes lost per frame"
    axes.set_xlabel(text, color=INK, size=10, labelpad=8)
