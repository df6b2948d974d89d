"""Frames from any input: a bag, a file of cells, or a file of raw samples."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from typing import Any, TypeVar

from ghost_filter.cells import Cells
from ghost_filter.driver_points.settings import AUTO
from ghost_filter.errors import ConfigError, FileError, FrameError
from ghost_filter.frontend import load_waveform
from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import CELLS_TYPE, NANOSECONDS, read_cells, stamp_of
from ghost_filter.messages.raw_frames import read_raw_message
from ghost_filter.recordings.arrays.cell_file import CellFile
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.topics import detections_topic, frames_topic, odometry_topic
from ghost_filter.recordings.events import (
    DEFAULT_PERIOD,
    BadFrame,
    Detections,
    Frame,
    OdometryMessage,
)
from ghost_filter.recordings.naming import is_bag, recording_path
from ghost_filter.recordings.raw.cascade import is_cascade
from ghost_filter.recordings.raw.foreign import HEAD_BYTES, refuse_foreign
from ghost_filter.recordings.raw.parts import JoinedFiles
from ghost_filter.recordings.raw.raw_files import RAW_SUFFIXES, RawFile
from ghost_filter.recordings.raw.ti_calibration import TiCalibration, is_ti_calibration
from ghost_filter.recordings.safe_output import BAG_STORAGE
from ghost_filter.waveform import Waveform

logger = logging.getLogger(__name__)

Event = Frame | BadFrame | Detections | OdometryMessage
T = TypeVar("T")

_CELL_SUFFIXES = (".npz", ".mat")
_WARNINGS_A_RECORDING = 5
_SORTED_CASCADE = "layout mmwcas is sorted by position; TI's files have the order of mmwcas_ti"


class Recording:
    """Iterating gives its frames, one at a time; a malformed one is left out with a warning.

    `layout` is the given one as the waveform drives it. The length counts malformed frames too.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        layout: Layout,
        waveform: Waveform | str | PathLike[str] | None = None,
        topic: str | None = None,
        bag: Bag | None = None,  # that of the path, if it is open already
    ) -> None:
        self.path = path = recording_path(path)
        if waveform is not None and not isinstance(waveform, Waveform):
            waveform = load_waveform(waveform)
        reflector = None
        if path.suffix.lower() == ".mat" and path.is_file() and is_ti_calibration(path):
            reflector = TiCalibration(path, layout, waveform)
            waveform = reflector.waveform
        self.waveform = waveform
        self.layout = waveform.fit(layout)[0] if waveform else layout
        self._good = self._bad = 0
        self._cause = "it is empty"
        self._source: Bag | CellFile | RawFile | TiCalibration
        if not path.exists():
            raise FileError(f"{path} does not exist")
        if reflector:
            self._source = reflector
        elif is_bag(path):
            self._source = bag or Bag(path)
            self._topic = frames_topic(self._source, topic, prefer_raw=waveform is not None)
            if self._source.topics[self._topic].type != CELLS_TYPE:
                self._raw_format()
        elif path.suffix.lower() in _CELL_SUFFIXES:
            self._source = CellFile(path, self.layout)
        elif path.suffix.lower() in RAW_SUFFIXES:
            self._source = RawFile(path, self._raw_format())
            if is_cascade(path) and layout.name == "mmwcas":
                logger.warning("%s: %s", path, _SORTED_CASCADE)
        else:
            refuse_foreign(path, JoinedFiles([path]).read(0, HEAD_BYTES))
            remedy = "; convert a ROS 1 bag with rosbags-convert" if path.suffix == ".bag" else ""
            endings = ", ".join((*BAG_STORAGE, *_CELL_SUFFIXES, *RAW_SUFFIXES))
            raise FileError(f"{path} is no bag's folder and ends in none of {endings}{remedy}")

    def __len__(self) -> int:
        if isinstance(self._source, Bag):
            return self._source.topics[self._topic].count
        return len(self._source)

    def __iter__(self) -> Iterator[Frame]:
        return (event for event in self.events() if isinstance(event, Frame))

    def find_detections(self, asked: str | None = None, doppler: str = AUTO) -> str | None:
        """The topic of the driver's own detections, if this is a bag that has them."""
        if isinstance(self._source, Bag):
            return detections_topic(self._source, asked, self._topic, doppler)
        return None

    def find_odometry(self, asked: str | None, has_mount: bool) -> str | None:
        """The topic of the vehicle's odometry, if it is wanted."""
        if isinstance(self._source, Bag):
            return odometry_topic(self._source, asked, has_mount)
        if asked or has_mount:
            logger.warning("%s: no odometry is used, as only a bag can hold it", self.path)
        return None

    def events(self, detections: str | None = None, odometry: str | None = None) -> Iterator[Event]:
        """Good and bad frames, and the messages of those two topics, as they were recorded.

        Raises FileError at the end if no frame was good.
        """
        source = self._source
        if isinstance(source, Bag):
            events = self._bag_events(source, detections, odometry)
        else:
            events = source.events() if isinstance(source, RawFile) else iter(source)
        self._good = self._bad = 0
        for event in events:
            if isinstance(event, Frame):
                self._good += 1
                event = self._with_clock(replace(event, data=self._with_resolutions(event.data)))
            elif isinstance(event, BadFrame):
                self._warn(event.index, event.cause)
            yield event
        if not self._good:
            raise FileError(f"{self.path} has no usable frame: {self._cause}")
        if self._bad > _WARNINGS_A_RECORDING:
            logger.warning("%s: %d malformed frames in all are left out", self.path, self._bad)

    def through(self, step: Callable[[Frame], T]) -> Iterator[tuple[Frame, T]]:
        """Each frame with what `step` makes of it, less those that it finds malformed."""
        for frame in self:
            try:
                made = step(frame)
            except FrameError as error:
                self.leave_out(frame, error)
            else:
                yield frame, made

    def leave_out(self, frame: Frame, error: FrameError) -> None:
        """Take note that a frame which could be read has turned out to be malformed."""
        self._good -= 1
        self._warn(frame.index, str(error))

    def _warn(self, index: int, cause: str) -> None:
        self._bad, self._cause = self._bad + 1, cause
        if self._bad <= _WARNINGS_A_RECORDING:
            logger.warning("%s: frame %d is left out: %s", self.path, index, cause)

    def _bag_events(
        self, bag: Bag, detections: str | None, odometry: str | None
    ) -> Iterator[Event]:
        index = 0
        for record in bag.records({self._topic, *filter(None, (detections, odometry))}):
            if record.topic != self._topic:
                kind = Detections if record.topic == detections else OdometryMessage
                try:
                    yield kind(bag.decode(record), record.log_time)
                except FrameError:
                    logger.warning(
                        "%s: malformed messages on %s are left out", self.path, record.topic
                    )
                continue
            header = None
            try:
                message = bag.decode(record)
                header = message.header
                data = self._data_of(message)
            except (FrameError, AttributeError) as error:  # the latter: another type of that name
                yield BadFrame(index, str(error), header, record.log_time)
            else:
                stamp = stamp_of(header)
                yield Frame(index, data, stamp, header.frame_id, record.log_time, bag.timed)
            index += 1

    def _data_of(self, message: Any) -> Cells | RawFrame:
        if message.__msgtype__ == CELLS_TYPE:
            return read_cells(message, self.layout)
        return read_raw_message(message, self._raw_format())

    def _with_resolutions(self, data: Cells | RawFrame) -> Cells | RawFrame:
        """Saved cells, with the waveform that made them, are as good as the raw frames."""
        if not (self.waveform and isinstance(data, Cells) and data.range_resolution is None):
            return data
        return replace(
            data,
            range_resolution=self.waveform.range_resolution,
            velocity_resolution=self.waveform.velocity_resolution,
        )

    def _with_clock(self, frame: Frame) -> Frame:
        if frame.timed or not (self.waveform and self.waveform.frame_period):
            return frame
        period = round(self.waveform.frame_period * NANOSECONDS)
        # A made-up stamp counts the frames, the lost ones too.
        return Frame.of_file(frame.index, frame.data, frame.stamp // DEFAULT_PERIOD * period)

    def _raw_format(self) -> RawFormat:
        if self.waveform is None:
            raise ConfigError(f"{self.path} holds raw samples; describe them with --waveform")
        return RawFormat(self.waveform, self.layout.num_rx)
