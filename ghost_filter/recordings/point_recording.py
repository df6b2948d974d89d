"""The driver's own points in a bag, with no cells: read, and judged as the node would."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from ghost_filter.driver_points.points_alone import JudgedCloud, PointsAlone
from ghost_filter.errors import ConfigError, FileError, FrameError
from ghost_filter.messages.conversion import stamp_of
from ghost_filter.messages.odometry_feed import OdometryFeed
from ghost_filter.paths import KINDS
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.topics import odometry_topic, points_topic
from ghost_filter.recordings.events import RecordedCloud
from ghost_filter.recordings.naming import is_bag, recording_path
from ghost_filter.recordings.replay_settings import FewWarnings, ReplaySettings


class CloudSink(Protocol):
    def write_cloud(self, recorded: RecordedCloud, cloud: JudgedCloud) -> None: ...


class PointRecording:
    """Iterating gives the driver's messages; one that cannot be decoded is left out."""

    def __init__(self, source: Path | Bag, settings: ReplaySettings) -> None:
        self._bag = bag = source if isinstance(source, Bag) else _open(recording_path(source))
        self.path, self._settings = bag.path, settings
        self.first_stamp: int | None = None  # of the recording, wherever the part begins
        asked = settings.detections_topic or settings.topic
        self.topic = points_topic(bag, asked, settings.detections.doppler_field)
        self._odometry = odometry_topic(bag, settings.odometry_topic, settings.mount is not None)
        self._warn = FewWarnings(self.path)
        self._left_out = 0

    def __len__(self) -> int:
        return self._bag.topics[self.topic].count

    def __iter__(self) -> Iterator[RecordedCloud]:
        feed, frame, self._left_out = OdometryFeed(self._settings.mount), -1, 0
        for record in self._bag.records({self.topic, self._odometry or self.topic}):
            frame += record.topic == self.topic
            try:
                message = self._bag.decode(record)
            except FrameError:
                self._warn("malformed", f"malformed messages on {record.topic} are left out")
                self._left_out += record.topic == self.topic and frame in self._settings.frames
                continue
            if record.topic != self.topic:
                feed.add(message)
                continue
            stamp = stamp_of(message.header)
            self.first_stamp = stamp if self.first_stamp is None else self.first_stamp
            odometry = feed.at(stamp)
            self._warn("odometry", *feed.warnings)
            yield RecordedCloud(frame, record.log_time, message, odometry)

    def judged(self) -> Iterator[tuple[RecordedCloud, JudgedCloud]]:
        """The messages of the chosen frames, each with what the filter makes of it."""
        settings = self._settings
        alone = PointsAlone(bag_messages(), settings.detections, **settings.point_filter)
        for recorded in self:
            if recorded.frame >= settings.frames.stop:
                return
            if recorded.frame in settings.frames_with_lead_in:
                cloud = alone.process(recorded.message, recorded.odometry)
                if recorded.frame in settings.frames:
                    self._warn("data", *cloud.warnings)
                    if problem := cloud.filtered.problem:
                        self._warn("unjudged", f"detections pass unjudged: {problem}")
                    yield recorded, cloud

    def run(
        self, sink: CloudSink, on_frame: Callable[[int], None] = lambda total: None
    ) -> Counter[str]:
        """Feed the sink, and count frames, and points by kind."""
        counts: Counter[str] = Counter()
        total = len(range(len(self))[self._settings.frames.start : self._settings.frames.stop])
        for recorded, cloud in self.judged():
            sink.write_cloud(recorded, cloud)
            kinds = cloud.result.paths["kind"]
            counts.update({kind: int(np.count_nonzero(kinds == kind)) for kind in KINDS})
            counts["frames"] += 1
            counts["frames unjudged"] += cloud.verdicts is None
            counts["padding"] += cloud.size - len(cloud.rows)
            on_frame(total)
        counts["frames left out"] = self._left_out
        if not counts["frames"]:
            if self._left_out or not len(self):
                raise FileError(f"{self.path} has no usable frame on {self.topic}")
            raise FileError(f"--frames selects none of the {len(self)} frames of {self.path}")
        return counts


def _open(path: Path) -> Bag:
    if not path.exists():
        raise FileError(f"{path} does not exist")
    if not is_bag(path):
        raise ConfigError(f"--points-only needs a rosbag2 of a driver's points, and {path} is none")
    return Bag(path)
