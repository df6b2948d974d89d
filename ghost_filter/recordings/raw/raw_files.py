"""Raw frames from files: a capture card's or a cascade's words (.bin), or NumPy cubes (.npy)."""

from __future__ import annotations

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.recordings.events import BadFrame, Frame
from ghost_filter.recordings.raw.card_capture import CardCapture
from ghost_filter.recordings.raw.cascade import Cascade, cascade_files, is_cascade
from ghost_filter.recordings.raw.npy_file import NpyFile
from ghost_filter.recordings.raw.parts import numbered_parts

RAW_SUFFIXES = (".bin", ".npy")


class RawFile:
    """Iterating gives the cubes of the whole frames. They are read one at a time."""

    def __init__(self, path: str | PathLike[str], raw_format: RawFormat) -> None:
        path = Path(path)
        self._source: NpyFile | Cascade | CardCapture
        if path.suffix.lower() == ".npy":
            self._source = NpyFile(path, raw_format)
        else:
            self._source = (Cascade if is_cascade(path) else CardCapture)(path, raw_format)

    def __len__(self) -> int:
        return len(self._source)

    def __iter__(self) -> Iterator[np.ndarray]:
        for event in self.events():
            if isinstance(event, Frame) and isinstance(event.data, RawFrame):
                yield event.data.samples

    def events(self) -> Iterator[Frame | BadFrame]:
        return iter(self._source)


def capture_files(path: Path) -> list[Path]:
    """All the files that `path` stands for."""
    return (cascade_files(path) or [path]) if is_cascade(path) else numbered_parts(path)
