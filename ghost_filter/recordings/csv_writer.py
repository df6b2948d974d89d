"""Paths as CSV, one row each."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ghost_filter.driver_points.points_alone import JudgedCloud
from ghost_filter.messages.conversion import NANOSECONDS, stamp_of
from ghost_filter.paths import CAUSES, UNTESTED, new_paths
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame, RecordedCloud
from ghost_filter.settings.text_file import spreadsheet_text

_MEASURED = ("range", "doppler_velocity", "dod", "doa", "x", "y", "z", "snr_db", "elevation")
_WALL = ("wall_x", "wall_y", "wall_direction")
COLUMNS = (
    *("frame", "cell", "kind", *_MEASURED, "amplitude", "phase", "statistic", "threshold"),
    *(*_WALL, "path", "source", "stamp", "frame_id", "cause", "margin", "ghost_probability"),
)


class CsvWriter:
    """What is unknown is left empty."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, frame: Frame, outcome: Outcome) -> None:
        result = outcome.result
        paths = result.paths
        amplitude, cell = paths["amplitude"], paths["cell"]
        of_cells = (
            abs(amplitude),
            np.angle(amplitude),
            result.statistic[cell],
            result.threshold[cell],
        )
        self._write(frame.index, frame.stamp, frame.frame_id, paths, of_cells)

    def write_cloud(self, recorded: RecordedCloud, cloud: JudgedCloud) -> None:
        """One row for each point that came in, padding too."""
        paths, header = cloud.result.paths, recorded.message.header
        if len(paths) < cloud.size:
            paths = new_paths(cloud.size)
            paths["cell"], paths["kind"] = np.arange(cloud.size), UNTESTED
            for name in _MEASURED:
                paths[name] = np.nan
            paths[cloud.rows] = cloud.result.paths
            paths["source"] = np.append(cloud.rows, -1)[paths["source"]]
        unknown = [np.full(len(paths), np.nan)] * 4
        self._write(recorded.frame, stamp_of(header), header.frame_id, paths, unknown)

    def _write(
        self,
        frame: int,
        time: int,
        frame_id: str,
        paths: np.ndarray,
        of_cells: Sequence[np.ndarray],
    ) -> None:
        cell, count = paths["cell"], len(paths)
        numbers = [*(paths[n] for n in _MEASURED), *of_cells, *(paths[n] for n in _WALL)]
        seconds, nanoseconds = divmod(abs(time), NANOSECONDS)
        stamp = f"{'-' if time < 0 else ''}{seconds}.{nanoseconds:09}"
        columns = (
            [frame] * count,
            cell.tolist(),
            paths["kind"].tolist(),
            *map(_texts, numbers),
            range(count),
            [row if row >= 0 else "" for row in paths["source"].tolist()],
            [stamp] * count,
            [spreadsheet_text(frame_id)] * count,
            [CAUSES[cause] for cause in paths["cause"].tolist()],
            _texts(paths["margin"]),
            _texts(paths["ghost_probability"]),
        )
        self._writer.writerows(zip(*columns, strict=True))


def _texts(numbers: np.ndarray) -> list[str]:
    return [f"{n:.7g}" if n == n else "" for n in numbers.tolist()]
