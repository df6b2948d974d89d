"""Cells in .npz and .mat files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import FileError, FrameError
from ghost_filter.layout import Layout
from ghost_filter.limits import check_cell_count
from ghost_filter.messages.cell_checks import check_channels
from ghost_filter.recordings.arrays.array_file import read_arrays
from ghost_filter.recordings.events import DEFAULT_PERIOD, Frame

_REQUIRED = ("snapshots", "range", "doppler_velocity")
_RESOLUTIONS = ("range_resolution", "velocity_resolution")
_NAMES = (*_REQUIRED, "noise_power", "frame", "frame_stamp_ns", "timed", *_RESOLUTIONS)
_MOST_FRAMES = 2**31


class CellFile:
    """The frames of a file, which is read whole."""

    def __init__(self, path: Path, layout: Layout) -> None:
        arrays, names = read_arrays(path, _NAMES)
        try:
            if missing := [name for name in _REQUIRED if name not in arrays]:
                raise FrameError(f"there is no array {missing[0]}; the file has {names[:30]}")
            self._snapshots = _snapshots(arrays.pop("snapshots"), arrays["range"].size, layout)
            count = len(self._snapshots)
            vectors = {name: _vector(name, values) for name, values in arrays.items()}
            self._range, self._velocity = (
                _sized(name, vectors[name], count) for name in _REQUIRED[1:]
            )
            absent = np.empty(0)
            self._noise = _sized("noise_power", vectors.get("noise_power", absent), count, 1, 0)
            self._resolutions = [_resolution(name, vectors.get(name)) for name in _RESOLUTIONS]
            self._stamps = _whole(
                "frame_stamp_ns", vectors.get("frame_stamp_ns", absent), 2**31 * 10**9
            )
            self._timed = bool(_whole("timed", vectors.get("timed", absent), 2).all())
            self._group(_sized("frame", vectors.get("frame", absent), count, 1, 0))
            check_cell_count(int(np.diff(self._bounds).max()), layout.channels)
        except FrameError as error:
            raise FileError(f"{path}: {error}") from error

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Frame]:
        for place, index in enumerate(self._indices.tolist()):
            rows = self._order[self._bounds[place] : self._bounds[place + 1]]
            with np.errstate(all="ignore"):
                noise = None
                if len(self._noise):
                    one = len(self._noise) == 1
                    noise = float(self._noise[0]) if one else self._noise[rows].astype(float)
                snapshots = self._snapshots[rows]
                cells = Cells(
                    snapshots.astype(np.complex64 if snapshots.itemsize <= 8 else complex, "C"),
                    self._range[rows].astype(float),
                    self._velocity[rows].astype(float),
                    noise,
                    *self._resolutions,
                )
            stamp = int(self._stamps[index]) if len(self._stamps) else None
            if stamp is None or self._timed:
                yield Frame.of_file(index, cells, stamp)
            else:  # a made-up stamp still counts the frames that were lost
                yield Frame.of_file(stamp // DEFAULT_PERIOD, cells)

    def _group(self, frame: np.ndarray) -> None:
        count = len(self._snapshots)
        frame = _whole("frame", frame, 2**62)
        frame = np.broadcast_to(frame if len(frame) else 0, count)
        self._order = np.argsort(frame, kind="stable")
        if len(self._stamps):
            if count and frame.max() >= len(self._stamps):
                raise FrameError(f"frame_stamp_ns has no stamp for frame {frame.max()}")
            numbers = self._indices = np.arange(len(self._stamps))
        else:
            numbers = np.unique(frame) if count else np.zeros(1, int)
            from_zero = numbers[0] == 0 and numbers[-1] < _MOST_FRAMES
            self._indices = numbers if from_zero else np.arange(len(numbers))
        self._bounds = np.append(np.searchsorted(frame[self._order], numbers), count)


def _snapshots(values: np.ndarray, count: int, layout: Layout) -> np.ndarray:
    """As [cell, tx, rx]. MATLAB and squeeze drop the dimensions of size one."""
    channels = (layout.num_tx, layout.num_rx)
    shape = (count, *channels)
    if values.size and values.dtype.kind != "c":
        raise FrameError("snapshots has no imaginary part; was it lost in saving?")
    if values.ndim == 3 and values.shape[1:] == channels:
        return values
    if values.ndim == 3 and values.shape[0] == count and values.size:
        check_channels(values.shape[1:], layout)
    if values.size == 0 == count or values.squeeze().shape == tuple(n for n in shape if n != 1):
        return values.reshape(shape)
    raise FrameError(
        f"snapshots has the shape {values.shape}, but [cell, tx, rx] is {shape} for the "
        f"{count} values of range and layout {layout.name}"
    )


def _vector(name: str, values: np.ndarray) -> np.ndarray:
    if values.size and values.squeeze().ndim > 1:
        raise FrameError(f"{name} has the shape {values.shape}, and must be a vector")
    if values.dtype.kind == "c" and values.imag.any():
        raise FrameError(f"{name} is complex, and must be real")
    return values.real.reshape(-1)


def _sized(name: str, values: np.ndarray, count: int, *others: int) -> np.ndarray:
    if len(values) not in (count, *others):
        raise FrameError(f"{name} has {len(values)} values, but snapshots has {count} cells")
    return values


def _whole(name: str, values: np.ndarray, limit: int) -> np.ndarray:
    with np.errstate(all="ignore"):
        bad = ~((values >= 0) & (values.astype(float) < limit) & (values % 1 == 0))
    if bad.any():
        raise FrameError(f"{name} holds {values[bad][0]}, and must be whole numbers from 0")
    return values.astype(np.int64)


def _resolution(name: str, values: np.ndarray | None) -> float | None:
    if values is None or not len(values):
        return None
    if len(values) != 1 or not 0 < values[0] < np.inf:
        raise FrameError(f"{name} must be one positive number")
    return float(values[0])
