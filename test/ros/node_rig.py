"""What the tests of the live node share."""

import re
import sys
from pathlib import Path

import numpy as np
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from ghost_filter import Cells, load_layout
from ghost_filter.messages.conversion import CLOUD_TYPE, PATHS_TYPE, stamp_of
from ghost_filter.simulation.cells import complex_normal
from tools.live import Probe, frame_stamps

LAYOUT = load_layout("sla_6x8")
TARGET, PAIR = 0.2, (-0.5, 0.35)  # azimuths, at 10 m and at 20 m
SECOND = 10**9
# Tests wait for many a status, so most of their nodes report ten times per second.
PROMPT = """
from ghost_filter.ros import diagnostics
from ghost_filter.ros.node import main
diagnostics.PERIOD = 0.1
"""


def two_cells(seed=0):
    """A target, and a pair."""
    rng = np.random.default_rng(seed)
    echoes = [
        LAYOUT.steering(TARGET, TARGET),
        LAYOUT.steering(*PAIR) + LAYOUT.steering(*PAIR[::-1]),
    ]
    snapshots = 3 * np.array(echoes) + complex_normal(rng, (2, 6, 8))
    return Cells(snapshots.astype(np.complex64), np.array([10.0, 20.0]), np.array([1.0, -2.0]), 1.0)


def manual(page):
    return (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text()


def example(page, language="python"):
    """The first block of code in that language on a page of the manual."""
    return re.search(rf"```{language}\n(.*?)```", manual(page), re.DOTALL)[1]


class Rig(Probe):
    """A probe that listens to the filter's three main outputs and to its diagnostics."""

    def start_filter(self, parameters=(), *, before="", as_installed=False, **options):
        """Unless a test says otherwise, a busy machine makes the filter drop nothing.

        The node's process first runs the code `before`.
        """
        if not as_installed:
            options["command"] = [sys.executable, "-uc", f"{PROMPT}{before}\nmain()"]
        waits = ("max_delay_ms", "input_timeout_ms", "detections.timeout_ms")
        patient = {"layout": LAYOUT.name, **dict.fromkeys(waits, 60000)}
        self.filter = self.start(parameters={**patient, **dict(parameters)}, **options)
        return self.listen_to_filter()

    def listen_to_filter(self):
        self.points = self.listen("output/points", CLOUD_TYPE)
        self.ghosts = self.listen("output/ghosts", CLOUD_TYPE)
        self.paths = self.listen("output/paths", PATHS_TYPE)
        self._diagnostics = self.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        return self

    def connect(self, *more):
        self.cells = self.greet(self.points, self.ghosts, self.paths, *more)
        return self

    def connect_detections(self, type_name):
        """A publisher of the driver's detections, and the list of those that came out."""
        driver, stamps = self.publisher("input/detections", type_name), frame_stamps()
        filtered, sent = self.listen("output/detections", type_name), []

        def send():
            sent.append(self.messages.header(next(stamps), "greeting"))
            driver.publish(driver.msg_type(header=sent[-1]))
            self.cells.publish(self.cells.msg_type(header=sent[-1]))

        self.wait(lambda: filtered, "the first detections", send)
        self.wait(lambda: filtered[-1].header == sent[-1], "the last detections")
        filtered.clear()
        return driver, filtered

    def frame(self, cells, stamp=SECOND, frame_id="radar"):
        return self.messages.cells(self.messages.header(stamp, frame_id), cells)

    def ask(self, message, publisher=None):
        """Send a frame, and return its points, ghosts and paths."""
        outputs = self.points, self.ghosts, self.paths
        for received in outputs:
            received.clear()
        (publisher or self.cells).publish(message)
        stamp = stamp_of(message.header)
        self.wait(lambda: all(one and stamp_of(one[-1].header) == stamp for one in outputs))
        return [received[-1] for received in outputs]

    def status(self, condition=lambda status: True):
        """The next diagnostic status that meets the condition, as a dictionary."""

        def found():
            while self._diagnostics:
                for one in self._diagnostics.pop(0).status:
                    status = {pair.key: pair.value for pair in one.values}
                    status |= {"level": ord(one.level), "message": one.message}
                    if f"/{one.name}".startswith(f"{self.namespace}/") and condition(status):
                        return status
            return None

        self._diagnostics.clear()
        return self.wait(found, "a diagnostic status")

    def call(self, service_type, name, **request):
        client = self.node.create_client(service_type, self.topic(name))
        self.wait(client.service_is_ready, name)
        # A reply is lost if the server has not found the client yet, so keep asking.
        futures = []
        self.wait(
            lambda: any(future.done() for future in futures),
            f"the reply of {name}",
            lambda: futures.append(client.call_async(service_type.Request(**request))),
        )
        return next(future for future in futures if future.done()).result()

    def set(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, "set_parameters", parameters=[parameter]).results[0]
