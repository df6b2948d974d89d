"""What our three executables share: starting, stopping, and finding message types."""

from __future__ import annotations

import importlib
import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ghost_filter.errors import ConfigError, GhostFilterError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def type_of(name: str) -> Any:
    """The message class of a name like "sensor_msgs/msg/PointCloud2"."""
    package, *_, message = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), message)
    except (ImportError, AttributeError):
        raise ConfigError(
            f"the message type {name} is not installed: source the workspace that has {package}"
        ) from None


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that runs on while simulated time stands still or jumps."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run(make_node: Callable[[], Node]) -> None:
    """Spin a node until Ctrl-C, or until it raises SystemExit. It needs a timer to wake it."""
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        stopping = True

    # rclpy's own handlers end the context in the middle of a callback, whose publish then fails.
    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    try:
        node = make_node()
        executor.add_node(node)
        try:
            while not stopping:
                executor.spin_once()
        finally:
            node.destroy_node()
    except GhostFilterError as error:
        get_logger("ghost_filter").fatal(str(error))
        sys.exit(1)
    finally:
        for number in _STOP_SIGNALS:  # under launch, Ctrl-C arrives twice
            signal.signal(number, signal.SIG_IGN)
        executor.shutdown()
        rclpy.shutdown()
