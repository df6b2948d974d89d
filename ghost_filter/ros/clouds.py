"""The way of a driver's points through the node, where it has no cells."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from ghost_filter.driver_points.points_alone import PointsAlone
from ghost_filter.errors import FrameError
from ghost_filter.kernels.compiled import CompiledKernels, instruction_sets
from ghost_filter.messages.conversion import stamp_of
from ghost_filter.messages.lost_frames import LostFrames
from ghost_filter.ros.detections import DetectionTopics
from ghost_filter.ros.inputs import Arrival, connect_all
from ghost_filter.ros.node_settings import detection_settings, point_filter_settings
from ghost_filter.ros.outputs import OutputTopics
from ghost_filter.ros.relay import NodeParts

_OVERRUN = "overrun: they had waited past max_delay_ms"


class CloudRelay:
    """A `Relay` around `PointsAlone`. It drops no message: one that is overdue passes unjudged."""

    def __init__(self, parts: NodeParts) -> None:
        self._parts, values = parts, parts.values
        self._alone = PointsAlone(
            parts.messages, detection_settings(values), **point_filter_settings(values)
        )
        self._alone.bypass = values["bypass"]
        self._outputs = OutputTopics(parts.owner, parts.messages, with_cells=False)
        self._topics = DetectionTopics(parts, self.enqueue)
        self._backlog: deque[tuple[float, Any]] = deque()  # each with its time of arrival
        self._losses = LostFrames()
        self._kernels = _kernel_name()
        parts.owner.get_logger().info(
            f"points alone, from {self._topics.input.topic}; kernels {self._kernels}"
        )

    @property
    def has_backlog(self) -> bool:
        return bool(self._backlog)

    def connect(self) -> None:
        connect_all([self._topics.input], self._parts.problems)
        if self._topics.type_has_changed:
            while self._backlog:  # of the type before
                self.answer_next()
            self._topics.follow_type()

    def drain(self) -> None:
        self._topics.input.drain()

    def configure(self, values: dict[str, Any]) -> None:
        old, new = point_filter_settings(self._parts.values), point_filter_settings(values)
        if changes := {name: value for name, value in new.items() if value != old[name]}:
            self._alone.filter.configure(**changes)
        self._alone.bypass = values["bypass"]

    def report(self) -> None:
        topics, bypass = [self._topics.input.topic], self._alone.bypass
        self._parts.diagnostics.publish(topics, "points alone", self._kernels, bypass)

    def enqueue(self, arrival: Arrival) -> None:
        diagnostics = self._parts.diagnostics
        diagnostics.arrived()
        try:
            message = arrival.message()
        except FrameError as error:
            diagnostics.count("malformed_detections", f"skipped detections: {error}")
            lost = self._losses.malformed(arrival.missed)
        else:
            self._backlog.append((arrival.time, message))
            lost = self._losses.before(stamp_of(message.header), arrival.missed)
        diagnostics.lost(lost)

    def answer_next(self) -> None:
        """Judge the oldest message; or, if it is overdue, the newest, and pass the rest first."""
        oldest = time.monotonic() - self._parts.values["max_delay_ms"] / 1e3
        if self._backlog[0][0] < oldest:
            while len(self._backlog) > 1:
                self._answer(*self._backlog.popleft(), skip=_OVERRUN)
        self._answer(*self._backlog.popleft())

    def _answer(self, arrived: float, message: Any, skip: str | None = None) -> None:
        parts, start = self._parts, time.monotonic()
        odometry = parts.odometry.at(stamp_of(message.header))
        cloud = self._alone.process(message, odometry, skip=skip)
        fault = cloud.fault
        try:
            self._topics.publish(cloud.filtered, "unjudged")
            if self._outputs.are_heard:
                self._outputs.publish(message.header, cloud.result, self._alone.bypass)
        except Exception as error:  # our own fault, which must not take the radar from the vehicle
            fault = error
        if fault:
            parts.diagnostics.count("failed_frames")
            parts.problems.fault("the filter failed on a frame", fault)
        end = time.monotonic()
        self._outputs.publish_time(1e3 * (end - start))
        parts.diagnostics.answered_cloud(cloud, 1e3 * (end - arrived))


def _kernel_name() -> str:
    try:
        return CompiledKernels(instruction_sets()[-1]).name
    except ImportError:
        return "NumPy"
