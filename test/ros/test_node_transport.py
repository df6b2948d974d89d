"""Frames reach the node, or are counted, whatever the publisher and the middleware."""

import time
from textwrap import dedent

import numpy as np
import pytest
from node_rig import SECOND, Rig, two_cells
from rclpy.qos import ReliabilityPolicy

from ghost_filter import Cells
from ghost_filter.messages.conversion import stamp_of
from ghost_filter.ros import inputs
from ghost_filter.ros.inputs import arrival_time
from ghost_filter.simulation.cells import complex_normal

WARN = 1


@pytest.fixture(scope="module")
def remapped(ros):
    """The node with default settings, but for an override under a topic's name before remapping."""
    with Rig() as rig:
        rig.driver_topic = f"{rig.namespace}/driver/cells"
        remaps = ["-r", f"~/input/cells:={rig.driver_topic}", "-r", "~/debug/markers:=drawing"]
        override = {
            "qos_overrides./ghost_filter/debug/markers.publisher.reliability": "best_effort"
        }
        rig.filter = rig.start(parameters=override, more=remaps)
        yield rig.listen_to_filter()


@pytest.fixture
def driver(remapped):
    def start(**qos):
        remapped.cells = remapped.publisher(remapped.driver_topic, **qos)
        remapped.greet(remapped.points, remapped.ghosts, remapped.paths, publisher=remapped.cells)

    yield start
    remapped.node.destroy_publisher(remapped.cells)


def test_a_best_effort_driver_is_heard(remapped, driver):
    driver(reliability=ReliabilityPolicy.BEST_EFFORT)
    assert remapped.ask(remapped.frame(two_cells()))[2].num_cells == 2


def test_all_large_frames_of_a_reliable_driver_are_answered(remapped, driver):
    driver(depth=10)
    topic = remapped.driver_topic
    reliable = [ReliabilityPolicy.RELIABLE]
    peers = remapped.node.get_subscriptions_info_by_topic
    remapped.wait(lambda: [one.qos_profile.reliability for one in peers(topic)] == reliable)
    remapped.greet(remapped.points, publisher=remapped.cells)

    # Distrusted cells are as large as any, and cost the detector little.
    snapshots = complex_normal(np.random.default_rng(0), (4000, 6, 8))
    frame = remapped.frame(Cells(snapshots, np.linspace(1, 200, 4000), np.zeros(4000), 0.0))
    for second in range(100, 120):
        frame.header.stamp.sec = second
        assert remapped.ask(frame)[2].num_cells == 4000


def test_frames_that_the_stamps_show_to_be_lost_are_counted(remapped, driver):
    driver()
    before = int(remapped.status()["lost_frames"])
    for index in (*range(12), 15, 16):
        remapped.ask(remapped.frame(two_cells(), 1000 * SECOND + index * SECOND // 20))
    status = remapped.status(lambda status: int(status["lost_frames"]) == before + 3)
    assert status["level"] >= WARN
    assert "3 frames were lost" in status["message"]


def test_an_override_holds_for_a_remapped_topic(remapped):
    topic = f"{remapped.namespace}/drawing"
    (ours,) = remapped.wait(lambda: remapped.node.get_publishers_info_by_topic(topic))
    assert ours.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT


def test_the_default_layout_and_inputs_that_it_cannot_read_are_named(remapped):
    remapped.publisher("input/detections", "std_msgs/msg/String")
    remapped.publisher("input/adc", "std_msgs/msg/String")
    causes = "carries std_msgs/msg/String", "until the parameter waveform is set"
    remapped.status(lambda status: all(cause in status["message"] for cause in causes))
    assert "layout is not set" in remapped.filter.log


SLOW_NODE = dedent("""
    import time
    from ghost_filter.radar import RadarFilter
    process = RadarFilter.process
    def stalling(radar, data, stamp, frame_id, odometry):
        if frame_id == "stall":
            print("stalled", flush=True)
            time.sleep(1)
        return process(radar, data, stamp, frame_id)
    RadarFilter.process = stalling
""")
AS_ON_HUMBLE_WITH_CYCLONE = dedent("""
    from rclpy.impl.implementation_singleton import rclpy_implementation as native
    from rclpy.subscription import Subscription
    from ghost_filter.ros import inputs
    if inputs._CALLBACKS_GET_INFO:
        del Subscription.get_publisher_count
        inputs._CALLBACKS_GET_INFO = False
    take = native.Subscription.take_message
    def take_without_arrival(*arguments):
        if taken := take(*arguments):
            sent = taken[1]["source_timestamp"]
            return taken[0], {"source_timestamp": sent, "received_timestamp": 0}
    native.Subscription.take_message = take_without_arrival
""")


def sent_during_a_stall(rig, seconds):
    """The stamps of those that are answered."""
    rig.cells.publish(rig.frame(two_cells(), 5 * SECOND, "stall"))
    rig.wait(lambda: "stalled" in rig.filter.log)
    for second in seconds:
        rig.cells.publish(rig.frame(two_cells(), second * SECOND))
    rig.wait(lambda: rig.points and stamp_of(rig.points[-1].header) == seconds[-1] * SECOND)
    return [stamp_of(cloud.header) // SECOND for cloud in rig.points[1:]]


def test_max_delay_holds_where_the_middleware_gives_no_time_of_arrival(rig):
    rig.start_filter({"max_delay_ms": 200}, before=SLOW_NODE + AS_ON_HUMBLE_WITH_CYCLONE).connect()
    assert sent_during_a_stall(rig, [10, 11, 12]) == [12]


def test_frames_that_the_middleware_loses_are_counted(rig):
    if not inputs._CALLBACKS_GET_INFO:
        pytest.skip("this rclpy does not pass on the numbers of messages")
    shallow = {rig.qos("input/cells", "subscription", "depth"): 2}
    rig.start_filter(shallow, before=SLOW_NODE).connect()
    before = int(rig.status()["lost_frames"])
    assert sent_during_a_stall(rig, [10, 17, 19, 40, 41]) == [40, 41]
    rig.status(lambda status: int(status["lost_frames"]) == before + 3)


@pytest.mark.parametrize(
    ("received", "sent", "expected"),
    [(-2, -2.5, -2), (0, -2.5, -2.5), (None, -2.5, -2.5), (None, 60, -3), (None, -60, -3)],
)
def test_a_message_came_between_two_looks_whatever_the_clocks_say(received, sent, expected):
    wall, now = time.time(), time.monotonic()
    info = {
        "received_timestamp": 0 if received is None else (wall + received) * 1e9,
        "source_timestamp": (wall + sent) * 1e9,
    }
    assert arrival_time(info, now - 3, now - 1) - now == pytest.approx(expected, abs=0.2)
