"""The report: one HTML file that holds its data, its scripts and the plotting library."""

from __future__ import annotations

import base64
import html
import io
import json
from collections.abc import Mapping
from pathlib import Path
from string import Template

import numpy as np
from plotly.offline import get_plotlyjs

from ghost_filter.calibration.layout_check import LayoutCheck
from ghost_filter.paths import DIRECT, FIRST_ORDER, KINDS, MIRROR, UNTESTED
from ghost_filter.report.digest import Digest
from ghost_filter.report.layout_picture import layout_picture
from ghost_filter.report.layout_summary import layout_summary
from ghost_filter.report.style import COLOURS, GRID, INK, LABELS, MUTED, PANEL, save

PAGE = Path(__file__).parent / "page"
SCRIPTS = ("common.js", "scene.js", "cell.js", "main.js")


def report_html(digest: Digest, title: str, settings: str) -> str:
    """The page for a recording. `settings` is a line that says how it was filtered."""
    check = LayoutCheck(digest.layout)
    theme = {"ink": INK, "muted": MUTED, "grid": GRID, "panel": PANEL, **COLOURS}
    data = {
        **digest.page_data(),
        "kinds": [{"name": kind, "label": LABELS[kind]} for kind in KINDS],
        "theme": theme,
        "tx": check.aperture.tx.tolist(),
        "rx": check.aperture.rx.tolist(),
        "field_of_view": np.degrees(digest.layout.field_of_view).tolist(),
    }
    picture = io.BytesIO()
    save(layout_picture(check), picture, "png")
    return Template(_read("page.html")).substitute(
        title=html.escape(title),
        settings=html.escape(settings),
        theme=" ".join(f"--{name}: {colour};" for name, colour in theme.items()),
        style=_read("page.css"),
        summary=_definitions(_summary(digest)),
        warnings="".join(f"<li>{html.escape(warning)}</li>" for warning in digest.warnings),
        layout=_definitions(layout_summary(check)),
        layout_picture=base64.b64encode(picture.getvalue()).decode(),
        data=json.dumps(data, separators=(",", ":")),  # holds no text from the input
        plotly=get_plotlyjs(),
        script="\n".join(map(_read, SCRIPTS)),
    )


def _summary(digest: Digest) -> dict[str, str]:
    totals = digest.totals
    counts = {
        "frames": digest.frames,
        "cells": digest.cells,
        "points kept": totals[DIRECT] + totals[UNTESTED],
        "first-order pairs removed": totals[FIRST_ORDER] // 2,
        "mirror images removed": totals[MIRROR],
        "points kept untested": totals[UNTESTED],
    }
    return {name: f"{count:,}" for name, count in counts.items()}


def _definitions(entries: Mapping[str, str]) -> str:
    return "".join(
        f"<div><dt>{html.escape(name)}</dt><dd>{html.escape(text)}</dd></div>"
        for name, text in entries.items()
    )


def _read(name: str) -> str:
    return (PAGE / name).read_text(encoding="utf-8")
