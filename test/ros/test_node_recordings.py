"""Recordings through the replay node and the live node."""

import numpy as np
from click.testing import CliRunner
from node_rig import LAYOUT
from rclpy.serialization import deserialize_message
from rclpy.time import Time

from ghost_filter.cli.main import cli
from ghost_filter.messages.conversion import CELLS_TYPE, CLOUD_TYPE, VELOCITY_TYPE, stamp_of
from ghost_filter.msg import GhostPaths
from ghost_filter.recordings.bags.bag import Bag
from tools.live import table

FRAMES = 20


def ghost_filter(*arguments):
    done = CliRunner().invoke(cli, [*map(str, arguments), "--layout", LAYOUT.name])
    assert done.exit_code == 0, done.output


def test_a_replayed_bag_gives_the_messages_of_the_command_line(rig, tmp_path):
    ghost_filter("simulate", "--frames", str(FRAMES), "-o", tmp_path / "drive")
    ghost_filter("run", tmp_path / "drive", "-o", tmp_path / "filtered")
    rig.start_filter(as_installed=True).connect()
    _, detections = rig.connect_detections(CLOUD_TYPE)
    velocities = rig.listen("output/velocity", VELOCITY_TYPE)
    rig.connect()
    replay = rig.start("replay", {"bag": tmp_path / "drive"})
    live = {"points": rig.points, "ghosts": rig.ghosts, "paths": rig.paths}
    live["detections"] = detections
    rig.wait(lambda: all(len(messages) == FRAMES for messages in live.values()), "all frames")
    assert replay.popen.wait(60) == 0

    rig.spin(0.1)
    for name, messages in (live | {"velocity": velocities}).items():
        records = Bag(tmp_path / "filtered").records([f"/ghost_filter/output/{name}"])
        assert messages == [deserialize_message(bytes(r.data), type(messages[0])) for r in records]
    assert sum(cloud.width for cloud in rig.ghosts) > FRAMES


def test_under_simulated_time_the_replay_publishes_the_bags_clock(rig, tmp_path):
    ghost_filter("simulate", "--frames", "3", "-o", tmp_path / "drive")
    stamps = rig.listen("input/cells", CELLS_TYPE, lambda cells: stamp_of(cells.header))
    ticks = rig.listen("/clock", "rosgraph_msgs/msg/Clock", lambda tick: Time.from_msg(tick.clock))
    # It waits for no subscriber of /clock, so one pass could be over before we are found.
    rig.start("replay", {"bag": tmp_path / "drive", "use_sim_time": True, "loop": True})
    rig.wait(lambda: len(stamps) > 6 and len(ticks) > 12, "two passes")
    assert {tick.nanoseconds for tick in ticks} >= set(stamps)


def test_the_corridor_keeps_its_reflector_and_loses_its_pair(rig, captures):
    layout = {"layout": captures / "corridor" / "layout.yaml"}
    rig.start_filter(layout).connect()
    rig.start("replay", {"bag": captures / "corridor" / "cells.npz", "loop": True, **layout})
    rig.wait(lambda: len(rig.points) > 1 and rig.paths)
    assert stamp_of(rig.points[0].header) == stamp_of(rig.points[1].header)

    points, paths = table(rig.points[0]), rig.paths[0]
    assert np.any((abs(points["range"] - 5.02) < 0.03) & (abs(np.degrees(points["doa"])) < 1))
    legs = (abs(np.array(paths.range) - 5.25) < 0.03) & (
        np.array(paths.kind) == GhostPaths.FIRST_ORDER
    )
    for angle in (0, 23.7):
        assert np.min(abs(np.degrees(paths.doa)[legs] - angle)) < 2
        at_pair = abs(points["range"] - 5.25) < 0.03
        assert not np.any(at_pair & (abs(np.degrees(points["doa"]) - angle) < 2))
    assert rig.status()["kernels"].startswith("C++")


def test_a_missing_recording_gets_one_message(rig, tmp_path):
    replay = rig.start("replay", {"bag": tmp_path / "absent.npz"})
    assert replay.popen.wait(60) == 1
    assert "absent.npz does not exist" in replay.log
    assert "Traceback" not in replay.log
