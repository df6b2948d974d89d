"""The picture of a layout: its antennas, its beam, and the angle pairs to which it is blind."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ghost_filter.calibration.layout_check import BLIND, LayoutCheck
from ghost_filter.paths import DIRECT, FIRST_ORDER
from ghost_filter.report.style import COLOURS, GRID, INK, MUTED, tidy

BEAM_FLOOR_DB = -40


def layout_picture(check: LayoutCheck) -> Figure:
    """Antennas and beam at the left, the blind map at the right."""
    figure = Figure(figsize=(12, 5.4), constrained_layout=True)
    panels = figure.add_gridspec(2, 2, width_ratios=[1.15, 1])
    _draw_antennas(figure.add_subplot(panels[0, 0]), check)
    _draw_beam(figure.add_subplot(panels[1, 0]), check)
    _draw_blind_map(figure.add_subplot(panels[:, 1]), check)
    return figure


def _draw_antennas(axes: Axes, check: LayoutCheck) -> None:
    layout = check.layout
    tx, rx = layout.tx / layout.wavelength, layout.rx / layout.wavelength
    rows = {
        "virtual": ((tx[:, None] + rx).reshape(-1, 2), MUTED, "."),
        "RX": (rx, COLOURS[DIRECT], "v"),
        "TX": (tx, COLOURS[FIRST_ORDER], "^"),
    }
    height = np.ptp(tx[:, 1]) + np.ptp(rx[:, 1])
    for level, (label, (antennas, colour, marker)) in enumerate(rows.items()):
        lifted = level + 0.6 * (antennas[:, 1] - antennas[:, 1].min()) / (height or 1)
        axes.scatter(antennas[:, 0], lifted, 40, colour, marker=marker, linewidths=0)
        if label != "virtual":
            for channel, place in enumerate(zip(antennas[:, 0], lifted, strict=True)):
                offset = (0, -14 if channel % 2 and label == "RX" else 6)
                axes.annotate(
                    str(channel),
                    place,
                    offset,
                    textcoords="offset points",
                    ha="center",
                    size=6,
                    rotation=90 * (len(antennas) > 12),
                )
    axes.set_yticks(range(len(rows)), list(rows))
    remark = "; heights are not to scale" if height else ""
    axes.set(xlabel=f"y, to the left (wavelengths){remark}", ylim=(-0.4, 3.0 if height else 2.6))
    axes.grid(axis="x", color=GRID)
    tidy(axes, "Antennas, by channel")


def _draw_beam(axes: Axes, check: LayoutCheck) -> None:
    azimuths = np.linspace(-90, 90, 3601)
    power_db = 10 * np.log10(check.pattern(np.radians(azimuths)) + 1e-9)
    axes.plot(azimuths, power_db, color=COLOURS[DIRECT], linewidth=1)
    axes.set(xlabel="azimuth (degrees)", ylabel="dB", xlim=(-90, 90), ylim=(BEAM_FLOOR_DB, 2))
    axes.grid(color=GRID)
    tidy(axes, "A target straight ahead")


def _draw_blind_map(axes: Axes, check: LayoutCheck) -> None:
    azimuths, visibility = check.blind_map()
    degrees = np.degrees(azimuths)
    image = axes.pcolormesh(
        degrees, degrees, visibility, cmap="Blues_r", vmin=0, vmax=1, rasterized=True
    )
    axes.contourf(degrees, degrees, visibility, [-1, BLIND], colors=[COLOURS[FIRST_ORDER]])
    axes.set(xlabel="arrival (degrees)", ylabel="departure (degrees)", aspect="equal")
    bar = axes.figure.colorbar(image, ax=axes, shrink=0.8)
    bar.ax.axhspan(0, BLIND, color=COLOURS[FIRST_ORDER])
    bar.set_ticks([BLIND / 2, 0.25, 0.5, 0.75, 1], labels=["blind", "25%", "50%", "75%", "100%"])
    bar.set_label("share of a leg that no direct path explains", color=INK, fontsize=9)
    tidy(axes, "Angle pairs to which it is blind")
