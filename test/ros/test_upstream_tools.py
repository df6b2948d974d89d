"""With upstream's own `ros2 launch` and sensor_msgs_py, which the wheels lack."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from node_rig import LAYOUT, PAIR, SECOND, TARGET, Rig, example, two_cells
from sensor_msgs.msg import PointField

from ghost_filter.messages.conversion import CLOUD_TYPE
from tools.live import Process, table

ABSENT = "upstream's {} is absent: source a full ROS 2"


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


def test_launch_needs_no_arguments(launch):
    with Rig("/") as rig:
        process = launch(rig)
        rig.greet(rig.listen("output/points", CLOUD_TYPE))
        assert process.stop() == 0
        assert "finished cleanly" in process.log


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


def test_the_manuals_sensor_kit_includes_the_filter(launch, tmp_path):
    # A cloud stands in for the scan, which needs radar_msgs.
    kit = tmp_path / "kit.launch.xml"
    kit.write_text(example("vehicle_stack", "xml").replace("output/scan", "output/points"))
    with Rig("/sensing/radar/front") as rig:
        process = launch(rig, [kit])
        points = rig.listen(f"{rig.namespace}/scan", CLOUD_TYPE)
        rig.greet(points, publisher=rig.publisher(f"{rig.namespace}/driver/cells"))
        assert "layout sla_6x8" in process.log
