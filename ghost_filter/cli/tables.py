"""Figures and records as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ghost_filter.evaluation.point_score import RANGE_EDGES

_LABEL_WIDTH, _WIDTH = 16, 100

RANGE_BANDS = (
    *(f"{near:g} to {far:g} m" for near, far in pairwise(RANGE_EDGES)),
    f"past {RANGE_EDGES[-1]:g} m",
)


def table(rows: Sequence[Sequence[object]]) -> str:
    """The first column at the left, and the others at the right. A row may be short."""
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [
        max(len(row[column]) for row in texts if len(row) > max(column, 1))
        for column in range(max(map(len, texts)))
    ]
    return "\n".join(
        "   ".join(
            cell.rjust(width) if column else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=False))
        ).rstrip()
        for row in texts
    )


def labelled_lines(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(
        textwrap.fill(
            text,
            _WIDTH,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in lines
    )


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"
