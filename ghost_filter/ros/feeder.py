"""A node that plays a stream of messages into the filter, at their own pace."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ghost_filter.messages.conversion import NANOSECONDS, Messages
from ghost_filter.recordings.events import DEFAULT_FRAME_ID, DEFAULT_PERIOD
from ghost_filter.ros.parameters import Setting
from ghost_filter.ros.problems import Problems
from ghost_filter.ros.qos import publisher
from ghost_filter.ros.runtime import ring_in, steady_timer, type_of

_LONGEST_SLEEP = 0.05  # seconds; Ctrl-C is noticed between two
_SETTLE = 0.5  # a subscriber may find us later than we find it, and would miss the first frames
_PATIENCE = 10.0  # for the filter to start
_MOST_BEHIND = 0.1  # after a longer stall, go on from now rather than catch up in a burst

FRAME_ID = Setting("frame_id", DEFAULT_FRAME_ID, "For frames that have none of their own")


class Item(NamedTuple):
    time: int  # in nanoseconds
    topic: Any  # a publisher
    message: Any  # or its serialised bytes


class Feeder(Node):
    """Starts once the filter listens, and exits after the last item.

    Under `use_sim_time` it also publishes the items' time on /clock.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        logging.getLogger("ghost_filter").addHandler(Problems(self.get_logger()))
        self.messages = Messages(type_of)

    def input_of_filter(self, name: str, type_name: str) -> Any:
        """A publisher on cells, detections or adc."""
        return publisher(self, type_of(type_name), f"ghost_filter/input/{name}")

    def play(self, passes: Iterable[Iterator[Item]], frames: Any, speed: float = 1.0) -> None:
        """`frames` is the publisher whose subscriber to wait for."""
        steps = self._steps(passes, frames, speed)

        def step() -> None:
            if (sleep := next(steps, None)) is None:
                raise SystemExit
            ring_in(timer, min(sleep, _LONGEST_SLEEP))

        timer = steady_timer(self, _LONGEST_SLEEP, step)

    def _steps(
        self, passes: Iterable[Iterator[Item]], frames: Any, speed: float
    ) -> Iterator[float]:
        """Does the work, and yields how long to sleep."""
        simulated = self.get_parameter("use_sim_time").value
        clock = publisher(self, Clock, "/clock") if simulated else None
        give_up = time.monotonic() + _PATIENCE
        while not frames.get_subscription_count() and time.monotonic() < give_up:
            yield _LONGEST_SLEEP
        yield from _pause(_SETTLE)
        for items in passes:
            due, latest = time.monotonic(), None
            for item in items:
                due += 0 if latest is None else max(0, item.time - latest) / NANOSECONDS / speed
                due, latest = max(due, time.monotonic() - _MOST_BEHIND), item.time
                yield from _pause(due - time.monotonic())
                if clock:
                    clock.publish(Clock(clock=Time(nanoseconds=max(0, item.time)).to_msg()))
                item.topic.publish(item.message)
            yield from _pause(DEFAULT_PERIOD / NANOSECONDS / speed)
        yield from _pause(_SETTLE)
        frames.wait_for_all_acked(Duration(seconds=_PATIENCE))
        self.get_logger().info("finished")


def _pause(seconds: float) -> Iterator[float]:
    """Yields at least once, so that a stream that is behind still notices Ctrl-C."""
    end = time.monotonic() + seconds
    yield max(0.0, seconds)
    while (left := end - time.monotonic()) > 0:
        yield left
