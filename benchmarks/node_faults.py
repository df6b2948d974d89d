"""The live node when something is off: large frames, no cells, a flood of junk, and its own death.

    make benchmark BENCHMARKS=node_faults ARGS="no_cells restart"

Times run from the driver's publish to the subscriber's callback, so they include DDS both ways.
"""

import argparse
import os
import re
import shutil
import signal
import time

import numpy as np
from rclpy.serialization import serialize_message

from ghost_filter import load_layout
from ghost_filter.messages.conversion import CLOUD_TYPE, NANOSECONDS, stamp_of
from ghost_filter.simulation.cells import standard_frame
from tools.live import Probe, Process, Timed, private_ros

LAYOUT = load_layout("filled_6x8")


def frame(probe, count):
    cells = standard_frame(LAYOUT, np.random.default_rng(0), count)
    return probe.messages.cells(probe.messages.header(0, "radar"), cells)


def send_now(probe, publisher, message):
    message.header = probe.messages.header(time.monotonic_ns(), "radar")
    publisher.publish(message)


def spread(milliseconds):
    median, high, most = np.percentile(milliseconds, [50, 95, 100])
    return f"median {median:.1f} ms, 95% {high:.1f}, most {most:.1f}"


def large_frames():
    for topic in ("ghost_filter/input/cells", "driver/cells"):
        with Probe() as probe:
            probe.start(more=["-r", f"~/input/cells:={topic}"])
            answers = probe.listen("output/points", CLOUD_TYPE, Timed)
            driver = probe.publisher(f"{probe.namespace}/{topic}", depth=10)
            probe.greet(answers, publisher=driver)
            message = frame(probe, 4000)
            for rate in (5, 10, 20):
                for _ in probe.beats(20, rate):
                    send_now(probe, driver, message)
                probe.spin(4)
                times = spread([one.latency_ms for one in answers])
                print(f"4,000 cells on {topic} at {rate} Hz: {len(answers)} of 20; {times}")
                answers.clear()


def no_cells(count=100):
    with Probe() as probe:
        probe.start()
        points = probe.listen("output/points", CLOUD_TYPE)
        answers = probe.listen("output/detections", CLOUD_TYPE, Timed)
        cells, driver = probe.greet(points), probe.publisher("input/detections", CLOUD_TYPE)
        cloud = probe.messages.cloud(probe.messages.header(0, "radar"), np.ones((200, 11), "<f4"))
        probe.wait(lambda: answers, "detections", lambda: send_now(probe, driver, cloud))
        for what, alive in [("past the timeout of 200 ms", True), ("with a dead input", False)]:
            probe.spin(1.5)
            answers.clear()
            for index in probe.beats(count, 19):  # out of step with the node's timers
                if alive and index % 5 == 0:  # with stamps that serve none of the clouds
                    cells.publish(cells.msg_type(header=probe.messages.header(index, "radar")))
                    probe.spin(0.005)
                send_now(probe, driver, cloud)
            probe.spin(0.5)
            times = spread([one.latency_ms - 200 * alive for one in answers])
            print(f"no cells, {what}: {len(answers)} of {count}; {times}")


def malformed(count=100_000, between=100):
    with Probe() as probe:
        node = probe.start(parameters={"layout": LAYOUT.name})
        answers = probe.listen("output/points", CLOUD_TYPE)
        driver = probe.publisher("input/cells", depth=256)
        probe.greet(answers, publisher=driver)
        good, rng, memory = frame(probe, 8), np.random.default_rng(0), []
        data = serialize_message(good)
        swapped = frame(probe, 8)
        swapped.num_tx, swapped.num_rx = swapped.num_rx, swapped.num_tx
        kinds = [
            lambda: data[: rng.integers(8, len(data) - 8)],
            lambda: data[:4] + rng.bytes(200),
            lambda: swapped,
        ]
        start = time.monotonic()
        for index in range(count // between):
            for bad in range(between):
                driver.publish(kinds[bad % len(kinds)]())
            good.header.stamp.sec = index + 100
            driver.publish(good)
            probe.wait(lambda index=index: len(answers) > index, "a good frame's answer")
            if (index + 1) % (count // between // 5) == 0:
                memory.append(f"{node.resident_mb:.1f}")
        print(
            f"{count} malformed messages in {time.monotonic() - start:.0f} s: {len(answers)} of "
            f"{count // between} good ones answered; {len(node.log.splitlines())} lines of log; "
            f"memory by fifths {' '.join(memory)} MB"
        )


def restart(kills=12):
    if not shutil.which("ros2"):
        print("restart: skipped, as it needs ros2 launch")
        return
    with Probe() as probe:
        command = ["ros2", "launch", "--noninteractive", "ghost_filter", "radar.launch.py"]
        probe.processes.append(launch := Process([*command, f"namespace:={probe.namespace}"]))
        answers = probe.listen("output/points", CLOUD_TYPE)
        driver, message = probe.greet(answers), frame(probe, 64)
        for _ in range(kills):
            probe.spin(11)  # one that dies younger is restarted after a longer pause
            send_now(probe, driver, message)  # a death amid a message is the hardest on Fast DDS
            killed = time.monotonic_ns()
            os.kill(int(re.findall(r"started with pid \[(\d+)", launch.log)[-1]), signal.SIGKILL)
            answers.clear()
            for _ in probe.beats(1200, 20):
                answers[:] = [one for one in answers if stamp_of(one.header) > killed]
                if answers:
                    break
                send_now(probe, driver, message)
            gap = (stamp_of(answers[0].header) - killed) / NANOSECONDS
            print(f"from kill -9 to the first frame that is answered: {gap:.2f} s")


def main():
    trials = {one.__name__: one for one in (large_frames, no_cells, malformed, restart)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trials", nargs="*", help=f"of {', '.join(trials)}; default: all")
    names = parser.parse_args().trials or trials
    with private_ros():
        for name in names:
            trials[name]()


if __name__ == "__main__":
    main()
