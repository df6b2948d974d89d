"""Paths as CSV, one row each."""

from __future__ import annotations

import csv
from typing import TextIO

import numpy as np

from ghost_filter.messages.conversion import NANOSECONDS
from ghost_filter.paths import CAUSES
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame
from ghost_filter.settings.text_file import spreadsheet_text

_MEASURED = ("range", "doppler_velocity", "dod", "doa", "x", "y", "z", "snr_db", "elevation")
_WALL = ("wall_x", "wall_y", "wall_direction")
COLUMNS = (
    *("frame", "cell", "kind", *_MEASURED, "amplitude", "phase", "statistic", "threshold"),
    *(*_WALL, "path", "source", "stamp", "frame_id", "cause", "margin"),
)


class CsvWriter:
    """What is unknown is left empty."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, frame: Frame, outcome: Outcome) -> None:
        result = outcome.result
        paths = result.paths
        cell, count = paths["cell"], len(paths)
        numbers = [
            *(paths[name] for name in _MEASURED),
            np.abs(paths["amplitude"]),
            np.angle(paths["amplitude"]),
            result.statistic[cell],
            result.threshold[cell],
            *(paths[name] for name in _WALL),
        ]
        seconds, nanoseconds = divmod(abs(frame.stamp), NANOSECONDS)
        stamp = f"{'-' if frame.stamp < 0 else ''}{seconds}.{nanoseconds:09}"
        columns = (
            [frame.index] * count,
            cell.tolist(),
            paths["kind"].tolist(),
            *map(_texts, numbers),
            range(count),
            [row if row >= 0 else "" for row in paths["source"].tolist()],
            [stamp] * count,
            [spreadsheet_text(frame.frame_id)] * count,
            [CAUSES[cause] for cause in paths["cause"].tolist()],
            _texts(paths["margin"]),
        )
        self._writer.writerows(zip(*columns, strict=True))


def _texts(numbers: np.ndarray) -> list[str]:
    return [f"{n:.7g}" if n == n else "" for n in numbers.tolist()]
