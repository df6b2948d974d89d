"""Cells in, clouds out."""

import sys

import numpy as np
import pytest
from node_rig import LAYOUT, PAIR, SECOND, TARGET, Rig, example, manual, two_cells
from rcl_interfaces.srv import DescribeParameters
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from ghost_filter import Cells, Pipeline
from ghost_filter.messages.conversion import read_cells
from ghost_filter.msg import GhostPaths, RadarCells
from ghost_filter.ros.node_settings import SETTINGS
from ghost_filter.simulation.drive import drive
from tools.live import table


@pytest.fixture(scope="module")
def live(ros):
    with Rig() as rig:
        rig.markers = rig.listen("debug/markers", "visualization_msgs/msg/MarkerArray")
        rig.times = rig.listen("debug/processing_time_ms", "std_msgs/msg/Float64")
        yield rig.start_filter({"pfa": "1e-3"}).connect(rig.markers, rig.times)


def markers_of(live, message):
    live.ask(message)
    live.wait(lambda: live.markers and live.markers[-1].markers[0].header == message.header)
    return {marker.ns: marker for marker in live.markers[-1].markers}


def xyz(marker):
    return np.array([(point.x, point.y, point.z) for point in marker.points])


def test_the_target_stays_and_the_pair_is_removed_and_annotated(live):
    message = live.frame(two_cells(), 5 * SECOND + 7, "front_radar")
    points, ghosts, paths = live.ask(message)
    assert points.header == ghosts.header == paths.header == message.header
    assert table(points)["doa"] == pytest.approx([TARGET], abs=0.01)
    assert sorted(table(ghosts)["doa"]) == pytest.approx(PAIR, abs=0.01)
    assert list(paths.kind) == [GhostPaths.FIRST_ORDER] * 2
    assert paths.statistic[0] > paths.threshold[0]
    assert live.wait(lambda: live.times)[-1].data > 0


def test_an_empty_frame_clears_the_clouds_and_the_markers(live):
    message = RadarCells(header=live.messages.header(6 * SECOND, "radar"))
    points, ghosts, _ = live.ask(message)
    assert points.width == ghosts.width == 0
    assert {marker.action for marker in markers_of(live, message).values()} == {Marker.DELETE}


def test_a_frame_id_that_is_no_utf8_costs_no_frame(live):
    message = live.frame(two_cells(), 7 * SECOND)
    live.cells.publish(serialize_message(message).replace(b"radar", b"r\xff\xfear"))
    live.wait(lambda: live.points and live.points[-1].header.stamp == message.header.stamp)
    assert live.points[-1].width == 1


def test_time_may_run_backwards(live):
    later, earlier = (live.ask(live.frame(two_cells(), time * SECOND))[0] for time in (100, 3))
    assert earlier.width == 1
    assert earlier.data == later.data


@pytest.mark.parametrize("frame_id", ["", "a", "rear", "größer_als_acht"])
def test_markers_show_points_legs_walls_and_folded_rays(live, frame_id):
    cells, _ = next(drive(LAYOUT, "guardrail"))
    message = live.frame(cells, 8 * SECOND + len(frame_id), frame_id)
    markers = markers_of(live, message)
    result = Pipeline(LAYOUT).process(read_cells(message, LAYOUT))
    paths = result.paths
    points = np.column_stack([paths[axis] for axis in "xyz"])
    for name, kind in [("kept", "direct"), ("first_order", "first_order"), ("mirror", "mirror")]:
        assert xyz(markers[name]) == pytest.approx(points[paths["kind"] == kind], abs=1e-3)
    assert xyz(markers["legs"])[1::2] == pytest.approx(xyz(markers["first_order"]))
    assert not xyz(markers["legs"])[::2].any()

    linked = paths[(paths["source"] >= 0) & np.isfinite(paths["wall_x"])]
    radar, wall, same_wall, target = xyz(markers["folded_rays"]).reshape(-1, 4, 3).swapaxes(0, 1)
    assert len(linked) > 3
    assert not radar.any()
    assert wall[:, 1] == pytest.approx(linked["wall_y"], abs=1e-3)
    assert target == pytest.approx(points[linked["source"]], abs=1e-3)
    assert xyz(markers["walls"]).reshape(-1, 2, 3).mean(axis=1) == pytest.approx(same_wall)


def test_bad_cells_come_out_untested_and_are_counted(live):
    cells = two_cells()
    cells.snapshots[1, 0, 0] = np.nan
    before = int(live.status()["untested_cells"])
    points, ghosts, _ = live.ask(live.frame(cells, 9 * SECOND))
    assert list(table(points)["kind"]) == [GhostPaths.DIRECT, GhostPaths.UNTESTED]
    assert np.isfinite(np.frombuffer(points.data, "<f4")).all()
    assert ghosts.width == 0
    live.status(lambda status: int(status["untested_cells"]) == before + 1)


def test_pfa_and_method_change_while_running(live):
    def threshold():
        return live.ask(live.frame(two_cells(), 10 * SECOND))[2].threshold[0]

    def expected(method, pfa):
        return pytest.approx(Pipeline(LAYOUT, method, pfa).process(two_cells()).threshold[1])

    assert live.set("method", "cscd").successful
    assert threshold() == expected("cscd", 1e-3)
    assert live.set("pfa", "1e-6").successful  # as `ros2 param set` sends it
    assert threshold() == expected("cscd", 1e-6)
    for name, value in [("method", "music"), ("pfa", 2.0), ("pfa", 1), ("pfa", np.nan)]:
        assert name in live.set(name, value).reason
    assert not live.set("layout", "ula_6x8").successful
    assert threshold() == expected("cscd", 1e-6)
    assert live.set("method", "robust").successful
    assert live.set("pfa", 1e-3).successful


def test_a_spent_time_budget_passes_cells_untested_and_says_so(live):
    cells = two_cells()
    many = Cells(np.tile(cells.snapshots[1], (700, 1, 1)), np.full(700, 20.0), np.zeros(700), 1.0)
    assert live.set("time_budget_ms", 0.001).successful
    points, _, paths = live.ask(live.frame(many, 11 * SECOND))
    assert live.set("time_budget_ms", 0).successful
    assert np.count_nonzero(table(points)["kind"] == GhostPaths.UNTESTED) > 300
    status = live.status(lambda status: status["late_cells"] != "0")
    assert int(status["late_cells"]) == paths.num_untested_cells
    assert "past time_budget_ms" in live.filter.log


def test_parameters_are_described_here_and_in_the_manual(live):
    names = [setting.name for setting in SETTINGS]
    reply = live.call(DescribeParameters, "describe_parameters", names=names)
    for setting, descriptor in zip(SETTINGS, reply.descriptors, strict=True):
        assert descriptor.description
        assert f"`{setting.name}`" in manual("node")
        if type(setting.default) in (int, float):
            assert descriptor.floating_point_range or descriptor.integer_range


def test_the_manual_has_every_diagnostic_value(live):
    for key in live.status().keys() - {"level", "message"}:
        assert f"`{key}`" in manual("node")


def test_the_manuals_driver_shows_its_target(rig):
    rig.start_filter().connect()
    rig.start(command=[sys.executable, "-c", example("driver")])
    (point,) = table(rig.wait(lambda: rig.points)[0])
    assert (point["range"], np.degrees(point["doa"])) == pytest.approx((20, 10), abs=0.1)
    assert point["kind"] == GhostPaths.DIRECT
