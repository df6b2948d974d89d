"""The driver's own cloud through the live node."""

import re
import struct
from textwrap import dedent

import numpy as np
import pytest
from node_rig import LAYOUT, PAIR, SECOND, TARGET, Rig, two_cells
from sensor_msgs.msg import PointCloud2, PointField

from ghost_filter.messages.conversion import CLOUD_TYPE
from tools.live import table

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
TI_REAL, TI_GHOST = (
    POINT.pack(-velocity, 7, -y, x, z, tail)
    for velocity, _, x, y, z, tail in POINT.iter_unpack(REAL + GHOST)
)


def cloud(rig, stamp, data=ALL):
    header = rig.messages.header(stamp, "radar")
    shape = {"height": 1, "width": len(data) // POINT.size, "row_step": len(data)}
    return PointCloud2(header=header, fields=FIELDS, data=data, point_step=POINT.size, **shape)


@pytest.fixture(scope="module")
def live(ros):
    """The node, with a detector that fails on frames of one cell and says when it is built."""
    instrumented = dedent("""
        from ghost_filter import Pipeline
        build, process = Pipeline.__init__, Pipeline.process
        Pipeline.__init__ = lambda *some, **more: print("new pipeline") or build(*some, **more)
        Pipeline.process = lambda it, one, *at: 1 / 0 if len(one) == 1 else process(it, one, *at)
    """)
    with Rig() as rig:
        rig.start_filter({"memory": False}, before=instrumented).connect()
        rig.driver, rig.filtered = rig.connect_detections(CLOUD_TYPE)
        yield rig


def through(live, stamp, cells, points_first=False, data=ALL):
    """Send the driver's cloud and a frame, and return the bytes of the points that come out."""
    live.filtered.clear()
    if points_first:
        live.driver.publish(cloud(live, stamp * SECOND, data))
        live.spin(0.03)
    live.ask(live.frame(cells, stamp * SECOND))
    if not points_first:
        live.driver.publish(cloud(live, stamp * SECOND, data))
    return bytes(live.wait(lambda: live.filtered)[0].data)


def test_ghosts_leave_the_cloud_whichever_message_comes_first(live):
    before = int(live.status()["detections_removed"])
    assert through(live, 100, two_cells()) == REAL + UNRELATED
    assert through(live, 101, two_cells(), points_first=True) == REAL + UNRELATED
    assert live.filtered[0].header == cloud(live, 101 * SECOND).header
    assert live.filtered[0].fields == FIELDS
    live.status(lambda status: int(status["detections_removed"]) == before + 2)


@pytest.mark.parametrize("stamps", [(110, 111, 110), (0, 0)])
def test_a_repeated_stamp_deletes_no_real_point(live, stamps):
    *earlier, last = stamps
    for stamp in earlier:
        through(live, stamp, two_cells(), points_first=True)
    real_where_the_ghost_was = two_cells()
    real_where_the_ghost_was.snapshots[1] = 3 * LAYOUT.steering(PAIR[0], PAIR[0])
    assert through(live, last, real_where_the_ghost_was, points_first=True) == ALL


def test_bypass_removes_nothing_annotates_everything_and_keeps_the_pipeline(live):
    before, built = live.status(), live.filter.log.count("new pipeline")
    assert live.set("bypass", True).successful
    assert through(live, 120, two_cells()) == ALL
    assert table(live.points[-1])["kind"].tolist() == [0, 1, 1]
    assert live.ghosts[-1].width == len(live.paths[-1].kind) == 2
    status = live.status(lambda status: status["detections_ghosts"] != before["detections_ghosts"])
    assert (status["bypass"], status["detections_removed"]) == (
        "true",
        before["detections_removed"],
    )

    for name, value in [("bypass", False), ("max_delay_ms", 59000), ("pfa", 1e-3)]:
        assert live.set(name, value).successful
    assert through(live, 121, two_cells()) == REAL + UNRELATED
    assert live.points[-1].width == 1
    assert live.filter.log.count("new pipeline") == built


def test_detections_pass_when_the_detector_fails(live):
    live.filtered.clear()
    fatal = live.frame(two_cells(), 130 * SECOND)
    for name in ("range", "doppler_velocity", "snapshots"):
        setattr(fatal, name, getattr(fatal, name)[: len(getattr(fatal, name)) // 2])
    live.cells.publish(fatal)
    live.driver.publish(cloud(live, 130 * SECOND))
    assert bytes(live.wait(lambda: live.filtered)[0].data) == ALL
    status = live.status(lambda status: status["failed_frames"] == "1")
    assert "ZeroDivisionError" in status["message"]
    assert through(live, 131, two_cells()) == REAL + UNRELATED


def test_ti_axes_and_the_other_doppler_sign_are_named_and_the_remedy_works(live, rig):
    for stamp in range(140, 165):
        assert through(live, stamp, two_cells(), data=TI_REAL + TI_GHOST) == TI_REAL + TI_GHOST
    status = live.status(lambda status: "detections.axes" in status["message"])
    remedy = dict(re.findall(r"set (detections\.\w+), .*? to (\w+)", status["message"]))
    assert len(remedy) == 2

    rig.driver, rig.filtered = rig.start_filter(remedy).connect().connect_detections(CLOUD_TYPE)
    assert through(rig, 10, two_cells(), data=TI_REAL + TI_GHOST) == TI_REAL


@pytest.mark.parametrize("short", ["detections.timeout_ms", "input_timeout_ms"])
def test_without_their_cells_detections_pass_and_are_counted(rig, short):
    # Simulated time that never starts must not hold them back.
    rig.start_filter({short: 50, "use_sim_time": True}).connect()
    driver, filtered = rig.connect_detections(CLOUD_TYPE)
    before = int(rig.status()["detections_unfiltered"])
    driver.publish(cloud(rig, 100 * SECOND))
    assert rig.wait(lambda: filtered, patience=30) == [cloud(rig, 100 * SECOND)]
    rig.status(lambda status: int(status["detections_unfiltered"]) == before + 1)
    assert "passed unfiltered" in rig.filter.log
