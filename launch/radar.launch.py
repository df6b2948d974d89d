"""The filter for one radar; on request with a simulated driver or a recording, and with RViz."""

from importlib.util import find_spec
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

INPUTS = ("cells", "detections", "adc")
OUTPUTS = ("output/points", "output/ghosts", "debug/markers")  # those that RViz shows
ARGUMENTS = [
    ("layout", "", "A preset's name or a layout file; else that of params_file, or filled_6x8"),
    ("waveform", "", "A waveform file or a TI .cfg, which raw frames need"),
    ("params_file", "", "A ROS parameter file; the arguments given here win over it"),
    ("namespace", "", "One for each radar"),
    *((f"{name}_topic", f"ghost_filter/input/{name}", f"The driver's {name}") for name in INPUTS),
    ("use_sim_time", "", "Follow /clock, which a replay then publishes"),
    ("bag", "", "A recording to replay into the filter"),
    ("simulate", "false", "Feed the filter from a simulated driver"),
    ("rviz", "false", "Show the result"),
    ("frame_id", "radar", "The simulated driver's frame, and RViz's fixed frame"),
]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=processes)])


def processes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    if flag(given, "simulate") and given["bag"]:
        raise ValueError("give simulate:=true or bag:=..., not both")

    def node(executable, name, *texts, **options):
        stated = {key: ParameterValue(given[key], value_type=str) for key in texts if given[key]}
        if given["use_sim_time"]:
            stated["use_sim_time"] = flag(given, "use_sim_time")
        return Node(
            package="ghost_filter",
            executable=executable,
            name=name,
            namespace=given["namespace"] or None,
            parameters=[*files, stated],
            remappings=[(f"ghost_filter/input/{kind}", given[f"{kind}_topic"]) for kind in INPUTS],
            output="screen",
            **options,
        )

    files = [existing(given, "params_file")] if given["params_file"] else []
    actions = [node("ghost_filter_node", "ghost_filter", "layout", "waveform")]
    if flag(given, "simulate"):
        actions.append(node("simulated_driver", "simulated_driver", "layout", "frame_id"))
    if given["bag"]:
        bag = Path(existing(given, "bag"))
        is_rosbag = bag.is_dir() or bag.suffix in (".mcap", ".db3")
        if is_rosbag and not find_spec("rosbags"):
            clock = ["--clock"] if flag(given, "use_sim_time") else []
            command = ["ros2", "bag", "play", str(bag), "--delay", "3", *clock]
            actions.append(ExecuteProcess(cmd=command, output="screen"))
        else:
            actions.append(node("replay", "replay", "bag", "layout", "waveform", "frame_id"))
    if flag(given, "rviz"):
        actions.append(rviz(given))
    return actions


def rviz(given):
    config = Path(get_package_share_directory("ghost_filter"), "config", "ghost_filter.rviz")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["--display-config", str(config), "--fixed-frame", given["frame_id"]],
        parameters=[{"use_sim_time": flag(given, "use_sim_time")}],
        remappings=[(f"/ghost_filter/{topic}", f"ghost_filter/{topic}") for topic in OUTPUTS],
    )


def flag(given, name):
    word = given[name].lower()
    if word not in ("true", "1", "false", "0", ""):
        raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return word in ("true", "1")


def existing(given, name):
    path = Path(given[name]).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{name}: {path} does not exist")
    return str(path)
