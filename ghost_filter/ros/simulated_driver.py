"""A radar driver with no radar: the cells of a simulated drive, and a cloud with their ghosts."""

from __future__ import annotations

import time
from collections.abc import Iterator

from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.messages.conversion import CELLS_TYPE, CLOUD_TYPE, NANOSECONDS
from ghost_filter.messages.path_table import cloud_rows
from ghost_filter.ros import parameters
from ghost_filter.ros.feeder import FRAME_ID, Feeder, Item
from ghost_filter.ros.node_settings import LAYOUT, POINTS_ONLY
from ghost_filter.ros.parameters import Setting
from ghost_filter.ros.qos import publisher
from ghost_filter.ros.runtime import run, type_of
from ghost_filter.settings.layout_file import load_layout
from ghost_filter.simulation.drive import SCENE_NAMES, drive

SETTINGS = (
    Setting("scene", "guardrail", "The road", choices=SCENE_NAMES),
    Setting("seed", 0, "Another seed, another drive", (0, 2**62)),
    Setting("frames", 0, "How many to send; 0 for no end", (0, 2**62)),
    Setting("rate", 20.0, "Frames a second", (0.1, 1000)),
    *(LAYOUT, POINTS_ONLY, FRAME_ID),
)


class SimulatedDriver(Feeder):
    def __init__(self) -> None:
        super().__init__("simulated_driver")
        self._values = parameters.declare(self, SETTINGS)
        self._layout = load_layout(self._values["layout"])
        self._cells = self.input_of_filter("cells", CELLS_TYPE)
        self._detections = self.input_of_filter("detections", CLOUD_TYPE)
        self._truth = publisher(self, type_of(CLOUD_TYPE), "~/truth")
        self.play([self._items()], self._detections if self._values["points_only"] else self._cells)

    def _items(self) -> Iterator[Item]:
        values, messages, layout = self._values, self.messages, self._layout
        period = 1 / values["rate"]
        frames = drive(layout, values["scene"], values["frames"] or None, values["seed"], period)
        start = time.time_ns()
        for index, (cells, truth) in enumerate(frames):
            when = start + round(index * period * NANOSECONDS)
            header = messages.header(when, values["frame_id"])
            yield Item(when, self._cells, messages.cells(header, cells))
            yield Item(when, self._detections, driver_cloud(messages, header, layout, cells))
            yield Item(when, self._truth, messages.cloud(header, cloud_rows(truth)[0]))


def main() -> None:
    run(SimulatedDriver)
