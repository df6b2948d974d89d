"""The node never dies, never goes quiet without saying so, and never builds up delay."""

import array
import signal
import time
from dataclasses import replace

import numpy as np
import pytest
from node_rig import LAYOUT, SECOND, two_cells
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message

from ghost_filter.messages.conversion import CLOUD_TYPE, stamp_of
from ghost_filter.simulation.cells import standard_frame

OK, WARN, ERROR = range(3)


def malformed(rig, kind):
    message = rig.frame(two_cells(), 1)
    if kind == 0:
        message.num_tx = 5
    elif kind == 1:
        message.snapshots = message.snapshots[:-1]
    elif kind == 2:
        message.doppler_velocity = array.array("f")
    elif kind == 3:
        message.noise_power = array.array("f", [1, 2, 3])
    elif kind == 4:
        return serialize_message(message)[:100]
    else:
        return serialize_message(message.header)  # another type under our name
    return message


def test_every_good_frame_is_answered_among_a_thousand_malformed_ones(rig):
    rig.start_filter().connect()
    start = time.monotonic()
    for good in range(100):
        for bad in range(10):
            rig.cells.publish(malformed(rig, (good + bad) % 6))
        points, ghosts, _ = rig.ask(rig.frame(two_cells(), SECOND + good))
        assert (points.width, ghosts.width) == (1, 2)
    status = rig.status(lambda status: status["malformed_frames"] == "1000")
    assert status["failed_frames"] == status["dropped_frames"] == "0"

    lines = [line for line in rig.filter.log.splitlines() if "malformed" in line]
    assert len(lines) <= 7 * (1 + (time.monotonic() - start) / 5)
    assert len(rig.filter.log.splitlines()) <= len(lines) + 3  # none from the middleware
    for cause in ("5 TX", "snapshots has", "doppler_velocity", "noise_power", "not a RadarCells"):
        assert any(cause in line for line in lines)


def test_the_node_carries_on_when_its_driver_is_restarted(rig):
    rig.start_filter({"input_timeout_ms": 500})
    for name, end in [("first", signal.SIGKILL), ("second", signal.SIGINT)]:
        driver = rig.start("simulated_driver", {"layout": LAYOUT.name, "frame_id": name})
        rig.wait(lambda name=name: sum(one.header.frame_id == name for one in rig.points) > 5)
        status = rig.status(lambda status: status["level"] < ERROR and float(status["ghost_share"]))
        assert float(status["input_rate_hz"]) > 0
        assert float(status["latency_max_ms"]) >= float(status["latency_median_ms"]) > 0
        assert status["kernels"].startswith("C++")

        rig.processes.remove(driver)
        driver.popen.send_signal(end)
        assert driver.popen.wait() == (0 if end == signal.SIGINT else -end)
        driver.close()
        assert rig.status(lambda status: "no input" in status["message"])["level"] == ERROR


def test_an_overloaded_node_skips_to_the_newest_frame(rig):
    rig.start_filter({"max_delay_ms": 1, "method": "cscd"}).connect()
    message = rig.frame(standard_frame(LAYOUT, np.random.default_rng(0)))
    before = int(rig.status()["dropped_frames"])
    for second in range(1, 61):
        message.header.stamp.sec = second
        rig.cells.publish(message)
    rig.wait(lambda: rig.points and rig.points[-1].header.stamp.sec == 60)
    answered = [stamp_of(points.header) for points in rig.points]
    assert answered == sorted(answered)
    assert len(answered) < 45
    rig.status(lambda status: int(status["dropped_frames"]) - before == 60 - len(answered))
    assert "overrun: dropped" in rig.filter.log


def test_a_qos_mismatch_is_logged_with_a_remedy_that_works(rig):
    reliability = rig.qos("input/cells", "subscription", "reliability")
    durability = rig.qos("output/points", "publisher", "durability")
    driver = rig.publisher("input/cells", reliability=ReliabilityPolicy.BEST_EFFORT)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    points = rig.listen("output/points", CLOUD_TYPE, qos=latched)

    rig.start_filter({reliability: "reliable"})
    remedies = f"{reliability}:=best_effort", f"{durability}:=transient_local"
    status = rig.status(lambda status: all(one in status["message"] for one in remedies))
    assert status["level"] == ERROR
    assert all(remedy in rig.filter.log for remedy in remedies)

    rig.filter.stop()
    rig.start(parameters=dict(remedy.split(":=") for remedy in remedies))
    rig.greet(points, publisher=driver)


def test_a_layout_that_does_not_fit_is_an_error(rig):
    rig.start_filter().connect()
    cells = standard_frame(LAYOUT, np.random.default_rng(0), 64)
    rig.ask(rig.frame(replace(cells, snapshots=cells.snapshots[:, :, ::-1])))
    assert rig.status(lambda status: "does not fit" in status["message"])["level"] == ERROR


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_busy_node_cleanly(rig, number):
    rig.start_filter(as_installed=True).connect()
    for _ in range(20):
        rig.cells.publish(rig.frame(standard_frame(LAYOUT, np.random.default_rng(0), 128)))
    rig.wait(lambda: rig.points)
    for _ in range(2):  # from the terminal, and from launch
        rig.filter.popen.send_signal(number)
    assert rig.filter.popen.wait(60) == 0
    assert "Traceback" not in rig.filter.log
