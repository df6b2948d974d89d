"""A bag of the topics that the node would publish."""

from __future__ import annotations

from typing import Any

from ghost_filter.driver_points.detection_filter import Filtered
from ghost_filter.driver_points.points_alone import JudgedCloud
from ghost_filter.messages.conversion import SCAN_TYPE, serialized_scan
from ghost_filter.paths import Result
from ghost_filter.radar import Outcome
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import BagWriter
from ghost_filter.recordings.events import Frame, RecordedCloud

PREFIX = "/ghost_filter/output"


class ResultBag:
    """With `save_cells` it holds the cells too, and can stand in for its input."""

    def __init__(self, bag: BagWriter, save_cells: bool) -> None:
        self._bag, self._save_cells = bag, save_cells
        self._messages = bag_messages()

    def write(self, frame: Frame, outcome: Outcome) -> None:
        bag, time = self._bag, frame.log_time
        header = self._messages.header(frame.stamp, frame.frame_id)
        if not frame.timed:
            bag.mark_stamps_as_made_up()
        if self._save_cells:
            bag.write(f"{PREFIX}/cells", time, self._messages.cells(header, outcome.cells))
        self._write_result(header, outcome.result, time)

    def write_cloud(self, recorded: RecordedCloud, cloud: JudgedCloud) -> None:
        self.write_detections(cloud.filtered, recorded.frame, recorded.log_time)
        self._write_result(recorded.message.header, cloud.result, recorded.log_time)

    def write_detections(self, filtered: Filtered, frame: int, log_time: int) -> None:
        self._bag.write(f"{PREFIX}/detections", log_time, filtered.message)
        if (scored := filtered.scored(self._messages)) is not None:
            self._bag.write(f"{PREFIX}/scored", log_time, scored)

    def _write_result(self, header: Any, result: Result, time: int) -> None:
        bag, outputs = self._bag, self._messages.outputs(header, result)
        bag.write(f"{PREFIX}/points", time, outputs.points)
        bag.write(f"{PREFIX}/ghosts", time, outputs.ghosts)
        bag.write(f"{PREFIX}/paths", time, outputs.paths)
        bag.write_serialized(f"{PREFIX}/scan", time, SCAN_TYPE, serialized_scan(outputs.points))
        if outputs.velocity is not None:
            bag.write(f"{PREFIX}/velocity", time, outputs.velocity)
