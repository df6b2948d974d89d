"""Publishers and subscriptions whose QoS can be overridden, and what to do when it mismatches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)

from ghost_filter.errors import ConfigError
from ghost_filter.ros.parameters import given

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_OUTPUT_DEPTH = 64
_NEVER = 10**18  # nanoseconds; each middleware has its own infinity above this
_FOLLOW = "best_available"
_POLICIES = {
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
}


class TopicQos:
    """The parameters `qos_overrides.TOPIC.ROLE.POLICY` of one topic.

    rclpy's own know a topic only by its name after remapping, and hold the first reliability
    for good. These take the name before remapping too, with or without the namespace.
    """

    def __init__(self, node: Node, topic: str, role: str, depth: int = _OUTPUT_DEPTH) -> None:
        self.topic = node.resolve_topic_name(topic)
        unmapped = node.resolve_topic_name(topic, only_expand=True)
        names = (self.topic, unmapped, unmapped.removeprefix(node.get_namespace().rstrip("/")))
        reliability = _FOLLOW if role == "subscription" else "reliable"
        defaults = {"reliability": reliability, "durability": "volatile", "history": "keep_last"}
        stated = given(node)
        self._policies: dict[str, Any] = {}
        for policy, default in [*defaults.items(), ("depth", depth)]:
            keys = [f"qos_overrides.{name}.{role}.{policy}" for name in names]
            key = next((key for key in keys if key in stated), keys[0])
            self._policies[policy] = _policy(key, policy, value := stated.get(key, default))
            if not node.has_parameter(keys[0]):
                about = ParameterDescriptor(description=f"Of {self.topic}", read_only=True)
                node.declare_parameter(keys[0], value, about)

    def profile(self, publishers: Sequence[QoSProfile] = ()) -> QoSProfile:
        """Best effort loses large messages, but a reliable subscription hears only its like."""
        policies = dict(self._policies)
        if policies["reliability"] is None:
            weak = any(one.reliability == ReliabilityPolicy.BEST_EFFORT for one in publishers)
            followed = ReliabilityPolicy.BEST_EFFORT if weak else ReliabilityPolicy.RELIABLE
            policies["reliability"] = followed
        return QoSProfile(**policies)


def _policy(key: str, policy: str, value: Any) -> Any:
    """A parameter's value as QoSProfile takes it; None to follow the publishers."""
    if policy == "depth":
        if type(value) is not int or not 0 <= value < 2**31:
            raise ConfigError(f"parameter {key} must be a number of messages, not {value!r}")
        return value
    choices = {one.name.lower(): one for one in _POLICIES[policy] if one.name != "UNKNOWN"}
    if key.endswith(".subscription.reliability"):
        choices[_FOLLOW] = None
    if str(value).lower() not in choices:
        raise ConfigError(f"parameter {key} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value.lower()]


def publisher(node: Node, message_type: Any, topic: str) -> Any:
    """A reliable publisher."""
    # rclpy's own mismatch warnings name no remedy, and each slows every turn of the executor.
    events = PublisherEventCallbacks(use_default_callbacks=False)
    qos = TopicQos(node, topic, "publisher").profile()
    return node.create_publisher(message_type, topic, qos, event_callbacks=events)


def is_heard(topic: Any) -> bool:
    """Whether anyone subscribes to a publisher, or could still get its messages later."""
    return (
        topic.get_subscription_count() > 0
        or topic.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
    )


def raw_subscription(
    node: Node, message_type: Any, topic: str, callback: Callable[..., None], qos: QoSProfile
) -> Any:
    """A subscription to serialised messages."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_type, topic, callback, qos, event_callbacks=events, raw=True
    )


def mismatches(node: Node) -> Iterator[str]:
    """For each peer that QoS cuts off from one of the node's topics, the cause and the remedy."""
    for ours in node.subscriptions:
        for peer in node.get_publishers_info_by_topic(ours.topic_name):
            yield from _mismatch(ours, "subscription", peer, peer.qos_profile, ours.qos_profile)
    for ours in node.publishers:
        if ours.topic_name != "/parameter_events":  # rclpy's own
            for peer in node.get_subscriptions_info_by_topic(ours.topic_name):
                yield from _mismatch(ours, "publisher", peer, ours.qos_profile, peer.qos_profile)


def _mismatch(
    ours: Any, role: str, peer: Any, offered: QoSProfile, requested: QoSProfile
) -> Iterator[str]:
    verdict, reason = qos_check_compatible(_comparable(offered), _comparable(requested))
    if verdict != QoSCompatibility.ERROR:
        return
    remedies = [
        f"qos_overrides.{ours.topic_name}.{role}.{policy}:={theirs.name.lower()}"
        for policy, weak in [
            ("reliability", ReliabilityPolicy.BEST_EFFORT),
            ("durability", DurabilityPolicy.VOLATILE),
        ]
        if getattr(offered, policy) == weak != getattr(requested, policy)
        for theirs in [getattr(peer.qos_profile, policy)]
    ]
    remedy = f"set the parameter {' and '.join(remedies)}, or " if remedies else ""
    yield (
        f"QoS mismatch on {ours.topic_name}: nothing passes between us and node {peer.node_name} "
        f"({reason.replace('ERROR:', '').strip('; ')}); {remedy}change that node's QoS"
    )


def _comparable(qos: QoSProfile) -> QoSProfile:
    """Discovery reports an unset duration as infinite, which the check would take for a demand."""
    policies = {name: getattr(qos, name) for name in ("reliability", "durability", "liveliness")}
    for name in ("deadline", "liveliness_lease_duration"):
        duration = getattr(qos, name)
        policies[name] = duration if duration.nanoseconds < _NEVER else Duration()
    return QoSProfile(depth=1, **policies)
