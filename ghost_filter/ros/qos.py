"""Publishers and subscriptions whose QoS can be overridden, and what to do when it mismatches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSPolicyKind,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)
from rclpy.qos_overriding_options import QoSOverridingOptions

from ghost_filter.errors import ConfigError

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_OUTPUT_DEPTH = 64
_NEVER = 10**18  # nanoseconds; each middleware has its own infinity above this
_OVERRIDABLE = QoSOverridingOptions(
    (
        QoSPolicyKind.RELIABILITY,
        QoSPolicyKind.DURABILITY,
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.DEPTH,
    )
)


def publisher(node: Node, message_type: Any, topic: str) -> Any:
    """A reliable publisher."""
    # rclpy's own mismatch warnings name no remedy, and each slows every turn of the executor.
    events = PublisherEventCallbacks(use_default_callbacks=False)
    qos = QoSProfile(depth=_OUTPUT_DEPTH)
    return _create(
        node.create_publisher, message_type, topic, qos_profile=qos, event_callbacks=events
    )


def is_heard(topic: Any) -> bool:
    """Whether anyone subscribes to a publisher, or could still get its messages later."""
    return (
        topic.get_subscription_count() > 0
        or topic.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
    )


def raw_subscription(
    node: Node,
    message_type: Any,
    topic: str,
    callback: Callable[[bytes], None],
    reliable: bool,
    depth: int,
) -> Any:
    """A subscription to serialised messages."""
    reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return _create(
        node.create_subscription,
        message_type,
        topic,
        callback=callback,
        qos_profile=QoSProfile(depth=depth, reliability=reliability),
        event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        raw=True,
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


def _create(create: Callable[..., Any], message_type: Any, topic: str, **options: Any) -> Any:
    try:
        return create(message_type, topic, qos_overriding_options=_OVERRIDABLE, **options)
    except Exception as error:  # a bad override raises one of several unrelated classes
        raise ConfigError(f"cannot open {topic}; check its qos_overrides: {error}") from None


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
