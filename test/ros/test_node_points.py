"""Points alone and odometry through the live node."""

from textwrap import dedent

import numpy as np
import pytest
from click.testing import CliRunner
from node_rig import Rig, two_cells
from point_drives import PERIOD, START, cloud, odometry, padded, records, road_points, write_drive
from rclpy.serialization import deserialize_message

from ghost_filter.cli.main import cli
from ghost_filter.messages.conversion import CLOUD_TYPE, VELOCITY_TYPE, stamp_of
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.ros.runtime import type_of
from tools.live import frame_stamps, table

SETTINGS = {"points_only": True, "max_ghost_probability": 0.01}
# The node prints each filter's odometry. A scan of seven points fails, and one of nine is slow.
INSTRUMENTED = dedent("""
    import time
    from ghost_filter import PointFilter, RadarFilter
    def listen(kind, process):
        def heard(it, data, stamp, frame_id, motion):
            print("odometry", stamp, motion and [round(part, 3) for part in motion.velocity])
            time.sleep(0.5 * (len(data) == 9))
            return 1 / 0 if len(data) == 7 else process(it, data, stamp, frame_id, motion)
        kind.process = heard
    for kind in (PointFilter, RadarFilter):
        listen(kind, kind.process)
""")


def serialized(message):
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def connect(rig):
    """Send empty clouds until every output has answered."""
    rig.driver, stamps = rig.publisher("input/detections", CLOUD_TYPE), frame_stamps()
    rig.filtered = rig.listen("output/detections", CLOUD_TYPE)
    rig.scored = rig.listen("output/scored", CLOUD_TYPE)
    rig.velocities = rig.listen("output/velocity", VELOCITY_TYPE)
    rig.outputs, sent = (rig.filtered, rig.scored, rig.points, rig.ghosts, rig.paths), []

    def send():
        sent.append(rig.messages.header(next(stamps), "greeting"))
        rig.driver.publish(rig.driver.msg_type(header=sent[-1]))

    rig.wait(lambda: all(rig.outputs), "the first answers", send)
    rig.wait(lambda: all(one[-1].header == sent[-1] for one in rig.outputs), "the last answers")
    for received in rig.outputs:
        received.clear()
    return rig


def ask(rig, *messages):
    """The driver's last message as it comes out."""
    for received in rig.outputs:
        received.clear()
    for message in messages:
        rig.driver.publish(serialized(message))
    rig.wait(lambda: all(len(one) == len(messages) for one in rig.outputs), "all answers")
    return rig.filtered[-1]


@pytest.fixture(scope="module")
def live(ros):
    with Rig() as rig:
        yield connect(rig.start_filter(SETTINGS | {"mount": [4.0, 1.0, 90.0]}, before=INSTRUMENTED))


def test_a_replayed_bag_gives_the_messages_of_the_command_line(rig, tmp_path):
    clouds = [cloud(padded(road_points(frame), (1, 4)), frame) for frame in range(10)]
    clouds[5] = cloud({name: road_points(5)[name] for name in "xyz"}, 5)
    drive, out = write_drive(tmp_path / "drive", points=clouds), tmp_path / "out"
    CliRunner().invoke(cli, ["run", str(drive), "--max-ghost-probability=0.01", f"-o{out}"])
    connect(rig.start_filter(SETTINGS))
    markers = rig.listen("debug/markers", "visualization_msgs/msg/MarkerArray")
    rig.start("replay", {"bag": drive})
    rig.wait(lambda: all(len(messages) == 10 for messages in rig.outputs), "all frames")
    rig.spin(0.1)

    names = ("detections", "scored", "points", "ghosts", "paths", "velocity")
    for name, messages in zip(names, (*rig.outputs, rig.velocities), strict=True):
        stored = Bag(out).records([f"/ghost_filter/output/{name}"])
        assert messages == [deserialize_message(bytes(r.data), type(messages[0])) for r in stored]
    drawn = {marker.ns: len(marker.points) for marker in markers[-1].markers}
    assert drawn["clutter"] + drawn["mirror"] == rig.ghosts[-1].width > 0
    assert drawn["kept"] == rig.points[-1].width


