"""The topics on which a filtered frame comes out. What nobody subscribes to is not built."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError
from ghost_filter.messages.conversion import (
    CELLS_TYPE,
    CLOUD_TYPE,
    PATHS_TYPE,
    SCAN_TYPE,
    VELOCITY_TYPE,
    Messages,
    serialized_scan,
)
from ghost_filter.paths import Result
from ghost_filter.ros.markers import serialized_markers
from ghost_filter.ros.qos import is_heard, publisher
from ghost_filter.ros.runtime import type_of


class OutputTopics:
    def __init__(self, node: Node, messages: Messages, *, with_cells: bool) -> None:
        self._messages = messages
        self._points = publisher(node, type_of(CLOUD_TYPE), "~/output/points")
        self._ghosts = publisher(node, type_of(CLOUD_TYPE), "~/output/ghosts")
        self._paths = publisher(node, type_of(PATHS_TYPE), "~/output/paths")
        self._velocity = publisher(node, type_of(VELOCITY_TYPE), "~/output/velocity")
        self._drawing = publisher(node, MarkerArray, "~/debug/markers")
        self._time = publisher(node, Float64, "~/debug/processing_time_ms")
        self._cells = publisher(node, type_of(CELLS_TYPE), "~/output/cells") if with_cells else None
        try:
            scan_type = type_of(SCAN_TYPE)
        except ConfigError:  # radar_msgs is optional
            scan_type = None
        self._scan = publisher(node, scan_type, "~/output/scan") if scan_type else None

    @property
    def are_heard(self) -> bool:
        """Whether anyone wants a result."""
        topics = self._points, self._scan, self._ghosts, self._paths, self._velocity, self._drawing
        return any(topic is not None and is_heard(topic) for topic in topics)

    def publish(
        self, header: Any, result: Result, bypass: bool, cells: Cells | None = None
    ) -> None:
        """In the order in which a vehicle needs them."""
        outputs, walls = self._messages.outputs(header, result, bypass), result.surroundings.walls
        offer(self._points, lambda: outputs.points)
        offer(self._scan, lambda: serialized_scan(outputs.points))
        offer(self._ghosts, lambda: outputs.ghosts)
        offer(self._paths, lambda: outputs.paths)
        offer(self._velocity, lambda: outputs.velocity)
        if cells is not None:
            offer(self._cells, lambda: self._messages.cells(header, cells))
        offer(self._drawing, lambda: serialized_markers(header, result.paths, walls))

    def publish_time(self, milliseconds: float) -> None:
        offer(self._time, lambda: Float64(data=milliseconds))


def offer(topic: Any, build: Callable[[], Any]) -> None:
    if topic is not None and is_heard(topic) and (message := build()) is not None:
        topic.publish(message)
