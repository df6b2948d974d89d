"""The node must run on Humble, whose rclpy is not at hand: each name in it is a decision.

Before you add one, find it, with the arguments that you give it, in Humble's and Jazzy's sources.
"""

import ast
from pathlib import Path

import rclpy
from rclpy import executors, node, publisher, qos, subscription, timer, topic_endpoint_info
from rclpy.impl import rcutils_logger
from rclpy.impl.implementation_singleton import rclpy_implementation as native

SOURCES = (Path(__file__).parents[2] / "ghost_filter" / "ros").glob("*.py")
OWNERS = (
    *(rclpy, node.Node, publisher.Publisher, subscription.Subscription, native.Subscription),
    *(timer.Timer, executors.SingleThreadedExecutor, rcutils_logger.RcutilsLogger),
    *(qos.QoSProfile, qos.ReliabilityPolicy, qos.DurabilityPolicy, qos.HistoryPolicy),
    topic_endpoint_info.TopicEndpointInfo,
)
IMPORTED = """
    clock.Clock clock.ClockType duration.Duration event_handler.PublisherEventCallbacks
    event_handler.SubscriptionEventCallbacks exceptions.ParameterException
    executors.SingleThreadedExecutor logging.get_logger node.Node qos.DurabilityPolicy
    qos.HistoryPolicy qos.QoSCompatibility qos.QoSProfile qos.ReliabilityPolicy
    qos.qos_check_compatible qos_event.PublisherEventCallbacks qos_event.SubscriptionEventCallbacks
    serialization.deserialize_message serialization.serialize_message signals.SignalHandlerOptions
    subscription.Subscription time.Time
"""
ATTRIBUTES = """
    BEST_EFFORT RELIABLE TRANSIENT_LOCAL VOLATILE _depth add_node add_on_set_parameters_callback
    cancel count_publishers create_guard_condition create_publisher create_subscription create_timer
    deadline declare_parameter destroy_node destroy_publisher destroy_subscription durability
    endpoint_gid error fatal get_clock get_fully_qualified_name get_logger get_namespace
    get_parameter get_publishers_info_by_topic get_subscription_count
    get_subscriptions_info_by_topic handle has_parameter info init node_name publish publishers
    qos_profile reliability reset resolve_topic_name shutdown spin_once subscriptions take_message
    time timer_period_ns topic_name topic_type wait_for_all_acked warn warning
"""


def test_we_use_only_names_that_were_checked_against_humble():
    parts = [part for file in SOURCES for part in ast.walk(ast.parse(file.read_text()))]
    imported = {
        f"{part.module.removeprefix('rclpy.')}.{alias.name}"
        for part in parts
        if isinstance(part, ast.ImportFrom) and part.module.startswith("rclpy")
        for alias in part.names
    }
    assert imported <= set(IMPORTED.split())

    theirs = {name for owner in OWNERS for name in dir(owner) if not name.startswith("__")}
    used = {part.attr for part in parts if isinstance(part, ast.Attribute)}
    assert used & theirs <= set(ATTRIBUTES.split())
