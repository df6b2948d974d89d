"""The look that all pictures share. The hues are Okabe and Ito's, for colour-blind readers."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, BinaryIO

from ghost_filter.paths import CLUTTER, DIRECT, FIRST_ORDER, MIRROR, UNTESTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MUTED, GRID, PANEL = "#1c2530", "#5b6672", "#dfe4ea", "#f6f8fa"
COLOURS = {
    DIRECT: "#0072b2",
    FIRST_ORDER: "#e69f00",
    MIRROR: "#cc79a7",
    UNTESTED: "#7d8791",
    CLUTTER: "#d55e00",
}
LABELS = {
    DIRECT: "kept",
    FIRST_ORDER: "first-order ghost",
    MIRROR: "mirror image",
    UNTESTED: "untested, kept",
    CLUTTER: "clutter",
}


def tidy(axes: Axes, title: str) -> None:
    """A quiet panel with its title at the left."""
    axes.set_facecolor(PANEL)
    axes.set_title(title, loc="left", color=INK, fontsize=12, fontweight="bold")
    axes.tick_params(length=0, labelsize=9, labelcolor=MUTED)
    axes.set_axisbelow(True)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(color=MUTED, fontsize=9)
    for spine in axes.spines.values():
        spine.set_visible(False)


def save(figure: Figure, path: str | PathLike[str] | BinaryIO, format: str | None = None) -> None:
    """Write a picture, in the format that its name ends in unless another is given."""
    figure.savefig(path, format=format, dpi=150, facecolor="white", bbox_inches="tight")
