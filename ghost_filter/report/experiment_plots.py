"""Draws the figures of the paper's experiments."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from ghost_filter.evaluation.figures import BOUND, Figure, Point
from ghost_filter.report.style import GRID, INK, MUTED, save, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")  # Okabe and Ito's
METHOD_HUES = {"robust": HUES[0], "cscd": HUES[1], "omp": HUES[2], BOUND: INK}
DASHES = ("-", "--", ":", "-.")
FIELDS = ("layout", "method", "orders")
AXIS_LABELS = {
    "threshold": "threshold",
    "snr_db": "mean SNR of a path (dB)",
    "azimuth_deg": "azimuth (°)",
    "pfa": "probability of a false alarm",
    "pd": "probability of detection",
    "rmse_deg": "RMSE (°)",
    "success_rate": "share of trials",
    "correlation": "correlation",
}


def save_plot(figure: Figure, points: list[Point], path: str | PathLike[str]) -> None:
    """One panel, one colour and one dash for each of layout, method and orders."""
    from matplotlib.figure import Figure as Canvas  # slow to import
    from matplotlib.lines import Line2D

    dashed = next(field for field in FIELDS if field not in (figure.panels, figure.colours))
    if len(_styles(points, dashed, DASHES)) == 1:
        dashed = figure.colours  # so that curves which coincide both show
    panels = _group(points, lambda point: getattr(point, figure.panels))
    hues = _styles(points, figure.colours, HUES)
    if figure.colours == "method":
        hues = {method: METHOD_HUES[method] for method in hues}
    dashes = _styles(points, dashed, DASHES)

    canvas = Canvas(figsize=(1.5 + 4.2 * len(panels), 4.2), constrained_layout=True)
    row = canvas.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, shown) in zip(row, panels.items(), strict=True):
        axes.set(xlabel=AXIS_LABELS[figure.x], yscale="log" if figure.log else "linear")
        axes.grid(color=GRID, linewidth=0.6)
        tidy(axes, _literal(title))
        axes.tick_params(which="minor", length=0)
        curves = _group(
            shown, lambda point: f"{getattr(point, figure.colours)} {getattr(point, dashed)}"
        )
        for curve in curves.values():
            hue, dash = hues[getattr(curve[0], figure.colours)], dashes[getattr(curve[0], dashed)]
            _draw_curve(axes, curve, hue, dash, figure.log)
    row[0].set_ylabel(AXIS_LABELS[figure.y])

    keys = [
        Line2D([], [], color=hues.get(name, MUTED), ls=dashes.get(name, "-"), label=_literal(name))
        for name in hues | dashes
    ]
    canvas.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=6, frameon=False)
    sampled = any(point.estimate.trials for point in points)
    canvas.suptitle(figure.title + (", with 95% intervals" if sampled else ""), color=INK)
    save(canvas, path, "png")


def _draw_curve(axes: Axes, curve: list[Point], hue: str, dash: str, log: bool) -> None:
    x = np.array([point.x for point in curve])
    value, low, high, trials = np.array([point.estimate for point in curve]).T
    if log:
        # A logarithmic axis has no zero: a triangle marks the upper limit.
        zero = value == 0
        axes.plot(x[zero], high[zero], "v", color=hue, markerfacecolor="none")
        value[zero] = np.nan
    axes.plot(x, value, color=hue, linestyle=dash, marker="o" if trials.any() else "", markersize=3)
    if trials.any():
        spread = [value - low, high - value]
        axes.errorbar(x, value, np.abs(spread), fmt="none", ecolor=hue, elinewidth=0.8, capsize=2)


def _group(points: list[Point], key: Callable[[Point], str]) -> dict[str, list[Point]]:
    groups: dict[str, list[Point]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups


def _styles(points: list[Point], field: str, styles: tuple[str, ...]) -> dict[str, str]:
    names = dict.fromkeys(getattr(point, field) for point in points)
    return dict(zip(names, itertools.cycle(styles)))


def _literal(text: str) -> str:
    """A layout's name may hold dollar signs, which would start a formula."""
    return text.replace("$", r"\$")
