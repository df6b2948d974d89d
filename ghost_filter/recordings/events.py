"""What a recording holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ghost_filter.cells import Cells
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.odometry import Odometry
from ghost_filter.radar import Outcome, RadarFilter

# For files that have neither a clock nor a frame id.
DEFAULT_PERIOD = 50_000_000
DEFAULT_FRAME_ID = "radar"


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of a recording. Times are in nanoseconds."""

    index: int  # from 0; a malformed frame that was left out has one too
    data: Cells | RawFrame
    stamp: int
    frame_id: str
    log_time: int  # when it was recorded
    timed: bool = True  # false where the file has no clock, and the stamp is made up

    @classmethod
    def of_file(cls, index: int, data: Cells | RawFrame, stamp: int | None = None) -> Frame:
        time = index * DEFAULT_PERIOD if stamp is None else stamp
        return cls(index, data, time, DEFAULT_FRAME_ID, time, stamp is not None)

    def filtered_by(self, radar: RadarFilter, odometry: Odometry | None = None) -> Outcome:
        return radar.process(self.data, self.stamp if self.timed else None, self.frame_id, odometry)


@dataclass(frozen=True, eq=False)
class RecordedCloud:
    """One frame of points alone. `CloudFields(message)[name]` reads any field, such as a label."""

    frame: int  # from 0; a malformed message that was left out has a number too
    log_time: int
    message: Any
    odometry: Odometry | None


@dataclass(frozen=True, eq=False)
class OdometryMessage:
    """Of one of `ODOMETRY_TYPES`."""

    message: Any
    log_time: int


@dataclass(frozen=True, eq=False)
class Detections:
    """A PointCloud2 or RadarScan of the driver's own."""

    message: Any
    log_time: int


@dataclass(frozen=True, eq=False)
class BadFrame:
    """A malformed message, with its header if that much could be read."""

    index: int
    cause: str
    header: Any
    log_time: int
