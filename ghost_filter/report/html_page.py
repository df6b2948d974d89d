"""The report: one HTML file that holds its data and its scripts."""

from __future__ import annotations

import base64
import html
import io
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ghost_filter.calibration.layout_check import LayoutCheck
from ghost_filter.layout import Layout
from ghost_filter.paths import CAUSES, CLUTTER, DIRECT, FIRST_ORDER, KINDS, MIRROR, UNTESTED
from ghost_filter.report.judge_data import feature_data
from ghost_filter.report.layout_picture import layout_picture
from ghost_filter.report.layout_summary import layout_summary
from ghost_filter.report.style import COLOURS, GRID, INK, LABELS, MUTED, PANEL, save

PAGE = Path(__file__).parent / "page"
SCRIPTS = (
    *("recording.js", "canvas.js", "threshold.js", "causes.js", "evidence.js", "view.js"),
    *("gestures.js", "scene.js", "legend.js", "timeline.js", "calls.js", "angle_map.js"),
    *("cell.js", "address.js", "main.js", "controls.js"),
)
MAX_WARNINGS = 20


def report_html(
    recording: dict[str, Any],
    layout: Layout | None,
    counts: Counter[str],
    warnings: Sequence[str],
    *,
    title: str,
    settings: str,
    origin: Mapping[str, str] | None = None,
) -> str:
    """The page for a `Digest.page_data`.

    `settings` is a line that says how it was filtered, and `origin` says in full what made it.
    """
    theme = {"ink": INK, "muted": MUTED, "grid": GRID, "panel": PANEL, **COLOURS}
    data = {
        **recording,
        "kinds": [{"name": kind, "label": LABELS[kind]} for kind in KINDS],
        "causes": CAUSES,
        "features": feature_data(),
        "theme": theme,
        "tx": [],
        "rx": [],
        "field_of_view": [-90, 90],
    }
    picture, about_layout = io.BytesIO(), {}
    if layout:
        check = LayoutCheck(layout)
        data["tx"], data["rx"] = check.aperture.tx.tolist(), check.aperture.rx.tolist()
        data["field_of_view"] = np.degrees(layout.field_of_view).tolist()
        save(layout_picture(check), picture, "png")
        about_layout = layout_summary(check)
    return Template(_read("page.html")).substitute(
        title=html.escape(title),
        settings=html.escape(settings),
        theme=" ".join(f"--{name}: {colour};" for name, colour in theme.items()),
        style=_read("page.css"),
        summary=_definitions(_summary(counts)),
        warnings="".join(f"<li>{html.escape(text)}</li>" for text in warnings[:MAX_WARNINGS]),
        origin=_definitions(origin or {}),
        layout=_definitions(about_layout),
        layout_picture=base64.b64encode(picture.getvalue()).decode(),
        data=json.dumps(data, separators=(",", ":")).replace("<", r"\u003c"),
        script="\n".join(map(_read, SCRIPTS)),
    )


def _summary(counts: Counter[str]) -> dict[str, str]:
    always = {
        "frame" if counts["frames"] == 1 else "frames": counts["frames"],
        "points kept": counts[DIRECT] + counts[UNTESTED],
        "ghosts removed": counts[FIRST_ORDER] + counts[MIRROR] + counts[CLUTTER],
    }
    if_any = {
        "kept untested": counts[UNTESTED],
        "driver points removed": counts["detections removed"],
    }
    shown = always | {name: count for name, count in if_any.items() if count}
    return {name: f"{count:,}" for name, count in shown.items()}


def _definitions(entries: Mapping[str, str]) -> str:
    return "".join(
        f"<div><dt>{html.escape(name)}</dt><dd>{html.escape(text)}</dd></div>"
        for name, text in entries.items()
    )


def _read(name: str) -> str:
    return (PAGE / name).read_text(encoding="utf-8")
