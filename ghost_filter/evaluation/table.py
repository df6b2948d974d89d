"""A figure's points as CSV."""

from __future__ import annotations

import csv
from pathlib import Path

from ghost_filter.evaluation.figures import Figure, Point
from ghost_filter.settings.text_file import spreadsheet_text


def save_table(figure: Figure, points: list[Point], path: Path) -> None:
    """One row per point. `low` and `high` span its 95% interval; a formula's has no trials."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        conditions = ["layout", "method", "num_direct", "num_pairs"]
        writer.writerow([*conditions, figure.x, figure.y, "low", "high", "trials"])
        for point in points:
            *estimate, trials = point.estimate
            numbers = (f"{number:.6g}" for number in (point.x, *estimate))
            name = spreadsheet_text(point.layout)
            writer.writerow(
                [name, point.method, point.num_direct, point.num_pairs, *numbers, trials]
            )
