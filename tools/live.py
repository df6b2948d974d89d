"""Our nodes as processes, and a probe that talks to them over DDS: for demo, tests, benchmarks."""

import itertools
import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from ghost_filter.messages.conversion import CELLS_TYPE, NANOSECONDS, Messages, stamp_of
from ghost_filter.recordings.events import DEFAULT_PERIOD
from ghost_filter.ros.runtime import type_of

PATIENCE = 60.0  # seconds; generous, as only a failure waits this long
_numbers = itertools.count()


@contextmanager
def private_ros():
    """ROS 2 on loopback and in a domain of its own, for this process and its children."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
    with tempfile.TemporaryDirectory() as logs:
        os.environ["ROS_LOG_DIR"] = logs
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield
        finally:
            rclpy.shutdown()


def executable(name):
    return Path(get_package_prefix("ghost_filter"), "lib", "ghost_filter", name)


def frame_stamps():
    """A radar's stamps, before any real one. Closer ones would narrow the pairing's tolerance."""
    return itertools.count(-3600 * NANOSECONDS, DEFAULT_PERIOD)


def table(cloud):
    """One of our clouds as a structured array."""
    return np.frombuffer(cloud.data, [(field.name, "<f4") for field in cloud.fields])


class Timed:
    """An answer to a message that was stamped with `time.monotonic_ns`."""

    def __init__(self, message):
        self.header = message.header
        self.latency_ms = (time.monotonic_ns() - stamp_of(message.header)) / 1e6


class Process:
    """A child with a log. `stop` presses Ctrl-C."""

    def __init__(self, command, env=None):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("wb") as log:
            self.popen = subprocess.Popen(
                command, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    @property
    def resident_mb(self):
        status = Path(f"/proc/{self.popen.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024

    @property
    def scheduled_ms(self):
        """How long its main thread has run so far, and how long it has waited for a core."""
        counts = Path(f"/proc/{self.popen.pid}/schedstat").read_text().split()
        return int(counts[0]) / 1e6, int(counts[1]) / 1e6

    def stop(self):
        self.popen.send_signal(signal.SIGINT)
        try:
            return self.popen.wait(PATIENCE)
        finally:
            self.popen.kill()

    def close(self):
        self.stop()
        self._folder.cleanup()


class Probe:
    """A node in a namespace of its own, in which it starts ours. Use it in a `with`."""

    def __init__(self, namespace=None, *, beside=None):
        """A probe `beside` another hears its messages whichever of the two spins."""
        self.namespace = namespace or f"/probe_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("probe", namespace=self.namespace)
        self.messages = Messages(type_of)
        self.processes = []
        self._executor = beside._executor if beside else SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.close()
        self._executor.remove_node(self.node)
        if not self._executor.get_nodes():
            self._executor.shutdown()
        self.node.destroy_node()

    def start(self, name="ghost_filter_node", parameters=(), *, command=None, env=None, more=()):
        """Start one of our executables, or another command that takes ROS arguments, and `more`."""
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}", *more]
        for key, value in dict(parameters).items():
            arguments += ["-p", f"{key}:={value}"]
        self.processes.append(Process([*(command or [executable(name)]), *arguments], env))
        return self.processes[-1]

    def topic(self, name):
        """The full name of one of the filter's topics, such as "output/points"."""
        return str(PurePosixPath(self.namespace, "ghost_filter", name))

    def qos(self, name, role, policy):
        """The parameter that overrides the QoS of one of the filter's topics."""
        return f"qos_overrides.{self.topic(name)}.{role}.{policy}"

    def listen(self, name, type_name, convert=None, *, qos=1000, raw=False):
        """The list into which that topic's messages will go."""
        received = []

        def receive(message):
            received.append(convert(message) if convert else message)

        self.node.create_subscription(type_of(type_name), self.topic(name), receive, qos, raw=raw)
        return received

    def publisher(self, name, type_name=CELLS_TYPE, **qos):
        profile = QoSProfile(**{"depth": 100, **qos})
        return self.node.create_publisher(type_of(type_name), self.topic(name), profile)

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def beats(self, count, rate):
        """Count at that rate, and spin in between."""
        start = time.monotonic()
        for index in range(count):
            self.spin(max(start + index / rate - time.monotonic(), 1e-4))
            yield index

    def wait(self, condition, what="", each_turn=None, patience=PATIENCE):
        """Spin until the condition holds. Fails, with the logs, if a process does or time is up."""
        end = time.monotonic() + patience
        while not (outcome := condition()):
            if time.monotonic() > end or any(one.popen.poll() for one in self.processes):
                logs = "\n".join(one.log[-3000:] for one in self.processes)
                raise TimeoutError(f"gave up waiting for {what or 'a condition'}\n{logs}")
            if each_turn:
                each_turn()
                self.spin(0.1)
            else:
                self._executor.spin_once(0.05)
        return outcome

    def greet(self, *lists, publisher=None):
        """Send empty frames until each list has heard an answer, then empty the lists.

        Each side finds the other in its own time, so only an answer shows that the way is open.
        The first list must be of messages with headers. Returns the publisher, by default of cells.
        """
        publisher = publisher or self.publisher("input/cells")
        stamps = frame_stamps()

        def send():
            header = self.messages.header(next(stamps), "greeting")
            publisher.publish(publisher.msg_type(header=header))

        for received in lists:
            received.clear()
        self.wait(lambda: all(lists), "the filter's first answer", send)
        last = next(stamps) - DEFAULT_PERIOD
        self.wait(lambda: stamp_of(lists[0][-1].header) == last, "the filter's last answer")
        self.spin(0.2)
        for received in lists:
            received.clear()
        return publisher
