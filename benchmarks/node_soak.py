"""The live node at a radar's rate for long: under standard frames and then overload, or in traffic.

    make benchmark BENCHMARKS=node_soak ARGS="--seconds 300"
    make benchmark BENCHMARKS=node_soak ARGS="--seconds 300 --traffic motorway street"

Latency runs from the driver's publish to the subscriber's callback, so it includes DDS both ways.
"""

import argparse
import statistics
import struct
import time
from types import SimpleNamespace

import numpy as np
from rclpy.serialization import serialize_message

from ghost_filter import load_layout
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.messages.conversion import CLOUD_TYPE, NANOSECONDS, PATHS_TYPE, stamp_of
from ghost_filter.simulation.cells import standard_frame
from ghost_filter.simulation.drive import SCENE_NAMES, drive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES
from tools.live import Probe, private_ros

OVERLOAD = 3  # times the rate that the node can meet
COUNTS = ("dropped_frames", "lost_frames", "failed_frames", "detections_unfiltered")


def serialized(probe, layout, frames, with_points):
    """Each frame's messages, made beforehand so that the simulation takes no time from the node."""
    header, messages = probe.messages.header(0, "radar"), []
    for cells in frames:
        points = [driver_cloud(probe.messages, header, layout, cells)] if with_points else []
        messages.append(
            list(map(serialize_message, [probe.messages.cells(header, cells), *points]))
        )
    return messages


def standard_frames(layout):
    rng = np.random.default_rng(0)
    return [standard_frame(layout, rng) for _ in range(20)]


def traffic_frames(layout, scenes, rate, seconds):
    """The scenes one after another, each for its share of the time."""
    count = -(-round(rate * seconds) // len(scenes))
    return (cells for scene in scenes for cells, _ in drive(layout, scene, count, 0, 1 / rate))


def soak(probe, preset, frames, rate, seconds):
    """Prints the figures of one run, and returns the node's median time for a frame, in seconds."""
    sent, latencies = {}, []

    def answered(cloud):
        if stamp_of(cloud.header) in sent:
            latencies.append(1e3 * (time.monotonic() - sent.pop(stamp_of(cloud.header))))
        return SimpleNamespace(header=cloud.header)

    node = probe.start(parameters={"layout": preset, "detections.type": CLOUD_TYPE})
    answers = probe.listen("output/points", CLOUD_TYPE, answered)
    others = [
        probe.listen("output/ghosts", CLOUD_TYPE, len, raw=True),
        probe.listen("output/paths", PATHS_TYPE, len, raw=True),
    ]
    filtered = probe.listen("output/detections", CLOUD_TYPE, len, raw=True)
    times = probe.listen("debug/processing_time_ms", "std_msgs/msg/Float64", lambda one: one.data)
    reports = probe.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    points = probe.publisher("input/detections", CLOUD_TYPE)
    drivers = probe.greet(answers, times, *others), points

    count, start, memory = round(rate * seconds), time.monotonic(), []
    first = time.time_ns()
    for index in probe.beats(count, rate):
        stamp = first + round(index * NANOSECONDS / rate)  # the scene's time, even if we are late
        sent[stamp] = time.monotonic()
        for driver, data in zip(drivers, frames[index % len(frames)], strict=False):
            driver.publish(data[:4] + struct.pack("=iI", *divmod(stamp, NANOSECONDS)) + data[12:])
        if (index + 1) % max(count // 5, 1) == 0:
            memory.append(node.resident_mb)
    reached = count / (time.monotonic() - start)
    probe.spin(2.5)

    values = {pair.key: pair.value for pair in reports[-1].status[0].values}
    median, high, most = np.percentile(latencies, [50, 99, 100])
    fifths = " ".join(f"{np.median(part):.1f}" for part in np.array_split(latencies, 5))
    print(
        f"{preset} at {reached:.0f} Hz for {seconds:g} s: {count} frames in, {len(answers)} out, "
        f"and {len(filtered)} of the driver's clouds\n"
        f"  {', '.join(f'{name} {values[name]}' for name in COUNTS)}\n"
        f"  latency, ms            median {median:.1f}, 99% {high:.1f}, most {most:.1f}\n"
        f"  its median by fifths   {fifths}\n"
        f"  memory by fifths, MB   {' '.join(f'{mb:.1f}' for mb in memory)}",
        flush=True,
    )
    return statistics.median(times) / 1e3


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--layout", default="filled_6x8")
    parser.add_argument("--rate", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument(
        "--traffic",
        nargs="*",
        choices=SCENE_NAMES,
        help="Drive through these scenes, with a driver's points too; by default, all",
    )
    options = parser.parse_args()
    layout, pace = load_layout(options.layout), (options.rate, options.seconds)
    in_traffic = options.traffic is not None
    with private_ros():
        with Probe() as probe:
            scenes = options.traffic or list(TRAFFIC_SCENES)
            cells = traffic_frames(layout, scenes, *pace) if in_traffic else standard_frames(layout)
            frames = serialized(probe, layout, cells, with_points=in_traffic)
            frame_time = soak(probe, options.layout, frames, *pace)
        if not in_traffic:
            with Probe() as probe:
                soak(probe, options.layout, frames, OVERLOAD / frame_time, min(options.seconds, 20))


if __name__ == "__main__":
    main()
