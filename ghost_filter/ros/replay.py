"""Replays a recording into the filter, where `ros2 bag` is absent or cannot read it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.messages.conversion import CELLS_TYPE
from ghost_filter.radar import RadarFilter
from ghost_filter.ros import parameters
from ghost_filter.ros.feeder import FRAME_ID, Feeder, Item
from ghost_filter.ros.node_settings import LAYOUT, MOUNT, POINTS_ONLY, WAVEFORM
from ghost_filter.ros.parameters import Setting
from ghost_filter.ros.qos import publisher
from ghost_filter.ros.runtime import run, type_of
from ghost_filter.settings.layout_file import load_layout

try:
    from ghost_filter.recordings.bags.bag import Bag
    from ghost_filter.recordings.bags.topics import (
        detections_topic,
        frames_topic,
        odometry_topic,
        points_topic,
        radar_topics,
    )
    from ghost_filter.recordings.naming import is_bag, recording_path
    from ghost_filter.recordings.recording import Recording
except ModuleNotFoundError as error:  # rosdep does not install it
    raise SystemExit(f"the replay node needs rosbags (pip install rosbags): {error}") from None

SETTINGS = (
    Setting("bag", "", "A rosbag2, or any other input of ghost-filter run", file=True),
    Setting("topic", "", "The cells or raw frames to play, if the bag has several"),
    Setting("detections_topic", "", "The driver's own detections, if the bag has several"),
    Setting("odometry_topic", "", "The odometry to play; with a mount, the only one is played"),
    Setting("speed", 1.0, "Against the speed of recording", (1e-3, 1e3)),
    Setting("loop", False, "Start again at the end"),
    *(LAYOUT, WAVEFORM, POINTS_ONLY, MOUNT, FRAME_ID),
)

_Source = tuple[Any, Callable[[], Iterator[Item]]]  # the publisher of frames, and one pass


class Replay(Feeder):
    """A bag's messages go out as recorded, found by their types. Other files go out as cells."""

    def __init__(self) -> None:
        super().__init__("replay")
        self._values = values = parameters.declare(self, SETTINGS)
        if not values["bag"]:
            raise ConfigError("name the recording with the parameter bag")
        path = recording_path(Path(values["bag"]).expanduser())
        frames, one_pass = self._bag(path) if is_bag(path) else self._file(path)
        passes = itertools.count() if values["loop"] else range(1)
        self.play((one_pass() for _ in passes), frames, values["speed"])

    def _bag(self, path: Path) -> _Source:
        bag, values = Bag(path), self._values
        asked = values["detections_topic"] or None
        if values["points_only"] or not radar_topics(bag):
            frames = points_topic(bag, asked)
            inputs = {frames: "detections"}
        else:
            frames = frames_topic(bag, values["topic"] or None, prefer_raw=bool(values["waveform"]))
            inputs = {frames: "cells" if bag.topics[frames].type == CELLS_TYPE else "adc"}
            if detections := detections_topic(bag, asked, frames):
                inputs[detections] = "detections"
        topics = {
            name: self.input_of_filter(inputs[name], bag.topics[name].type) for name in inputs
        }
        named = values["odometry_topic"]  # a filter with that parameter listens there
        if odometry := odometry_topic(bag, named or None, bool(values["mount"])):
            kind = type_of(bag.topics[odometry].type)
            topics[odometry] = publisher(self, kind, named or "ghost_filter/input/odometry")
        return topics[frames], lambda: (
            Item(record.log_time, topics[record.topic], bytes(record.data))
            for record in bag.records(topics)
        )

    def _file(self, path: Path) -> _Source:
        values, messages = self._values, self.messages
        layout = load_layout(values["layout"])
        recording = Recording(path, layout, values["waveform"] or None)
        cells = self.input_of_filter("cells", CELLS_TYPE)

        def one_pass() -> Iterator[Item]:
            # Raw frames need all of it: the velocities of their cells rest on the frames before.
            radar = RadarFilter(layout, recording.waveform)
            for frame, outcome in recording.through(lambda frame: frame.filtered_by(radar)):
                header = messages.header(frame.stamp, values["frame_id"])
                yield Item(frame.log_time, cells, messages.cells(header, outcome.cells))

        return cells, one_pass


def main() -> None:
    run(Replay)
