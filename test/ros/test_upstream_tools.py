"""With upstream's own `ros2 launch` and sensor_msgs_py, which the wheels lack."""

import os
import re
import shutil
import signal
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import rclpy
from ament_index_python.packages import get_packages_with_prefixes
from node_rig import LAYOUT, PAIR, SECOND, TARGET, Rig, example, two_cells
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import PointField

from ghost_filter.messages.conversion import CLOUD_TYPE, stamp_of
from tools.live import Process, table

ABSENT = "upstream's {} is absent: source a full ROS 2"
STORED = Path(__file__).parents[1] / "stored" / "0.1.0"


def node_pids(launched):
    started = r"ghost_filter_node-\d+\]: process started with pid \[(\d+)"
    return [int(pid) for pid in re.findall(started, launched.log)]


@pytest.fixture
def point_cloud2():
    reason = ABSENT.format("sensor_msgs_py")
    return pytest.importorskip("sensor_msgs_py.point_cloud2", reason=reason)


@pytest.fixture
def launch(ros):
    # `import launch` would find our own launch/ folder.
    pytest.importorskip("launch_ros", reason=ABSENT.format("launch_ros"))
    if not shutil.which("ros2"):
        pytest.skip(ABSENT.format("ros2 command"))

    def launch(rig, file=("ghost_filter", "radar.launch.py"), **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        rig.processes.append(Process(["ros2", "launch", "--noninteractive", *file, *words]))
        return rig.processes[-1]

    return launch


def test_sensor_msgs_py_reads_our_clouds_and_builds_our_input(rig, point_cloud2):
    driver, filtered = rig.start_filter().connect().connect_detections(CLOUD_TYPE)
    frame = rig.frame(two_cells(), 10 * SECOND)
    points, ghosts, _ = rig.ask(frame)
    names = ("x", "y", "z", "doppler_velocity")
    (real,) = point_cloud2.read_points_numpy(points, names)
    assert real == pytest.approx([10 * np.cos(TARGET), 10 * np.sin(TARGET), 0, 1], abs=0.1)
    assert sorted(point_cloud2.read_points(ghosts)["doa"]) == pytest.approx(PAIR, abs=0.01)

    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate(names)]
    rows = np.vstack([point_cloud2.read_points_numpy(ghosts, names), real])
    driver.publish(point_cloud2.create_cloud(frame.header, fields, rows))
    assert point_cloud2.read_points_numpy(rig.wait(lambda: filtered)[0]).tolist() == [list(real)]


def test_the_manuals_subscriber_counts_points(rig, point_cloud2):
    rig.start_filter().connect()
    reader = rig.start(command=["python3", "-u", "-c", example("node")])
    frame = rig.frame(two_cells())
    rig.wait(lambda: "1 points" in reader.log, "its line", lambda: rig.cells.publish(frame))


def test_an_argument_beats_every_section_of_the_file_and_the_file_a_default(launch, tmp_path):
    (tmp_path / "radar.yaml").write_text(
        "/**: {ros__parameters: {scene: tunnel}}\nghost_filter: {ros__parameters: {method: omp}}"
    )
    with Rig("/") as rig:
        process = launch(rig, params_file=tmp_path / "radar.yaml", method="cscd", simulate=True)
        rig.wait(lambda: "method cscd" in process.log)
        reply = rig.call(GetParameters, "/simulated_driver/get_parameters", names=["scene"])
        assert reply.values[0].string_value == "tunnel"


def test_launch_needs_no_arguments(launch):
    with Rig("/") as rig:
        process = launch(rig)
        rig.greet(rig.listen("output/points", CLOUD_TYPE))
        assert process.stop() == 0
        assert "finished cleanly" in process.log


@pytest.mark.parametrize("points_only", [False, True])
def test_both_ways_in_remove_ghosts_from_a_drivers_topic(launch, rig, points_only):
    filtered = rig.listen("output/detections", CLOUD_TYPE)
    theirs = rig.listen(f"{rig.namespace}/radar/points", CLOUD_TYPE)
    given = {"points_only": points_only, "detections_topic": f"{rig.namespace}/radar/points"}
    process = launch(rig, namespace=rig.namespace, simulate=True, **given)

    def has_lost_points():
        widths = {stamp_of(cloud.header): cloud.width for cloud in theirs}
        return any(0 < one.width < widths.get(stamp_of(one.header), 0) for one in filtered)

    rig.wait(has_lost_points, "a cloud less its ghosts")
    assert ("points alone" in process.log) == points_only
    assert process.stop() == 0


def test_two_namespaces_serve_two_radars(launch, point_cloud2):
    radars = {"front": "sla_6x8", "rear": "awr2944"}
    with ExitStack() as stack:
        rigs = [stack.enter_context(Rig()) for _ in radars]
        for rig, (name, layout) in zip(rigs, radars.items(), strict=True):
            launch(rig, namespace=rig.namespace, layout=layout, frame_id=name, simulate=True)
        for rig, (name, layout) in zip(rigs, radars.items(), strict=True):
            points = rig.listen("output/points", CLOUD_TYPE)
            rig.wait(lambda points=points: len(points) > 5)
            assert {cloud.header.frame_id for cloud in points} == {name}
            assert len(point_cloud2.read_points_numpy(points[-1])) >= 3
            assert f"layout {layout}" in rig.processes[0].log


