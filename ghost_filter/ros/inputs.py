"""An input topic whose type is that of its publisher, and whose queue can be emptied at once."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.ros.qos import raw_subscription
from ghost_filter.ros.runtime import type_of


@dataclass(frozen=True)
class Arrival:
    """A message as it came, and when, in seconds of `time.monotonic`."""

    data: bytes
    message_type: Any
    time: float

    def message(self) -> Any:
        # Left to the executor, a failure here could end the node, and would not be counted.
        try:
            return deserialize_message(self.data, self.message_type)
        except Exception as error:
            name = self.message_type.__name__
            raise FrameError(f"{len(self.data)} bytes are not a {name}: {error}") from None


class Input:
    """Hands each message to `receive`, and calls `wake` when the executor brings one.

    Given several types, it subscribes once `connect` finds a publisher of one of them.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        types: Sequence[str],
        receive: Callable[[Arrival], None],
        wake: Callable[[], None],
        *,
        reliable: bool = False,
        depth: int = 256,  # room for a burst; the node, not DDS, decides what is too old
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.message_type: Any = None
        self._node, self._own_name, self._types = node, topic, types
        self._receive, self._wake = receive, wake
        self._reliable, self._depth = reliable, depth
        self._subscription: Any = None
        if len(types) == 1:
            self._subscribe(type_of(types[0]))

    def connect(self) -> None:
        """Follow the publisher's type. Raises ConfigError if we cannot read that type."""
        if self._subscription and self._subscription.get_publisher_count():
            return
        offered = [peer.topic_type for peer in self._node.get_publishers_info_by_topic(self.topic)]
        known = [name for name in offered if name in self._types]
        if offered and not known:
            raise ConfigError(
                f"{self.topic} carries {offered[0]}, but must carry {' or '.join(self._types)}"
            )
        if known and type_of(known[0]) is not self.message_type:
            self._subscribe(type_of(known[0]))

    def drain(self) -> None:
        """Receive all that waits. The executor takes one a turn, and Humble's hides its age."""
        if self._subscription is None:
            return
        for _ in range(self._depth):
            with self._subscription.handle:
                taken = self._subscription.handle.take_message(self.message_type, True)
            if taken is None:
                return
            data, info = taken
            received = info["received_timestamp"]  # zero where the middleware does not tell
            age = max(0.0, time.time() - received * 1e-9) if received else 0.0
            self._receive(Arrival(data, self.message_type, time.monotonic() - age))

    def _subscribe(self, message_type: Any) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
            self._subscription = self.message_type = None
        self._subscription = raw_subscription(
            self._node, message_type, self._own_name, self._on_data, self._reliable, self._depth
        )
        self.message_type = message_type

    def _on_data(self, data: bytes) -> None:
        self._receive(Arrival(data, self.message_type, time.monotonic()))
        self._wake()
