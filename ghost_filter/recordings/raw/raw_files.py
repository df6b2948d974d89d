"""Raw frames from files: the int16 words of a capture card (.bin), or NumPy cubes (.npy)."""

from __future__ import annotations

import io
import logging
import math
import os
import tokenize
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ghost_filter.errors import ConfigError, FileError
from ghost_filter.frontend.raw_frame import RawFormat
from ghost_filter.frontend.sample_order import SAMPLE_ORDERS, to_samples, words_per_sample
from ghost_filter.messages.frame_sizes import likely_cause, shape_mismatch
from ghost_filter.recordings.arrays.array_file import read_npy_header

logger = logging.getLogger(__name__)

RAW_SUFFIXES = (".bin", ".npy")
_MAX_HEADER_BYTES = 4096


class RawFile:
    """The whole frames of a file, as cubes. They are read one at a time."""

    def __init__(self, path: str | os.PathLike[str], raw_format: RawFormat) -> None:
        self._path, self._raw_format = Path(path), raw_format
        self._dtype = np.dtype("<i2")
        self._order: str | None = None  # of the words, if the file holds words
        self._shape: tuple[int, ...] = raw_format.shape  # of one frame, as it is stored
        self._fortran = False
        try:
            with self._path.open("rb") as file:
                stated = self._read_header(file) if self._path.suffix.lower() == ".npy" else None
                self._start = file.tell()
                size = file.seek(0, os.SEEK_END) - self._start
        except OSError as error:
            raise self._unreadable(error) from error
        if stated is None:
            self._expect_words()
        self._count = self._whole_frames(size, stated)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[np.ndarray]:
        raw_format = self._raw_format
        try:
            for frame in self._scattered() if self._fortran else self._consecutive():
                if self._order is None:
                    yield frame
                else:
                    yield to_samples(
                        frame, self._order, raw_format.shape, raw_format.waveform.adc_bits
                    )
        except OSError as error:
            raise self._unreadable(error) from error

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

    def _expect_words(self) -> None:
        self._order = self._raw_format.waveform.sample_order
        if self._order is None:
            raise ConfigError(
                f"{self._path}: holds int16 words, so the waveform must state their sample_order "
                f"({', '.join(SAMPLE_ORDERS)}), or adcbufCfg in a .cfg file"
            )
        *channels, samples = self._raw_format.shape
        self._shape = (*channels, samples * words_per_sample(self._order))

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
            self._expect_words()
        # Dimensions of one may be dropped, and loops and slots may be merged into chirps.
        loops, slots, *rest = self._shape
        found = [size for size in shape if size != 1]
        for layout in (self._shape, (loops * slots, *rest))[: 1 if self._fortran else 2]:
            wanted = [size for size in layout if size != 1]
            if found == wanted or found[1:] == wanted:
                return math.prod(shape) // math.prod(wanted)
        raise FileError(f"{self._path}: {shape_mismatch(shape[-4:], self._raw_format.shape)}")

    def _whole_frames(self, size: int, stated: int | None) -> int:
        frame_size = math.prod(self._shape) * self._dtype.itemsize
        count, left_over = divmod(size, frame_size)
        if stated is not None and count >= stated:
            return stated
        if stated is not None and self._fortran:
            raise FileError(f"{self._path}: is cut off, which in Fortran order spoils every frame")
        hint = "the file is cut off" if stated else likely_cause(size, frame_size, self._shape)
        if count == 0:
            raise FileError(
                f"{self._path}: has {size} bytes of samples, but one frame of the waveform "
                f"takes {frame_size}: {hint}"
            )
        if left_over or stated:
            logger.warning(
                "%s: the last %d bytes are left out, because a frame takes %d: %s",
                *(self._path, left_over, frame_size, hint),
            )
        return count

    def _unreadable(self, error: OSError) -> FileError:
        return FileError(f"{self._path}: cannot be read: {error.strerror or error}")
