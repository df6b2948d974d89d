"""Raw frames in a NumPy file: cubes of samples, or of a capture card's words."""

from __future__ import annotations

import io
import math
import os
import tokenize
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ghost_filter.errors import FileError
from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.messages.frame_sizes import shape_mismatch
from ghost_filter.recordings.arrays.array_file import read_npy_header
from ghost_filter.recordings.events import Frame
from ghost_filter.recordings.raw.leftovers import too_short, warn_of_leftovers
from ghost_filter.recordings.raw.parts import unreadable
from ghost_filter.recordings.raw.words import Words
from ghost_filter.sample_order import words_per_sample

_MAX_HEADER_BYTES = 4096


class NpyFile:
    def __init__(self, path: Path, raw_format: RawFormat) -> None:
        self._path, self._raw_format = path, raw_format
        self._words: Words | None = None
        self._shape: tuple[int, ...] = raw_format.shape  # of one frame, as it is stored
        try:
            with path.open("rb") as file:
                stated = self._read_header(file)
                self._start = file.tell()
                size = file.seek(0, os.SEEK_END) - self._start
        except OSError as error:
            raise unreadable(path, error) from error
        self._count = self._whole_frames(size, stated)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Frame]:
        try:
            for index, cube in enumerate(
                self._scattered() if self._fortran else self._consecutive()
            ):
                samples = self._words.cube(cube.astype("<i2").tobytes()) if self._words else cube
                yield Frame.of_file(index, RawFrame(samples))
        except OSError as error:
            raise unreadable(self._path, error) from error

    def _consecutive(self) -> Iterator[np.ndarray]:
        with self._path.open("rb") as file:
            file.seek(self._start)
            for _ in range(self._count):
                frame = np.empty(self._shape, self._dtype)
                if file.readinto(frame.reshape(-1).view(np.uint8).data) < frame.nbytes:
                    raise FileError(f"{self._path}: became shorter while it was being read")
                yield frame

    def _scattered(self) -> Iterator[np.ndarray]:
        """In Fortran order each frame is spread over the whole file."""
        shape = (self._count, *self._shape)
        frames = np.memmap(self._path, self._dtype, "r", self._start, shape, "F")
        yield from map(np.ascontiguousarray, frames)

    def _read_header(self, file: BinaryIO) -> int:
        """Take the type and the order of a .npy file, and return its number of frames."""
        header = io.BytesIO(file.read(_MAX_HEADER_BYTES))
        try:
            shape, self._fortran, self._dtype = read_npy_header(header)
        except (
            ValueError,
            TypeError,
            SyntaxError,
            RecursionError,
            MemoryError,
            tokenize.TokenError,
        ) as error:
            raise FileError(f"{self._path}: is not a .npy file: {str(error)[:80]}") from error
        file.seek(header.tell())
        if self._dtype.kind not in "ifc" or min(shape, default=0) < 0:
            remedy = "; view unsigned words as int16" if self._dtype.kind == "u" else ""
            raise FileError(f"{self._path}: holds {self._dtype}, not raw samples{remedy}")
        if self._dtype.name == "int16" and shape[-1:] == (2 * self._shape[-1],):
            self._words = Words(self._raw_format, self._path)
            *channels, samples = self._shape
            self._shape = (*channels, samples * words_per_sample(self._words.order))
        # Dimensions of one may be dropped, and loops and slots may be merged into chirps.
        loops, slots, *rest = self._shape
        found = [size for size in shape if size != 1]
        for layout in (self._shape, (loops * slots, *rest))[: 1 if self._fortran else 2]:
            wanted = [size for size in layout if size != 1]
            if found == wanted or found[1:] == wanted:
                return math.prod(shape) // math.prod(wanted)
        raise FileError(f"{self._path}: {shape_mismatch(shape[-4:], self._raw_format.shape)}")

    def _whole_frames(self, size: int, stated: int) -> int:
        frame_bytes = math.prod(self._shape) * self._dtype.itemsize
        count, left_over = divmod(size, frame_bytes)
        if count >= stated:
            return stated
        if self._fortran:
            raise FileError(f"{self._path}: is cut off, which in Fortran order spoils every frame")
        if count == 0:
            raise too_short(self._path, size, frame_bytes, "the file is cut off")
        warn_of_leftovers(self._path, left_over, frame_bytes, "the file is cut off")
        return count
