"""A bag of the topics that the node would publish."""

from __future__ import annotations

from ghost_filter.driver_points.detection_filter import Filtered
from ghost_filter.messages.conversion import SCAN_TYPE, serialized_scan
from ghost_filter.radar import Outcome
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import BagWriter
from ghost_filter.recordings.events import Frame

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
        outputs = self._messages.outputs(header, outcome.result)
        bag.write(f"{PREFIX}/points", time, outputs.points)
        bag.write(f"{PREFIX}/ghosts", time, outputs.ghosts)
        bag.write(f"{PREFIX}/paths", time, outputs.paths)
        bag.write_serialized(f"{PREFIX}/scan", time, SCAN_TYPE, serialized_scan(outputs.points))
        if outputs.velocity is not None:
            bag.write(f"{PREFIX}/velocity", time, outputs.velocity)

    def write_detections(self, filtered: Filtered, frame: int, log_time: int) -> None:
        self._bag.write(f"{PREFIX}/detections", log_time, filtered.message)
