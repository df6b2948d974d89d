"""What our three executables share: starting, stopping, and finding message types."""

from __future__ import annotations

import ctypes
import gc
import importlib
import signal
import sys
import traceback
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ghost_filter.errors import ConfigError, GhostFilterError

CANNOT_START, CRASHED = 1, 70  # exit codes; the launch file restarts on any but the first
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of glibc's mallopt
_LARGEST_REUSED = 32 << 20  # bytes; the most that glibc allows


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


def ring_in(timer: Any, seconds: float) -> None:
    timer.timer_period_ns = max(1, round(1e9 * seconds))
    timer.reset()


def run(make_node: Callable[[], Node]) -> None:
    """Spin a node until Ctrl-C, or until it raises SystemExit. It needs a timer to wake it."""
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        stopping = True

    # rclpy's own handlers end the context in the middle of a callback, whose publish then fails.
    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # of several classes, for arguments or a file that it cannot parse
        sys.exit(f"ghost_filter cannot start: {error}")
    executor, node = SingleThreadedExecutor(), None
    try:
        node = make_node()
        executor.add_node(node)
        _settle_memory()
        while not stopping:
            executor.spin_once()
    except Exception as error:
        expected = isinstance(error, GhostFilterError)
        get_logger("ghost_filter").fatal(str(error) if expected else traceback.format_exc())
        sys.exit(CANNOT_START if node is None or expected else CRASHED)
    finally:
        for number in _STOP_SIGNALS:  # under launch, Ctrl-C arrives twice
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        executor.shutdown()
        rclpy.shutdown()


def _settle_memory() -> None:
    """Spare the frames the pauses of the garbage collector and of page faults."""
    # A full collection would walk all that the imports made, for as long as a frame period.
    gc.collect()
    gc.freeze()
    # glibc would give a frame's arrays back to the system, and fault them in again for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)
