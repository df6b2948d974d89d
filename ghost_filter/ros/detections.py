"""The way of the driver's own detections through the node."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from rclpy.node import Node

from ghost_filter.driver_points.detection_filter import DetectionFilter, DetectionSettings, Filtered
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import DETECTION_TYPES, Messages
from ghost_filter.paths import Result
from ghost_filter.ros.diagnostics import Diagnostics
from ghost_filter.ros.inputs import Arrival, Input
from ghost_filter.ros.node_settings import types_allowed
from ghost_filter.ros.qos import TopicQos, publisher
from ghost_filter.ros.runtime import ring_in, steady_timer

_OUTPUT = "~/output/detections"


class DetectionsRelay:
    """Whatever happens to their cells, the detections come out, in the type they came in."""

    def __init__(
        self,
        node: Node,
        layout: Layout,
        messages: Messages,
        values: dict[str, Any],
        diagnostics: Diagnostics,
        wake: Callable[[], None],
    ) -> None:
        self._node, self._diagnostics = node, diagnostics
        settings = {one.name: values[f"detections.{one.name}"] for one in fields(DetectionSettings)}
        self._filter = DetectionFilter(layout, messages, DetectionSettings(**settings))
        self._filter.bypass = values["bypass"]
        self._output: Any = None
        self._alarm = steady_timer(node, 1.0, wake)
        self._alarm.cancel()
        types = types_allowed(values["detections.type"], DETECTION_TYPES)
        self.input = Input(node, "~/input/detections", types, self._receive, wake)
        TopicQos(node, _OUTPUT, "publisher")  # a bad override must show now, not on the road
        self.follow_type()

    def set_bypass(self, bypass: bool) -> None:
        self._filter.bypass = bypass

    def add_result(self, header: Any, result: Result | None) -> None:
        """Take a frame's result, or None if the detector failed on it."""
        self._publish(self._filter.add_result(header, result))

    def pass_overdue(self) -> None:
        """Pass what has waited too long, or for cells that have stopped; set the alarm anew."""
        now = None if self._diagnostics.input_is_dead else time.monotonic_ns()
        self._publish(self._filter.expire(now))
        if (deadline := self._filter.deadline) is None:
            self._alarm.cancel()
        else:
            ring_in(self._alarm, (deadline - time.monotonic_ns()) / 1e9)

    def follow_type(self) -> None:
        """Give the output the input's type."""
        message_type = self.input.message_type
        if message_type and (self._output is None or self._output.msg_type is not message_type):
            if self._output is not None:
                self._publish(self._filter.expire())
                self._node.destroy_publisher(self._output)
            self._output = publisher(self._node, message_type, _OUTPUT)

    def _receive(self, arrival: Arrival) -> None:
        try:
            message = arrival.message()
        except FrameError as error:
            self._diagnostics.count("malformed_detections", f"skipped detections: {error}")
        else:
            self._publish(self._filter.add_detections(message, round(arrival.time * 1e9)))

    def _publish(self, ready: list[Filtered]) -> None:
        for message, removed, problem, _, ghosts, *_ in ready:
            self._output.publish(message)
            self._diagnostics.count("detections_removed", by=removed)
            self._diagnostics.count(
                "detections_ghosts", by=0 if ghosts is None else int(ghosts.sum())
            )
            if problem:
                self._diagnostics.count(
                    "detections_unfiltered", f"detections passed unfiltered: {problem}"
                )
