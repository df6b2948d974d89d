"""The driver's own cloud through the live node."""

import struct
import sys
from textwrap import dedent

import numpy as np
from node_rig import PAIR, SECOND, TARGET, two_cells
from sensor_msgs.msg import PointCloud2, PointField

from ghost_filter.messages.conversion import CLOUD_TYPE

POINT = struct.Struct("<f2xHfff4s")
FIELDS = [
    PointField(name=name, offset=offset, datatype=datatype, count=1)
    for name, offset, datatype in [("x", 8, 7), ("y", 12, 7), ("z", 16, 7), ("Doppler", 0, 7)]
]
REAL, GHOST, UNRELATED = (
    POINT.pack(velocity, 7, range_ * np.cos(azimuth), range_ * np.sin(azimuth), 0, b"tail")
    for range_, azimuth, velocity in [(10, TARGET, 1), (20, PAIR[0], -2), (20, PAIR[0], 5)]
)
ALL = REAL + GHOST + UNRELATED


def cloud(rig, stamp):
    header = rig.messages.header(stamp, "radar")
    shape = {"height": 1, "width": 3, "point_step": POINT.size, "row_step": len(ALL)}
    return PointCloud2(header=header, fields=FIELDS, data=ALL, **shape)


def test_ghosts_leave_the_cloud_whichever_message_comes_first(rig):
    driver, filtered = rig.start_filter().connect().connect_detections(CLOUD_TYPE)
    rig.ask(rig.frame(two_cells(), 10 * SECOND))
    driver.publish(cloud(rig, 10 * SECOND + 5_000_000))
    driver.publish(cloud(rig, 11 * SECOND))
    rig.wait(lambda: filtered)
    rig.ask(rig.frame(two_cells(), 11 * SECOND))
    rig.wait(lambda: len(filtered) == 2)
    assert [bytes(one.data) for one in filtered] == [REAL + UNRELATED] * 2
    assert filtered[0].header == cloud(rig, 10 * SECOND + 5_000_000).header
    assert filtered[0].fields == FIELDS
    rig.status(lambda status: status["detections_removed"] == "2")


def test_without_their_cells_detections_pass_and_are_counted(rig):
    # Simulated time that never starts must not hold them back.
    rig.start_filter({"detections.timeout_ms": 50, "use_sim_time": True}).connect()
    driver, filtered = rig.connect_detections(CLOUD_TYPE)
    before = int(rig.status()["detections_unfiltered"])
    driver.publish(cloud(rig, 10 * SECOND))
    assert rig.wait(lambda: filtered) == [cloud(rig, 10 * SECOND)]
    rig.status(lambda status: int(status["detections_unfiltered"]) == before + 1)
    assert "passed unfiltered" in rig.filter.log


def test_detections_pass_when_the_detector_fails(rig):
    faulty_node = dedent("""
        from ghost_filter import Pipeline
        from ghost_filter.ros.node import main
        process = Pipeline.process
        Pipeline.process = lambda it, one, *at: 1 / 0 if len(one) == 1 else process(it, one, *at)
        main()
    """)
    rig.start_filter(command=[sys.executable, "-c", faulty_node]).connect()
    driver, filtered = rig.connect_detections(CLOUD_TYPE)
    fatal = rig.frame(two_cells(), 10 * SECOND)
    for name in ("range", "doppler_velocity", "snapshots"):
        setattr(fatal, name, getattr(fatal, name)[: len(getattr(fatal, name)) // 2])
    rig.cells.publish(fatal)
    driver.publish(cloud(rig, 10 * SECOND))
    assert bytes(rig.wait(lambda: filtered)[0].data) == ALL
    status = rig.status(lambda status: status["failed_frames"] == "1")
    assert "ZeroDivisionError" in status["message"]
    assert rig.ask(rig.frame(two_cells(), 11 * SECOND))[0].width == 1


def test_an_input_of_another_type_is_named(rig):
    rig.publisher("input/detections", "std_msgs/msg/String")
    rig.publisher("input/adc", "std_msgs/msg/String")
    rig.start_filter()
    causes = "carries std_msgs/msg/String", "until the parameter waveform is set"
    rig.status(lambda status: all(cause in status["message"] for cause in causes))
