"""Two views of one scene from above, side by side: without the filter and with it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ghost_filter.report.style import GRID, INK, MUTED, save, tidy


@contextmanager
def top_views(path: str | PathLike[str], titles: tuple[str, str]) -> Iterator[tuple[Axes, Axes]]:
    """Draw on them in metres. They are then saved, over a legend of the second one's labels."""
    figure = Figure(figsize=(12, 4.4), constrained_layout=True)
    views = figure.subplots(1, 2, sharex=True, sharey=True, gridspec_kw={"wspace": 0.04})
    for axes, title in zip(views, titles, strict=True):
        tidy(axes, title)
        axes.set_aspect("equal")
        axes.grid(color=GRID, linewidth=0.6)
        axes.xaxis.set_major_formatter("{x:g} m")
        axes.yaxis.set_major_formatter("{x:g} m")
        axes.plot(0, 0, ">", color=INK, markersize=9, zorder=6)
        axes.annotate("radar", (0, 0), (0, 8), textcoords="offset points", ha="center", color=MUTED)
    yield views[0], views[1]
    handles = views[1].get_legend_handles_labels()
    figure.legend(*handles, loc="upper center", bbox_to_anchor=(0.5, 0.0), ncol=6, frameon=False)
    save(figure, path)
