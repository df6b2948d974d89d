"""Looks at the start of a recording whose layout is not known, and tries layouts on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError, FrameError, GhostFilterError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import CELLS_TYPE, NANOSECONDS, stamp_of
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.arrays.array_file import read_arrays
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.events import BadFrame, Frame
from ghost_filter.recordings.layout_fit import explained_share
from ghost_filter.recordings.naming import recording_files
from ghost_filter.recordings.raw.cascade import is_cascade
from ghost_filter.recordings.raw.foreign import HEAD_BYTES, refuse_foreign
from ghost_filter.recordings.raw.parts import JoinedFiles
from ghost_filter.recordings.raw.ti_calibration import is_ti_calibration
from ghost_filter.recordings.recording import Recording
from ghost_filter.settings.layout_file import PRESETS, load_layout
from ghost_filter.waveform import SAME_BAND, Waveform

_SETTINGS_SUFFIXES = (".yaml", ".yml", ".cfg", ".lua", ".json")
_MOST_FILES_BESIDE = 20
_FRAMES_TRIED = 3
_FRAMES_TIMED = 20
_LEAST_USED = 0.3
_DOUBT_OF_A_PART = 0.03


@dataclass(frozen=True)
class Trial:
    """A recording as one layout reads it."""

    name: str  # of a preset or a file
    layout: Layout  # as the waveform drives it
    used: float  # the share of its channels that the waveform drives
    frames: int
    rate: float | None  # in Hz
    cells: float  # in a frame, at the start
    explained: float | None  # see `explained_share`


@dataclass(frozen=True)
class Peek:
    """What a recording states of itself."""

    frames: int | None = None
    rate: float | None = None  # in Hz
    channels: tuple[int, int] | None = None  # TX and RX
    frame_id: str | None = None


def peek_at_topic(bag: Bag, topic: str) -> Peek:
    """From the first messages of cells or of raw frames."""
    stamps, channels, frame_id = [], None, None
    for record in islice(bag.records([topic]), _FRAMES_TIMED):
        with suppress(FrameError, AttributeError):
            message = bag.decode(record)
            stamps.append(stamp_of(message.header))
            frame_id = message.header.frame_id
            if bag.topics[topic].type == CELLS_TYPE and message.num_tx * message.num_rx:
                channels = (message.num_tx, message.num_rx)
    return Peek(bag.topics[topic].count, _rate(stamps) if bag.timed else None, channels, frame_id)


def peek_at_cell_file(path: Path) -> Peek:
    """From the arrays of a .npz or .mat file."""
    arrays, _ = read_arrays(path, ("snapshots", "frame", "frame_stamp_ns", "timed"))
    if "snapshots" not in arrays:
        return Peek()
    shape = arrays["snapshots"].shape
    stamps = arrays.get("frame_stamp_ns", np.empty(0)).real.reshape(-1)
    frames = len(stamps) or len(np.unique(arrays.get("frame", 0)))
    rate = _rate(stamps.tolist()) if np.all(arrays.get("timed", True)) else None
    return Peek(frames, rate, (shape[1], shape[2]) if len(shape) == 3 else None)


def raw_files(path: Path) -> list[Path]:
    """The files of a capture. Raises FileError if it plainly holds no raw samples."""
    refuse_foreign(path, JoinedFiles([path]).read(0, HEAD_BYTES))
    return recording_files(path)


def try_layouts(
    path: Path, names: Iterable[str], waveform: Waveform | None, topic: str | None, stated: Peek
) -> list[Trial]:
    """The layouts that have the recording's antennas, the best first.

    If there are such layouts and none can read it, the first one's error is raised.
    """
    trials, errors = [], []
    for name in names:
        if _has_antennas(load_layout(name), waveform, stated):
            try:
                trials.append(try_layout(path, name, waveform, topic))
            except GhostFilterError as error:
                errors.append(error)
    if errors and not trials:
        raise errors[0]
    # Some small part of a large array fits almost any data, so the whole of one is preferred.
    trials = [one for one in trials if one.used >= _LEAST_USED] or trials
    return sorted(
        trials, key=lambda one: _DOUBT_OF_A_PART * (one.used < 1) - round(one.explained or 0, 2)
    )


def try_layout(path: Path, name: str, waveform: Waveform | None, topic: str | None) -> Trial:
    """Raises the error with which `run` would stop."""
    layout = load_layout(name)
    recording = Recording(path, layout, waveform, topic)
    radar = RadarFilter(layout, recording.waveform)
    frames: list[Cells] = []
    stamps, cause = [], ""
    for event in islice(recording.events(), _FRAMES_TIMED):
        if isinstance(event, Frame):
            frames.append(radar.cells_of(event.data)[0])
            stamps += [event.stamp] if event.timed else []
        elif isinstance(event, BadFrame):
            cause = event.cause
        if sum(map(bool, frames)) >= _FRAMES_TRIED:
            break
    if not frames:
        raise FrameError(f"{path} begins with no usable frame: {cause}")
    cells = sum(map(len, frames)) / len(frames)
    used = radar.layout.channels / layout.channels
    explained = explained_share(radar.layout, frames)
    return Trial(name, radar.layout, used, len(recording), _rate(stamps), cells, explained)


def files_beside(path: Path, load: Callable[[Path], object]) -> list[Path]:
    """Those in the recording's folder that `load` takes."""
    found = []
    with suppress(OSError):
        files = (one for one in path.parent.iterdir() if one.suffix.lower() in _SETTINGS_SUFFIXES)
        for file in islice(sorted(filter(Path.is_file, files)), _MOST_FILES_BESIDE):
            with suppress(GhostFilterError):
                load(file)
                found.append(file)
    return found


def likely_presets(path: Path, waveform: Waveform | None) -> list[str]:
    """Those whose board can have made the recording."""

    def in_band(name: str) -> bool:
        carrier = load_layout(name).carrier_frequency
        return waveform is None or abs(waveform.centre_frequency / carrier - 1) <= SAME_BAND

    # Before it is calibrated, a cascade's data would not tell the order of its antennas.
    if is_cascade(path) or is_calibration_file(path):
        return ["mmwcas_ti"]
    return list(filter(in_band, PRESETS))


def is_calibration_file(path: Path) -> bool:
    """TI's recording of a reflector, which states its own waveform."""
    return path.suffix.lower() == ".mat" and is_ti_calibration(path)


def _has_antennas(layout: Layout, waveform: Waveform | None, stated: Peek) -> bool:
    try:
        driven = waveform.fit(layout)[0] if waveform else layout
    except ConfigError:
        return False
    return stated.channels in (None, (driven.num_tx, driven.num_rx))


def _rate(stamps: Sequence[float]) -> float | None:
    period = float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0
    return NANOSECONDS / period if period > 0 else None