def test_launch_replays_a_recording_with_a_parameter_file(launch, rig, tmp_path):
    cells = two_cells()
    arrays = {name: getattr(cells, name) for name in ("snapshots", "range", "doppler_velocity")}
    np.savez(tmp_path / "my cells.npz", noise_power=1.0, **arrays)
    settings = f"{{layout: {LAYOUT.name}, method: cscd, loop: true}}"
    (tmp_path / "radar.yaml").write_text(f"/**:\n  ros__parameters: {settings}")
    on_topic = rig.listen(f"{rig.namespace}/driver/cells", "ghost_filter/msg/RadarCells")
    ghosts = rig.listen("output/ghosts", CLOUD_TYPE)
    files = {"bag": tmp_path / "my cells.npz", "params_file": tmp_path / "radar.yaml"}
    process = launch(
        rig, namespace=rig.namespace, cells_topic="driver/cells", use_sim_time=True, **files
    )
    rig.wait(lambda: ghosts and on_topic)
    assert sorted(table(ghosts[0])["doa"]) == pytest.approx(PAIR, abs=0.01)
    assert "method cscd" in process.log


def test_arguments_win_over_a_parameter_file_that_names_files_in_both_ways(launch, rig, tmp_path):
    (tmp_path / "chirps.yaml").write_bytes((STORED / "waveform.yaml").read_bytes())
    (tmp_path / "radar.yaml").write_text(
        "/**:\n  ros__parameters:\n    method: omp\n    waveform: chirps.yaml\n"
        "    layout: $(find-pkg-share ghost_filter)/config/awr1642.yaml\n"
    )
    given = {"method": "cscd", "pfa": "1e-4", "threads": 2, "memory": False}
    file = tmp_path / "radar.yaml"
    process = launch(rig, namespace=rig.namespace, params_file=file, metod="omp", **given)
    for start in (1, 2):
        rig.wait(lambda start=start: process.log.count("layout awr1642") == start)
        assert process.log.count("method cscd") == start
        os.kill(node_pids(process)[-1], signal.SIGKILL)
    rig.wait(lambda: process.log.count("layout awr1642") == 3)
    pfa, threads, memory = rig.call(GetParameters, "get_parameters", names=[*given][1:]).values
    assert (pfa.double_value, threads.integer_value, memory.bool_value) == (1e-4, 2, False)
    assert "did you mean method?" in process.log


def test_each_restart_listens_on_a_port_that_no_killed_node_had(launch, rig):
    if rclpy.get_rmw_implementation_identifier() != "rmw_fastrtps_cpp":
        pytest.skip("only Fast DDS has these ports")
    process, ports = launch(rig, namespace=rig.namespace), []
    driver, points = rig.publisher("input/cells"), rig.listen("output/points", CLOUD_TYPE)
    for _ in range(3):
        rig.greet(points, publisher=driver)
        pid = node_pids(process)[-1]
        # It holds the lock on each port on which it listens.
        files = " ".join(os.path.realpath(one) for one in Path(f"/proc/{pid}/fd").iterdir())
        locked = map(int, re.findall(r"_port(\d+)_el", files))
        ports.append({port for port in locked if port > 7400 and port % 2})  # those for data
        os.kill(pid, signal.SIGKILL)
    assert len(set.union(*ports)) == sum(map(len, ports)) == 3


def test_a_node_with_wrong_settings_is_not_restarted(launch, rig):
    process = launch(rig, namespace=rig.namespace, layout="sla_6x9")
    process.popen.wait(60)
    assert len(node_pids(process)) == 1
    assert "sla_6x8" in process.log


def test_the_manuals_sensor_kit_serves_within_autoware_and_after_a_restart(launch, tmp_path):
    kit, autoware = tmp_path / "kit.launch.xml", tmp_path / "autoware.launch.xml"
    kit.write_text(example("driver", "xml"))
    autoware.write_text(
        '<launch><arg name="rviz" default="true"/><group>'
        f'<push-ros-namespace namespace="sensing"/><include file="{kit}"/></group></launch>'
    )
    with Rig("/sensing/radar/front") as rig:
        process = launch(rig, [autoware])
        # A cloud stands in for the scan, which needs radar_msgs.
        points = rig.listen(f"{rig.namespace}/scan", CLOUD_TYPE)
        driver = rig.greet(points, publisher=rig.publisher(f"{rig.namespace}/scan_raw", CLOUD_TYPE))
        os.kill(node_pids(process)[0], signal.SIGKILL)
        rig.greet(points, publisher=driver)
        assert process.log.count("points alone") == 2
        assert "rviz" not in process.log.lower()
        assert process.stop() == 0
        assert not any(Path(f"/proc/{pid}").exists() for pid in node_pids(process))


def test_without_rviz_the_filter_runs_and_leaves_no_orphan(launch, rig):
    if "rviz2" in get_packages_with_prefixes():
        pytest.skip("RViz is installed")
    process = launch(rig, namespace=rig.namespace, rviz=True)
    rig.greet(rig.listen("output/points", CLOUD_TYPE))
    assert "RViz is not installed" in process.log
    assert process.stop() == 0
    assert not Path(f"/proc/{node_pids(process)[0]}").exists()
