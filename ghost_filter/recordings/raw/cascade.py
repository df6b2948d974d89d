"""The files of TI's cascade board: for each chip, the samples and an index of their frames."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ghost_filter.errors import FileError
from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.limits import MAX_INDEX_FRAMES
from ghost_filter.messages.frame_sizes import likely_cause
from ghost_filter.recordings.events import DEFAULT_PERIOD, BadFrame, Frame
from ghost_filter.recordings.raw.leftovers import too_short, warn_of_leftovers
from ghost_filter.recordings.raw.parts import JoinedFiles, numbered_parts
from ghost_filter.sample_order import is_real, to_samples

logger = logging.getLogger(__name__)

CHIPS = ("master", "slave1", "slave2", "slave3")
CHIP_RX = 4
_NAME = re.compile(rf"(.*)({'|'.join(CHIPS)})(_\d{{4}})_(?:data|idx)\.bin", re.ASCII)
_INDEX_HEAD = np.dtype([("tag", "V12"), ("frames", "<u4"), ("bytes", "<u8")])
_INDEX_ENTRY = np.dtype([("tag", "V28"), ("bytes", "<u4"), ("microseconds", "<u8"), ("at", "<u8")])


def is_cascade(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def chip_file(path: Path, chip: str = CHIPS[0], kind: str = "data") -> Path:
    """The file of that chip in the same part of the capture."""
    return path.with_name(_NAME.sub(rf"\g<1>{chip}\g<3>_{kind}.bin", path.name))


def cascade_files(path: Path) -> list[Path]:
    parts, kinds = numbered_parts(chip_file(path)), ("data", "idx")
    files = (chip_file(part, chip, kind) for part in parts for chip in CHIPS for kind in kinds)
    return [file for file in files if file.is_file()]


class Cascade:
    """The RX come in the order of the files. An index gives the frames' count and their stamps."""

    def __init__(self, path: Path, raw_format: RawFormat) -> None:
        self._path, self._waveform = chip_file(path), raw_format.waveform
        loops, slots, num_rx, samples = raw_format.shape
        # Each instant has I and Q of one RX after the other.
        self._shape = (loops, slots, samples, CHIP_RX)
        self._order = "real" if is_real(self._waveform.sample_order) else "iq"
        self._frame_bytes = math.prod(self._shape) * (2 if self._order == "real" else 4)
        self._chips = [chip for chip in CHIPS if chip_file(path, chip).is_file()]
        if len(self._chips) * CHIP_RX != num_rx:
            absent = [chip_file(path, chip).name for chip in CHIPS if chip not in self._chips]
            lacking = f"; {absent[0]} is missing" if absent else ""
            raise FileError(
                f"{path}: the files of {len(self._chips)} chips hold {len(self._chips) * CHIP_RX} "
                f"RX, but the layout has {num_rx}{lacking}"
            )
        self._parts = numbered_parts(self._path)
        self._count = sum(self._frames(part)[0] for part in self._parts)
        if not self._count:
            size = JoinedFiles([self._path]).size
            raise too_short(self._path, size, self._frame_bytes, self._cause(size))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Frame | BadFrame]:
        index, first = 0, None
        for part in self._parts:
            files = [JoinedFiles([chip_file(part, chip)]) for chip in self._chips]
            count, stamps = self._frames(part)
            places = _matched(stamps) if stamps else np.tile(np.arange(count), (len(files), 1))
            for frame, own in enumerate(places.T.tolist()):
                stamp = None
                if stamps:
                    first = int(stamps[0][0]) if first is None else first
                    stamp = max(int(stamps[0][frame]) - first, 0) * 1000
                yield self._frame(index, files, own, stamp)
                index += 1
            if not stamps and (rest := files[0].size % self._frame_bytes):
                warn_of_leftovers(part, rest, self._frame_bytes, self._cause(rest))

    def _frame(
        self, index: int, files: list[JoinedFiles], places: list[int], stamp: int | None
    ) -> Frame | BadFrame:
        size, cubes = self._frame_bytes, []
        for chip, file, place in zip(self._chips, files, places, strict=True):
            data = file.read(place * size, size) if place >= 0 else b""
            words = np.frombuffer(data, "<i2", len(data) // 2)
            if len(data) < size or not words.any():
                cause = f"the file of {chip} lacks it, or has only zeros"
                return BadFrame(index, cause, None, stamp or index * DEFAULT_PERIOD)
            cubes.append(to_samples(words, self._order, self._shape, self._waveform.adc_bits))
        cube = np.concatenate([one.swapaxes(2, 3) for one in cubes], axis=2)
        return Frame.of_file(index, RawFrame(np.ascontiguousarray(cube)), stamp)

    def _frames(self, part: Path) -> tuple[int, list[np.ndarray]]:
        """Their number, and each chip's stamps if all chips have an index."""
        indices = [chip_file(part, chip, "idx") for chip in self._chips]
        stamps = [self._stamps(index) for index in indices if index.is_file()]
        if stamps:
            return len(stamps[0]), stamps if len(stamps) == len(indices) else []
        return JoinedFiles([part]).size // self._frame_bytes, []

    def _stamps(self, path: Path) -> np.ndarray:
        file = JoinedFiles([path])
        head = file.read(0, _INDEX_HEAD.itemsize)
        if len(head) < _INDEX_HEAD.itemsize:
            raise FileError(f"{path}: is cut off; move it away to read the samples without it")
        count = int(np.frombuffer(head, _INDEX_HEAD)["frames"][0])
        if count > MAX_INDEX_FRAMES:
            raise FileError(f"{path}: lists {count} frames, past the limit of {MAX_INDEX_FRAMES}")
        data = file.read(len(head), count * _INDEX_ENTRY.itemsize)
        entries = np.frombuffer(data, _INDEX_ENTRY, len(data) // _INDEX_ENTRY.itemsize)
        if len(entries) < max(count, 1) or entries["microseconds"].max() >= 2**50:
            raise FileError(f"{path}: is empty or damaged; move it away to read without it")
        if (other := entries["bytes"][entries["bytes"] != self._frame_bytes]).size:
            raise FileError(
                f"{path}: a frame has {other[0]} bytes, but the waveform calls for "
                f"{self._frame_bytes}: check its samples, loops and tx_order"
            )
        return entries["microseconds"].astype(np.int64)

    def _cause(self, size: int) -> str:
        return likely_cause(size, self._frame_bytes, self._shape)


def _matched(stamps: list[np.ndarray]) -> np.ndarray:
    """[chip, frame]: the place in each chip's file of the first chip's frames, or -1 if lost."""
    times = stamps[0]
    if len(times) < 2 or all(np.array_equal(own, times) for own in stamps):
        return np.tile(np.arange(len(times)), (len(stamps), 1))
    slack = np.median(np.diff(times)) / 2
    places = [np.searchsorted(own, times - slack).clip(max=len(own) - 1) for own in stamps]
    pairs = zip(stamps, places, strict=True)
    return np.array([np.where(abs(own[at] - times) < slack, at, -1) for own, at in pairs])
