"""The filter for one radar; on request with a simulated driver or a recording, and with RViz."""

import difflib
import time
from importlib.util import find_spec
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, TimerAction
from launch.logging import get_logger, launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue

INPUTS = ("cells", "detections", "adc")
OUTPUTS = ("output/points", "output/ghosts", "debug/markers")  # those that RViz shows
CANNOT_START = 1  # the exit code of a node whose settings are wrong
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
PROFILE = """<profiles><participant profile_name="ghost_filter_restarted" is_default_profile="true">
  <rtps><port><offsetd3>{}</offsetd3></port></rtps>
</participant></profiles>"""

# The node's own list takes a second to import, during which Ctrl-C would give a traceback.
PARAMETERS = {
    "layout": (str, "A preset's name or a layout file"),
    "waveform": (str, "A waveform file or a TI .cfg, which raw frames need"),
    "points_only": (bool, "Filter the driver's points, with no cells or layout"),
    "max_ghost_probability": (float, "A point goes if its probability of being a ghost is higher"),
    "model": (str, "A model file of your own"),
    "odometry_topic": (str, "The vehicle's Odometry or TwistWithCovarianceStamped"),
    "mount": (str, "The radar's pose in the odometry's frame: X,Y,YAW_DEG"),
    "bypass": (bool, "Compute and annotate everything, but remove nothing"),
    "method": (str, "The detector"),
    "pfa": (float, "Share of ghost-free cells that may be flagged"),
    "remove_mirrors": (bool, "Also remove mirror images behind walls"),
    "memory": (bool, "Remember our motion, walls and targets between frames"),
    "range_resolution": (float, "A range bin in m"),
    "velocity_resolution": (float, "A Doppler bin in m/s"),
    "threads": (int, "Cores over which a frame is spread"),
    "time_budget_ms": (float, "For a whole frame; what is not done by then stays"),
    "max_delay_ms": (float, "Past this wait, skip to the newest frame"),
    "input_timeout_ms": (float, "Silence past which the input counts as dead"),
    "adc_type": (str, "The type of the raw frames"),
    "detections.type": (str, "The type of the driver's points"),
    "detections.stamp_tolerance_ms": (float, "How far their stamp may be from the cells'"),
    "detections.timeout_ms": (float, "How long they wait for their cells"),
    "detections.range_tolerance": (float, "How far a point may be from a ghost, in m"),
    "detections.velocity_tolerance": (float, "The same in m/s"),
    "detections.azimuth_tolerance_deg": (float, "The same in degrees"),
    "detections.axes": (str, "x_forward, y_forward or z_forward"),
    "detections.doppler_positive": (str, "away or towards"),
    "detections.velocity_span": (float, "The whole span in m/s at which their Doppler wraps"),
    "detections.doppler_field": (str, "The cloud's field of Doppler velocity"),
    "detections.strength_field": (str, "The cloud's field of RCS, power or SNR; or none"),
    "detections.strength_scale": (str, "auto, db or linear"),
}
ARGUMENTS = [
    *((name, "", description) for name, (_, description) in PARAMETERS.items()),
    ("params_file", "", "A ROS parameter file; the arguments given here win over it"),
    ("namespace", "", "One for each radar"),
    *((f"{name}_topic", f"ghost_filter/input/{name}", f"The driver's {name}") for name in INPUTS),
    ("use_sim_time", "", "Follow /clock, which a replay then publishes"),
    ("respawn", "true", "Restart the filter if it dies"),
    ("bag", "", "A recording to replay into the filter"),
    ("simulate", "false", "Feed the filter from a simulated driver"),
    ("scene", "", "What that driver sees; else the scene of params_file, or motorway"),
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
    """Whatever can fail does so here: launch leaves processes behind if it fails later."""
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    for name in context.launch_configurations.keys() - given.keys() - {"ros_namespace"}:
        for meant in difflib.get_close_matches(name, given, n=1, cutoff=0.8):
            warn(f"there is no argument {name}; did you mean {meant}?")
    if flag(given, "simulate") and given["bag"]:
        raise ValueError("give simulate:=true or bag:=..., not both")
    files = [parameter_file(given, context)] if given["params_file"] else []

    def node(executable, name, stated, **options):
        stated = {key: parameter(given, key) for key in (*stated, "use_sim_time") if given[key]}
        return Node(
            package="ghost_filter",
            executable=executable,
            name=name,
            namespace=given["namespace"],  # even if empty: `stated` then beats the file's sections
            parameters=[*files, stated],
            remappings=[(f"ghost_filter/input/{kind}", given[f"{kind}_topic"]) for kind in INPUTS],
            additional_env={"GHOST_FILTER_PARAMS_FILE": existing(given, "params_file")},
            output="screen",
            **options,
        )

    on_exit = restarter(files) if flag(given, "respawn") else None
    actions = [node("ghost_filter_node", "ghost_filter", PARAMETERS, on_exit=on_exit)]
    if flag(given, "simulate"):
        stated = ("layout", "frame_id", "scene", "points_only")
        default = ["-p", "scene:=motorway"]
        actions.append(node("simulated_driver", "simulated_driver", stated, ros_arguments=default))
    if given["bag"]:
        bag = Path(existing(given, "bag"))
        is_rosbag = bag.is_dir() or bag.suffix in (".mcap", ".db3")
        if is_rosbag and not find_spec("rosbags"):
            clock = ["--clock"] if flag(given, "use_sim_time") else []
            command = ["ros2", "bag", "play", str(bag), "--delay", "3", *clock]
            actions.append(ExecuteProcess(cmd=command, output="screen"))
        else:
            stated = ("bag", "layout", "waveform", "frame_id", "points_only")
            actions.append(node("replay", "replay", (*stated, "odometry_topic", "mount")))
    return actions + (rviz(given) if flag(given, "rviz") else [])


def restarter(files, restarts=0, first_env=None):
    """An exit handler. Launch's own `respawn` would restart a node with wrong settings for ever.

    It holds the parameter files, whose substituted copies are deleted once nobody does.
    """
    born = time.monotonic()

    def restart(exited, context):
        if exited.returncode == CANNOT_START or context.is_shutdown:
            return None
        # The command as it ran, since a group's namespace and remappings have ended by now.
        env = first_env or exited.env
        again = ExecuteProcess(
            name="ghost_filter_node",
            cmd=exited.cmd,
            cwd=exited.cwd,
            env=on_another_port(env, restarts),
            output="screen",
            on_exit=restarter(files, restarts + 1, env),
        )
        pause = 0.1 if time.monotonic() - born > 10 else 1.0  # one that keeps dying must not spin
        return TimerAction(period=pause, actions=[again])

    return restart


def on_another_port(env, restarts):
    """The environment, with a Fast DDS profile that moves the node's data port; if it names none.

    A new process would get the killed one's port number, for which a driver on the same computer
    may go on writing to the dead one's shared memory for 20 s. Discovery keeps its own port.
    """
    if any(map(env.get, PROFILE_VARIABLES)):
        return env
    offset = 101 + 2 * (restarts % 32)
    profile = Path(launch_config.log_dir, f"fastdds_port_{offset}.xml")
    if not profile.exists():  # another radar's node may be reading it
        profile.write_text(PROFILE.format(offset), encoding="utf-8")
    old_name, new_name = PROFILE_VARIABLES  # Kilted warns of the old one
    is_old = env.get("ROS_DISTRO", "jazzy") in ("humble", "iron", "jazzy")
    return {**env, old_name if is_old else new_name: str(profile)}


def rviz(given):
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        warn("rviz is true, but RViz is not installed: running without it")
        return []
    config = Path(get_package_share_directory("ghost_filter"), "config", "ghost_filter.rviz")
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["--display-config", str(config), "--fixed-frame", given["frame_id"]],
        parameters=[{"use_sim_time": flag(given, "use_sim_time")}],
        remappings=[(f"/ghost_filter/{topic}", f"ghost_filter/{topic}") for topic in OUTPUTS],
    )
    return [viewer]


def parameter_file(given, context):
    path = existing(given, "params_file")
    lines = Path(path).read_text(encoding="utf-8").splitlines()
    substitutes = any("$(" in line.partition("#")[0] for line in lines)
    file = ParameterFile(path, allow_substs=substitutes)
    file.evaluate(context)
    return file


def parameter(given, name):
    kind, _ = PARAMETERS.get(name, (bool if name == "use_sim_time" else str, ""))
    if kind is bool:
        return flag(given, name)
    try:
        return ParameterValue(kind(given[name]), value_type=kind)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(f"{name} must be {wanted}, not {given[name]!r}") from None


def flag(given, name):
    word = given[name].lower()
    if word not in ("true", "1", "false", "0", ""):
        raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return word in ("true", "1")


def existing(given, name):
    if not given[name]:
        return ""
    path = Path(given[name]).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{name}: {path} does not exist")
    return str(path)


def warn(text):
    get_logger("ghost_filter").warning(text)
