"""The live node at a radar's rate for long: on cells and on points alone, beside an empty relay.

    make benchmark BENCHMARKS=node_soak ARGS="--seconds 300"
    make benchmark BENCHMARKS=node_soak ARGS="--seconds 20 --modes cells --rate 600"

Latency runs from the driver's publish to the subscriber's callback, so it includes DDS both ways.
The relay only publishes what it gets, so its stalls are the machine's. The modes run together, and
take turns within each frame period.
"""

import argparse
import gc
import itertools
import struct
import sys
import time
from contextlib import ExitStack

import numpy as np
from rclpy.serialization import serialize_message

from ghost_filter import load_layout
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.messages.conversion import CELLS_TYPE, CLOUD_TYPE, NANOSECONDS, PATHS_TYPE
from ghost_filter.simulation.drive import SCENE_NAMES, drive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES
from tools.live import Probe, frame_stamps, private_ros

MODES = ("cells", "points", "relay")
COUNTS = ("dropped_frames", "lost_frames", "failed_frames", "detections_unfiltered")
MOST_FRAMES = 200  # of one scene; a longer run drives through the scenes again
STAMP = struct.Struct("=iI")  # bytes 4 to 12 of a serialised message
RELAY = """
import rclpy
from ghost_filter.msg import RadarCells
rclpy.init()
node = rclpy.create_node("ghost_filter")
out = node.create_publisher(RadarCells, "~/output/cells", 64)
node.create_subscription(RadarCells, "~/input/cells", out.publish, 256, raw=True)
rclpy.spin(node)
"""


def traffic(messages, layout, scenes, rate, seconds):
    """Each frame's cells and cloud, made beforehand so that no simulation runs beside the nodes."""
    count = min(-(-round(rate * seconds) // len(scenes)), MOST_FRAMES)
    header = messages.header(0, "radar")
    return [
        {
            "input/cells": serialize_message(messages.cells(header, cells)),
            "input/detections": serialize_message(driver_cloud(messages, header, layout, cells)),
        }
        for scene in scenes
        for cells, _ in drive(layout, scene, count, 0, 1 / rate)
    ]


class Trial:
    """One mode's process, with the drivers that feed it and the subscribers that time it."""

    def __init__(self, probe, mode, layout):
        self.mode, self._probe = mode, probe
        self._sent, self._latencies, self._cpu, self._memory = {}, [], [], []
        self._reports = []
        inputs = {"input/cells": CELLS_TYPE, "input/detections": CLOUD_TYPE}
        if mode == "relay":
            self._process = probe.start(command=[sys.executable, "-c", RELAY])
            self._heard = [probe.listen("output/cells", CELLS_TYPE, self._answered, raw=True)]
            del inputs["input/detections"]
        else:
            settings = {"layout": layout, "points_only": mode == "points"}
            self._process = probe.start(parameters=settings | {"detections.type": CLOUD_TYPE})
            self._heard = [
                probe.listen("output/detections", CLOUD_TYPE, self._answered, raw=True),
                probe.listen("output/points", CLOUD_TYPE, len, raw=True),
                probe.listen("output/ghosts", CLOUD_TYPE, len, raw=True),
                probe.listen("output/paths", PATHS_TYPE, len, raw=True),
            ]
            self._reports = probe.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
            if mode == "points":
                del inputs["input/cells"]
        self._drivers = {name: probe.publisher(name, kind) for name, kind in inputs.items()}

    def connect(self):
        stamps = frame_stamps()

        def greet():
            header = self._probe.messages.header(next(stamps), "greeting")
            for driver in self._drivers.values():
                driver.publish(driver.msg_type(header=header))

        self._probe.wait(lambda: all(self._heard), f"the first answers of {self.mode}", greet)

    def begin(self):
        self._before = self._counts()

    def send(self, frame, stamp):
        stamp = STAMP.pack(*divmod(stamp, NANOSECONDS))
        self._cpu.append(self._process.scheduled_ms)
        self._memory.append(self._process.resident_mb)
        self._sent[stamp] = time.monotonic()
        for name, driver in self._drivers.items():
            driver.publish(frame[name][:4] + stamp + frame[name][12:])

    def report(self):
        counts = [f"{name} {now - self._before[name]}" for name, now in self._counts().items()]
        running, waiting = np.diff(self._cpu, axis=0).T
        memory = [part[-1] for part in np.array_split(self._memory, 5)]
        fifths = [np.median(part) for part in np.array_split(self._latencies, 5)]
        print(
            f"{self.mode}: {len(self._cpu)} frames in, {len(self._latencies)} out",
            *[", ".join(counts)] * bool(counts),
            f"latency, ms            {spread(self._latencies)}",
            f"processor time, ms     {spread(running)}",
            f"wait for a core, ms    99% {np.percentile(waiting, 99):.1f}, most {max(waiting):.1f}",
            f"latency by fifths, ms  {' '.join(f'{ms:.1f}' for ms in fifths)}",
            f"memory by fifths, MB   {' '.join(f'{mb:.1f}' for mb in memory)}",
            sep="\n  ",
        )

    def _answered(self, data):
        if sent := self._sent.pop(data[4:12], None):
            self._latencies.append(1e3 * (time.monotonic() - sent))

    def _counts(self):
        name = f"{self._probe.namespace[1:]}/"
        ours = [one.status[0] for one in self._reports if one.status[0].name.startswith(name)]
        values = ours[-1].values if ours else []
        return {pair.key: int(pair.value) for pair in values if pair.key in COUNTS}


def spread(milliseconds):
    median, high, most = np.percentile(milliseconds, [50, 99, 100])
    return f"median {median:.1f}, 99% {high:.1f} ({high / median:.1f} times), most {most:.1f}"


def soak(options, stack):
    probe = stack.enter_context(Probe())
    layout, rate = load_layout(options.layout), options.rate
    scenes = options.traffic or list(TRAFFIC_SCENES)
    frames = traffic(probe.messages, layout, scenes, rate, options.seconds)
    trials = [
        Trial(stack.enter_context(Probe(beside=probe)), mode, options.layout)
        for mode in options.modes
    ]
    for trial in trials:
        trial.connect()
    probe.spin(2.5)
    for trial in trials:
        trial.begin()

    gc.disable()  # or our own pauses would count as the nodes'
    first, turns = time.time_ns(), itertools.cycle(trials)
    for beat in probe.beats(round(rate * options.seconds) * len(trials), rate * len(trials)):
        index = beat // len(trials)
        stamp = first + round(index * NANOSECONDS / rate)  # the scene's time, even if we are late
        next(turns).send(frames[index % len(frames)], stamp)
    probe.spin(2.5)
    print(f"{options.layout} at {rate:g} Hz for {options.seconds:g} s")
    for trial in trials:
        trial.report()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--layout", default="filled_6x8")
    parser.add_argument("--rate", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES)
    parser.add_argument("--traffic", nargs="*", choices=SCENE_NAMES, help="default: all traffic")
    with private_ros(), ExitStack() as stack:
        soak(parser.parse_args(), stack)


if __name__ == "__main__":
    main()
