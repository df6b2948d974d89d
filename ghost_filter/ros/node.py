"""The filter node: a thin shell around `RadarFilter`, or with points alone `PointsAlone`."""

from __future__ import annotations

import logging
from typing import Any

from rclpy.node import Node

from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.messages.conversion import Messages
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES, Mount, OdometryFeed
from ghost_filter.ros import diagnostics, parameters
from ghost_filter.ros.clouds import CloudRelay
from ghost_filter.ros.frames import FrameRelay
from ghost_filter.ros.inputs import Arrival, Input, connect_all
from ghost_filter.ros.node_settings import SETTINGS
from ghost_filter.ros.problems import Problems
from ghost_filter.ros.relay import NodeParts, Relay
from ghost_filter.ros.runtime import run, steady_timer, type_of

_TICK = 0.05  # seconds between looks for new publishers


class GhostFilterNode(Node):
    """Answers one frame a turn of the executor, so that no backlog can starve the rest."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("ghost_filter", **node_options)
        self._problems = problems = Problems(self.get_logger())
        logging.getLogger("ghost_filter").addHandler(problems)
        self._values = values = parameters.declare(self, SETTINGS)
        self._more_to_do = self.create_guard_condition(self._work)

        self._odometry = OdometryFeed(Mount.parse(values["mount"]) if values["mount"] else None)
        self._odometry_input = self._subscribe_to_odometry(values["odometry_topic"])
        self._diagnostics = status = diagnostics.Diagnostics(
            self, problems, values["input_timeout_ms"] / 1e3
        )
        parts = NodeParts(
            self, values, Messages(type_of), problems, status, self._odometry, self._work
        )
        self.relay: Relay = CloudRelay(parts) if values["points_only"] else FrameRelay(parts)

        parameters.on_change(self, SETTINGS, self._configure)
        steady_timer(self, _TICK, self._tick)
        steady_timer(self, diagnostics.PERIOD, self._report)

    def _work(self) -> None:
        self._drain()
        if self.relay.has_backlog:
            frames_with_odometry = self._odometry.served
            self.relay.answer_next()
            self._diagnostics.count(
                "odometry_frames", by=self._odometry.served - frames_with_odometry
            )
            self._problems.warn(*self._odometry.warnings)
            self._drain()
        if self.relay.has_backlog:
            self._more_to_do.trigger()

    def _drain(self) -> None:
        self.relay.drain()
        self._odometry_input.drain()  # last, so that no frame has overtaken its odometry

    def _subscribe_to_odometry(self, topic: str) -> Input:
        topic = topic or "~/input/odometry"
        try:
            self.resolve_topic_name(topic)
        except Exception as error:  # its class differs between distributions
            raise ConfigError(f"parameter odometry_topic is no topic's name: {error}") from None
        return Input(self, topic, ODOMETRY_TYPES, self._take_odometry, lambda: None)

    def _take_odometry(self, arrival: Arrival) -> None:
        try:
            self._odometry.add(arrival.message())
        except FrameError as error:
            self._problems.warn(f"skipped odometry: {error}")

    def _configure(self, changes: dict[str, Any]) -> None:
        self.relay.configure(self._values | changes)
        self._values.update(changes)

    def _tick(self) -> None:
        self._connect()
        self._work()

    def _connect(self) -> None:
        connect_all([self._odometry_input], self._problems)
        self.relay.connect()

    def _report(self) -> None:
        self._connect()  # or a publisher that has only just come could look like a mismatch
        self.relay.report()


def main() -> None:
    run(GhostFilterNode)
