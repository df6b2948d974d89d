"""What the nodes of a checkout offer, as plain data. Run it with ROS 2 sourced to print that."""

import json
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import rclpy
from launch_tables import launch_arguments
from std_msgs.msg import Empty

import ghost_filter
from ghost_filter.ros.node import GhostFilterNode
from ghost_filter.ros.replay import Replay
from ghost_filter.ros.simulated_driver import SimulatedDriver
from tools.live import Probe, private_ros

CHECKOUT = Path(ghost_filter.__file__).parents[1]
STORED = Path(__file__).parents[1] / "stored" / "0.1.0"
NODES = {
    GhostFilterNode: {
        "waveform": STORED / "waveform.yaml",
        "adc_type": "xwr_msgs/msg/IQ",
        "detections.type": "sensor_msgs/msg/PointCloud2",
    },
    SimulatedDriver: {},
    Replay: {"bag": STORED / "drive"},
}
NOT_OURS = ("use_sim_time", "start_type_description_service", "/parameter_events")


def parameters(node):
    """Each one's default, whether it is live, its range and its choices."""
    settings = {one.name: one for one in sys.modules[type(node).__module__].SETTINGS}
    found = {}
    for name in node.get_parameters_by_prefix("").keys() - set(NOT_OURS):
        about = node.describe_parameter(name)
        spans = [*about.floating_point_range, *about.integer_range]
        found[name] = [
            settings[name].default if name in settings else None,
            not about.read_only,
            [end for span in spans for end in (span.from_value, span.to_value)],
            about.additional_constraints.split(" | ") if about.additional_constraints else [],
        ]
    return found


def topics(node):
    """Each one's direction and type, and the QoS that a publisher offers."""
    found = {one.topic_name: ["in", one.msg_type.__name__] for one in node.subscriptions}
    for one in node.publishers:
        qos = one.qos_profile.reliability.name, one.qos_profile.durability.name
        found[one.topic_name] = ["out", one.msg_type.__name__, *qos]
    return {name: found[name] for name in found if name not in NOT_OURS}


def clouds(node):
    """The fields of both clouds, as they come over DDS."""
    with Probe("/") as probe:
        cloud_type = "sensor_msgs/msg/PointCloud2"
        heard = {name: probe.listen(f"output/{name}", cloud_type) for name in ("points", "ghosts")}
        cells = probe.publisher("input/cells")

        def send():
            cells.publish(cells.msg_type())
            rclpy.spin_once(node, timeout_sec=0.1)

        probe.wait(lambda: all(heard.values()), "both clouds", send)
    return {
        name: [[one.name, one.offset, one.datatype, one.count] for one in messages[0].fields]
        for name, messages in heard.items()
    }


def messages():
    """The constants and fields of each type."""
    return {
        file.stem: [
            " ".join(words)
            for line in file.read_text(encoding="utf-8").splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for file in (CHECKOUT / "msg").glob("*.msg")
    }


def offered():
    # Stand-ins for the types of others, so that the topics of those types are opened.
    for module, name in [("xwr_msgs.msg", "IQ"), ("radar_msgs.msg", "RadarScan")]:
        sys.modules[module] = SimpleNamespace(**{name: Empty})
    parts = {"launch": launch_arguments(CHECKOUT), "messages": messages()}
    parts |= {"parameters": {}, "topics": {}}
    for kind, values in NODES.items():
        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
            given = {"layout": STORED / "layout.yaml", **values}
            json.dump({"/**": {"ros__parameters": given}}, file, default=str)
            file.flush()
            rclpy.shutdown()
            rclpy.init(args=["--ros-args", "--params-file", file.name])
            node = kind()
        for title, part in [("parameters", parameters(node)), ("topics", topics(node))]:
            parts[title] |= {f"{node.get_name()} {name}": part[name] for name in part}
        if kind is GhostFilterNode:
            parts["clouds"] = clouds(node)
        node.destroy_node()
    return parts


if __name__ == "__main__":
    with private_ros():
        blocks = [
            f'"{title}": {{\n'
            + ",\n".join(f'  "{key}": {json.dumps(part[key])}' for key in sorted(part))
            + "\n}"
            for title, part in offered().items()
        ]
    print("{\n" + ",\n".join(blocks) + "\n}")
