"""The live node under standard frames: at a radar's rate for long, then at a rate it cannot meet.

    make benchmark BENCHMARKS=node_soak ARGS="--seconds 300"

Latency runs from the driver's publish to the subscriber's callback, so it includes DDS both ways.
"""

import argparse
import re
import statistics
import struct
import time
from pathlib import Path

import numpy as np
from rclpy.serialization import serialize_message

from ghost_filter import load_layout
from ghost_filter.messages.conversion import CLOUD_TYPE, NANOSECONDS, PATHS_TYPE, stamp_of
from ghost_filter.simulation.cells import standard_frame
from tools.live import Probe, private_ros

OVERLOAD = 3  # times the rate that the node can meet


def resident_mb(process):
    status = Path(f"/proc/{process.popen.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


def soak(probe, preset, rate, seconds):
    """Prints the figures of one run, and returns the node's median time for a frame, in seconds."""
    node = probe.start(parameters={"layout": preset})
    answers = probe.listen("output/points", CLOUD_TYPE, Answer)
    others = [
        probe.listen("output/ghosts", CLOUD_TYPE, len, raw=True),
        probe.listen("output/paths", PATHS_TYPE, len, raw=True),
    ]
    times = probe.listen("debug/processing_time_ms", "std_msgs/msg/Float64", lambda one: one.data)
    driver = probe.greet(answers, times, *others)
    layout, rng = load_layout(preset), np.random.default_rng(0)
    header = probe.messages.header(0, "radar")
    frames = [
        serialize_message(probe.messages.cells(header, standard_frame(layout, rng)))
        for _ in range(20)
    ]

    count, start, memory = round(rate * seconds), time.monotonic(), []
    for index in range(count):
        probe.spin(max(start + index / rate - time.monotonic(), 1e-4))
        frame, stamp = frames[index % len(frames)], divmod(time.monotonic_ns(), NANOSECONDS)
        driver.publish(frame[:4] + struct.pack("=iI", *stamp) + frame[12:])
        if (index + 1) % max(count // 5, 1) == 0:
            memory.append(resident_mb(node))
    reached = count / (time.monotonic() - start)
    probe.spin(1)

    latencies = np.array([answer.latency_ms for answer in answers])
    median, high, most = np.percentile(latencies, [50, 99, 100])
    fifths = " ".join(f"{np.median(part):.1f}" for part in np.array_split(latencies, 5))
    print(
        f"{preset} at {reached:.0f} Hz for {seconds:g} s: {count} frames in, {len(answers)} out\n"
        f"  latency, ms            median {median:.1f}, 99% {high:.1f}, most {most:.1f}\n"
        f"  its median by fifths   {fifths}\n"
        f"  memory by fifths, MB   {' '.join(f'{mb:.1f}' for mb in memory)}",
        flush=True,
    )
    return statistics.median(times) / 1e3


class Answer:
    def __init__(self, cloud):
        self.header = cloud.header
        self.latency_ms = (time.monotonic_ns() - stamp_of(cloud.header)) / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--layout", default="filled_6x8")
    parser.add_argument("--rate", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=300)
    options = parser.parse_args()
    with private_ros():
        with Probe() as probe:
            frame_time = soak(probe, options.layout, options.rate, options.seconds)
        with Probe() as probe:
            soak(probe, options.layout, OVERLOAD / frame_time, min(options.seconds, 20))


if __name__ == "__main__":
    main()
