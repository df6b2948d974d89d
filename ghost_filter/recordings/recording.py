"""Frames of cells from any input: a bag, a file of cells, or a file of raw samples."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError, FileError, FrameError
from ghost_filter.frontend import FrontEnd, load_waveform
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import CELLS_TYPE, read_cells, stamp_of
from ghost_filter.messages.raw_frames import read_raw_message
from ghost_filter.recordings.arrays.cell_file import CellFile
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.topics import detections_topic, frames_topic
from ghost_filter.recordings.events import BadFrame, Detections, Frame
from ghost_filter.recordings.raw.raw_files import RAW_SUFFIXES, RawFile
from ghost_filter.recordings.safe_output import BAG_METADATA, BAG_STORAGE

logger = logging.getLogger(__name__)

Event = Frame | BadFrame | Detections

_CELL_SUFFIXES = (".npz", ".mat")
_WARNINGS_A_RECORDING = 5


class Recording:
    """Iterating gives its frames, one at a time; a malformed one is left out with a warning.

    Filter them with `layout`, which is the given one as the waveform drives it. The length
    counts malformed frames too. `unfold` is the front end's.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        layout: Layout,
        waveform: Waveform | str | PathLike[str] | None = None,
        topic: str | None = None,
        *,
        unfold: bool = True,
    ) -> None:
        self.path = path = recording_path(path)
        if waveform is not None and not isinstance(waveform, Waveform):
            waveform = load_waveform(waveform)
        self._front_end = None if waveform is None else FrontEnd(layout, waveform, unfold=unfold)
        self.layout = layout if self._front_end is None else self._front_end.layout
        self._source: Bag | CellFile | RawFile
        if not path.exists():
            raise FileError(f"{path} does not exist")
        if is_bag(path):
            self._source = Bag(path)
            self._topic = frames_topic(self._source, topic, prefer_raw=waveform is not None)
            if self._source.topics[self._topic].type != CELLS_TYPE:
                self._need_front_end()
        elif path.suffix.lower() in _CELL_SUFFIXES:
            self._source = CellFile(path, self.layout)
        elif path.suffix.lower() in RAW_SUFFIXES:
            self._source = RawFile(path, self._need_front_end())
        else:
            remedy = "; convert a ROS 1 bag with rosbags-convert" if path.suffix == ".bag" else ""
            endings = ", ".join((*BAG_STORAGE, *_CELL_SUFFIXES, *RAW_SUFFIXES))
            raise FileError(f"{path} is no bag's folder and ends in none of {endings}{remedy}")

    def __len__(self) -> int:
        if isinstance(self._source, Bag):
            return self._source.topics[self._topic].count
        return len(self._source)

    def __iter__(self) -> Iterator[Frame]:
        return (event for event in self.events() if isinstance(event, Frame))

    def find_detections(self, asked: str | None = None) -> str | None:
        """The topic of the driver's own detections, if this is a bag that has them."""
        if isinstance(self._source, Bag):
            return detections_topic(self._source, asked, self._topic)
        return None

    def events(self, detections: str | None = None) -> Iterator[Event]:
        """Good and bad frames, and the messages of the topic `detections`, as they were recorded.

        Raises FileError at the end if no frame was good.
        """
        source = self._source
        if isinstance(source, Bag):
            events = self._bag_events(source, detections)
        else:
            events = iter(source) if isinstance(source, CellFile) else self._raw_events(source)
        good, bad, cause = 0, 0, "it is empty"
        for event in events:
            if isinstance(event, BadFrame):
                bad, cause = bad + 1, event.cause
                if bad <= _WARNINGS_A_RECORDING:
                    logger.warning("%s: frame %d is left out: %s", self.path, event.index, cause)
            elif isinstance(event, Frame):
                good += 1
                event = replace(event, cells=self._with_resolutions(event.cells))
            yield event
        if not good:
            raise FileError(f"{self.path} has no usable frame: {cause}")
        if bad > _WARNINGS_A_RECORDING:
            logger.warning("%s: %d malformed frames in all are left out", self.path, bad)

    def _bag_events(self, bag: Bag, detections: str | None) -> Iterator[Event]:
        index = 0
        for record in bag.records({self._topic, detections or self._topic}):
            if record.topic == detections:
                try:
                    yield Detections(bag.decode(record), record.log_time)
                except FrameError:
                    logger.warning(
                        "%s: malformed messages on %s are left out", self.path, detections
                    )
                continue
            header = None
            try:
                message = bag.decode(record)
                header = message.header
                cells = self._cells_of(message)
            except (FrameError, AttributeError) as error:  # the latter: another type of that name
                yield BadFrame(index, str(error), header, record.log_time)
            else:
                yield Frame(index, cells, stamp_of(header), header.frame_id, record.log_time)
            index += 1

    def _raw_events(self, file: RawFile) -> Iterator[Event]:
        for index, cube in enumerate(file):
            try:
                yield Frame.of_file(index, self._need_front_end().process(cube))
            except FrameError as error:
                yield BadFrame(index, str(error), None, 0)

    def _cells_of(self, message: Any) -> Cells:
        if message.__msgtype__ == CELLS_TYPE:
            return read_cells(message, self.layout)
        front_end = self._need_front_end()
        return front_end.process(*read_raw_message(message, front_end))

    def _with_resolutions(self, cells: Cells) -> Cells:
        """Saved cells, with the waveform that made them, are as good as the raw frames."""
        if self._front_end is None or cells.range_resolution is not None:
            return cells
        waveform = self._front_end.waveform
        return replace(
            cells,
            range_resolution=waveform.range_resolution,
            velocity_resolution=waveform.velocity_resolution,
        )

    def _need_front_end(self) -> FrontEnd:
        if self._front_end is None:
            raise ConfigError(f"{self.path} holds raw samples; describe them with --waveform")
        return self._front_end


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.name.endswith(BAG_STORAGE)


def recording_path(path: str | PathLike[str]) -> Path:
    """A bag's metadata file stands for its folder."""
    path = Path(path)
    return path.parent if path.name == BAG_METADATA else path