def test_the_threshold_and_bypass_are_live(live):
    drive = [cloud(road_points(frame), frame) for frame in range(100, 106)]
    assert ask(live, *drive[:4]).width < 60
    assert not live.set("max_ghost_probability", 1.5).successful
    assert live.set("max_ghost_probability", 1).successful
    assert ask(live, drive[4]).width == 60
    assert live.set("max_ghost_probability", 0.01).successful
    assert live.set("bypass", True).successful
    assert ask(live, drive[5]).width == live.points[-1].width == 60
    assert table(live.ghosts[-1])["ghost_probability"].min() > 0.01
    assert live.set("bypass", False).successful


def test_it_fails_open(live):
    live.driver.publish(b"\0\1\0\0 no cloud")
    assert ask(live, cloud(road_points(0, 7), 200)).width == live.points[-1].width == 7
    assert np.isnan(records(live.scored[-1])["ghost_probability"]).all()
    status = live.status(lambda status: status["failed_frames"] == "1")
    assert (status["level"], status["malformed_detections"]) == (2, "1")
    assert "ZeroDivisionError" in status["message"]


def test_overdue_messages_pass_unjudged_and_in_order(live):
    assert live.set("max_delay_ms", 100).successful
    drive = [cloud(road_points(0, 9), 300), *(cloud(road_points(k), k) for k in range(301, 305))]
    ask(live, *drive)
    assert live.set("max_delay_ms", 60000).successful
    assert [stamp_of(one.header) for one in live.filtered] == [stamp_of(m.header) for m in drive]
    judged = [np.isfinite(records(one)["ghost_probability"]).all() for one in live.scored]
    assert judged[-1]
    assert not all(judged)
    assert "overrun" in live.filter.log


def drive_until_the_odometry_stops(rig, wheels, type_name, send_frame):
    frames = iter(range(1000, 9000))

    def send(with_odometry=True):
        frame = next(frames)
        if with_odometry:
            wheels.publish(serialized(odometry(START + frame * PERIOD, 10.0, 0.5, type_name)))
        send_frame(frame)
        return f"odometry {START + frame * PERIOD} "

    rig.wait(lambda: "[2.0, -9.5]" in rig.filter.log, "the radar's motion", send)
    last = [send(with_odometry=False) for _ in range(6)][-1]
    assert f"{last}None" in rig.filter.log
    status = rig.status(lambda status: "stale odometry" in status["message"])
    assert int(status["odometry_frames"]) > 0


def test_points_are_judged_with_odometry_and_after_it_stops(live):
    wheels = live.publisher("input/odometry", ODOMETRY_TYPES[0])
    drive_until_the_odometry_stops(
        live, wheels, ODOMETRY_TYPES[0], lambda frame: ask(live, cloud(road_points(frame), frame))
    )
    assert np.isfinite(records(live.scored[-1])["ghost_probability"]).all()


def test_a_node_for_cells_takes_odometry_and_never_judges_points_alone(rig):
    settings = {"odometry_topic": "twist", "mount": "4,1,90", "input_timeout_ms": 300}
    rig.start_filter(settings | {"max_ghost_probability": 0.01}, before=INSTRUMENTED)
    driver, message = rig.publisher("input/detections", CLOUD_TYPE), cloud(road_points(0))
    scored = rig.listen("output/scored", CLOUD_TYPE)
    rig.wait(lambda: scored, "the driver's points", lambda: driver.publish(serialized(message)))
    assert rig.status(lambda status: "set points_only" in status["message"])["frames"] == "0"
    assert np.isnan(records(scored[-1])["ghost_probability"]).all()

    rig.connect()
    wheels = rig.node.create_publisher(type_of(ODOMETRY_TYPES[1]), "twist", 100)
    drive_until_the_odometry_stops(
        rig,
        wheels,
        ODOMETRY_TYPES[1],
        lambda frame: rig.ask(rig.frame(two_cells(), START + frame * PERIOD)),
    )
