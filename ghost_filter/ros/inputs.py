"""An input topic that follows its publisher's type and reliability, and can be emptied at once."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.messages.cdr import CdrCheck
from ghost_filter.ros.problems import Problems
from ghost_filter.ros.qos import TopicQos, raw_subscription
from ghost_filter.ros.runtime import type_of

_CALLBACKS_GET_INFO = hasattr(Subscription, "CallbackType")  # not on Humble


@dataclass(frozen=True)
class Arrival:
    """A message as it came, and when, in seconds of `time.monotonic`."""

    data: bytes
    message_type: Any
    time: float
    missed: int = 0  # messages lost just before it, where the middleware numbers them

    def message(self) -> Any:
        # Left to the executor, a failure here could end the node, and would not be counted.
        _check_for(self.message_type).check(self.data)
        try:
            return deserialize_message(self.data, self.message_type)
        except Exception as error:
            name = self.message_type.__name__
            raise FrameError(f"{len(self.data)} bytes are not a {name}: {error}") from None


@cache
def _check_for(message_type: Any) -> CdrCheck:
    return CdrCheck(message_type, type_of)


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
        depth: int = 256,  # room for a burst; the node, not DDS, decides what is too old
    ) -> None:
        self._qos = TopicQos(node, topic, "subscription", depth)
        self.topic = self._qos.topic
        self.message_type: Any = None
        self._node, self._own_name, self._types = node, topic, types
        self._receive, self._wake, self._depth = receive, wake, depth
        self._subscription: Any = None
        self._emptied = time.monotonic()
        self._publishers: list[bytes] = []
        self._number: int | None = None  # the publisher's, of the last message
        if len(types) == 1:
            self._subscribe(type_of(types[0]), self._qos.profile())

    def connect(self) -> None:
        """Follow the publishers. Raises ConfigError if we cannot read their type."""
        peers = self._peers()
        known = [peer for peer in peers if peer.topic_type in self._types]
        if peers and not known:
            wanted = " or ".join(self._types)
            raise ConfigError(
                f"{self.topic} carries {peers[0].topic_type}, but must carry {wanted}"
            )
        types = [type_of(peer.topic_type) for peer in known] or [self.message_type]
        message_type = self.message_type if self.message_type in types else types[0]
        if message_type is None:
            return
        qos = self._qos.profile([peer.qos_profile for peer in known])
        if (
            message_type is not self.message_type
            or qos.reliability != self._subscription.qos_profile.reliability
        ):
            self._subscribe(message_type, qos)

    def drain(self) -> None:
        """Receive all that waits, of which the executor would take one a turn."""
        if self._subscription is None:
            return
        for _ in range(self._depth):
            asked = time.monotonic()
            with self._subscription.handle:
                taken = self._subscription.handle.take_message(self.message_type, True)
            if taken is None:
                self._emptied = asked
                return
            data, info = taken
            self._hand_on(data, info, asked)

    def _peers(self) -> list[Any]:
        peers = self._node.get_publishers_info_by_topic(self.topic)
        if (publishers := [bytes(peer.endpoint_gid) for peer in peers]) != self._publishers:
            self._publishers, self._number = publishers, None
        return peers

    def _subscribe(self, message_type: Any, qos: Any) -> None:
        if self._subscription:
            self.drain()
            self._node.destroy_subscription(self._subscription)
            self._subscription = self.message_type = self._number = None
        callback = (
            self._on_message if _CALLBACKS_GET_INFO else lambda data: self._on_message(data, {})
        )
        self._subscription = raw_subscription(
            self._node, message_type, self._own_name, callback, qos
        )
        self.message_type, self._emptied = message_type, time.monotonic()

    def _on_message(self, data: bytes, info: Mapping[str, Any]) -> None:
        self._hand_on(data, info, time.monotonic())
        self._wake()

    def _hand_on(self, data: bytes, info: Mapping[str, Any], asked: float) -> None:
        arrived = arrival_time(info, self._emptied, asked) if info else asked
        missed = self._missed_before(info.get("publication_sequence_number"))
        self._receive(Arrival(data, self.message_type, arrived, missed))

    def _missed_before(self, number: int | None) -> int:
        """Each publisher counts for itself, so a gap tells only while there is one and the same."""
        missed = 0
        if number and self._number and number > self._number + 1:
            missed = number - self._number - 1
            if len(self._peers()) != 1 or self._number is None:
                missed = 0
        self._number = number
        return missed


def connect_all(inputs: Sequence[Input], problems: Problems) -> None:
    """An input that cannot be read is an error, and stops no other."""
    for one in inputs:
        try:
            one.connect()
        except ConfigError as error:
            problems.add(logging.ERROR, str(error))


def arrival_time(info: Mapping[str, Any], earliest: float, latest: float) -> float:
    """When a message came, between the last look that found none and the one that found it.

    Cyclone DDS gives no time of arrival, or that of the look. The time of sending then serves,
    unless the sender's clock is off.
    """
    offset = time.monotonic() - time.time()
    stamps = (info[name] for name in ("received_timestamp", "source_timestamp"))
    times = [stamp * 1e-9 + offset for stamp in stamps]
    return next((one for one in times if earliest <= one < latest), earliest)
