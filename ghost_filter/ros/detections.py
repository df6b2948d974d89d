"""The way of the driver's own detections through the node."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ghost_filter.driver_points.detection_filter import DetectionFilter, Filtered
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import CLOUD_TYPE, DETECTION_TYPES
from ghost_filter.paths import Result
from ghost_filter.ros.inputs import Arrival, Input
from ghost_filter.ros.node_settings import detection_settings, types_allowed
from ghost_filter.ros.outputs import offer
from ghost_filter.ros.qos import TopicQos, publisher
from ghost_filter.ros.relay import NodeParts
from ghost_filter.ros.runtime import ring_in, steady_timer, type_of

_OUTPUT = "~/output/detections"


class DetectionTopics:
    """The driver's messages come out in the type they came in, and as a scored cloud."""

    def __init__(self, parts: NodeParts, receive: Callable[[Arrival], None]) -> None:
        self._parts, node = parts, parts.owner
        types = types_allowed(parts.values["detections.type"], DETECTION_TYPES)
        self.input = Input(node, "~/input/detections", types, receive, parts.work)
        self._scored = publisher(node, type_of(CLOUD_TYPE), "~/output/scored")
        self._output: Any = None
        TopicQos(node, _OUTPUT, "publisher")  # a bad override must show now, not on the road
        if self.type_has_changed:
            self.follow_type()

    @property
    def type_has_changed(self) -> bool:
        return self.input.message_type is not (self._output and self._output.msg_type)

    def follow_type(self) -> None:
        """Give the output the input's type."""
        if self._output is not None:
            self._parts.owner.destroy_publisher(self._output)
        self._output = publisher(self._parts.owner, self.input.message_type, _OUTPUT)

    def publish(self, filtered: Filtered, as_it_came: str) -> None:
        """`as_it_came` is the warning's word for a message that passed with a problem."""
        self._output.publish(filtered.message)
        offer(self._scored, lambda: filtered.scored(self._parts.messages))
        count = self._parts.diagnostics.count
        count("detections_removed", by=filtered.removed)
        if filtered.drop is not None:
            count("detections_ghosts", by=int(np.count_nonzero(filtered.drop)))
        if filtered.problem:
            count("detections_unfiltered", f"detections passed {as_it_came}: {filtered.problem}")


class DetectionsRelay:
    """Whatever happens to their cells, the detections come out."""

    def __init__(self, parts: NodeParts, layout: Layout) -> None:
        self._diagnostics = parts.diagnostics
        self._filter = DetectionFilter(layout, parts.messages, detection_settings(parts.values))
        self._filter.bypass = parts.values["bypass"]
        self._alarm = steady_timer(parts.owner, 1.0, parts.work)
        self._alarm.cancel()
        self.topics = DetectionTopics(parts, self._receive)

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
        if self.topics.type_has_changed:
            self._publish(self._filter.expire())
            self.topics.follow_type()

    def _receive(self, arrival: Arrival) -> None:
        try:
            message = arrival.message()
        except FrameError as error:
            self._diagnostics.count("malformed_detections", f"skipped detections: {error}")
        else:
            self._publish(self._filter.add_detections(message, round(arrival.time * 1e9)))

    def _publish(self, ready: list[Filtered]) -> None:
        for filtered in ready:
            self.topics.publish(filtered, "unfiltered")
