"""Raw frames of both drivers, and RadarScan, through the live node."""

import time
from dataclasses import asdict, replace

import foreign_packages
import numpy as np
import pytest
import yaml
from node_rig import LAYOUT, PAIR, SECOND, TARGET, Rig, two_cells
from std_msgs.msg import MultiArrayDimension

from ghost_filter import load_layout
from ghost_filter.messages.conversion import CELLS_TYPE, SCAN_TYPE, as_array, stamp_of
from ghost_filter.msg import GhostPaths
from ghost_filter.ros.runtime import type_of
from ghost_filter.sample_order import to_words
from ghost_filter.simulation.raw import doppler_divided, point_targets, render_frame, road_waveform
from tools.live import table

IQ, DATA_CUBE = "xwr_msgs/msg/IQ", "radar_msgs/msg/ADCDataCube"
WAVEFORM = replace(road_waveform(LAYOUT), loops=44)  # 2.2 MB a frame
RANGES, AZIMUTHS, VELOCITIES = (12.0, 31.0), (0.3, -0.4), (2.0, -5.0)


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    return foreign_packages.install(tmp_path_factory.mktemp("workspace"))


@pytest.fixture(scope="module")
def cube():
    rng = np.random.default_rng(0)
    echoes = point_targets(RANGES, AZIMUTHS, VELOCITIES, 40, rng)
    return render_frame(LAYOUT, WAVEFORM, echoes, np.ones((6, 8)), rng).round()


def saved(waveform, folder):
    stated = {key: value for key, value in asdict(waveform).items() if value not in (None, ())}
    del stated["board"]
    (folder / "waveform.yaml").write_text(yaml.safe_dump(stated))
    return folder / "waveform.yaml"


@pytest.fixture(scope="module")
def live(ros, env, tmp_path_factory):
    waveform = saved(WAVEFORM, tmp_path_factory.mktemp("radar"))
    with Rig() as rig:
        rig.scans = rig.listen("output/scan", SCAN_TYPE)
        rig.found_cells = rig.listen("output/cells", CELLS_TYPE)
        rig.start_filter({"waveform": waveform}, env=env)
        yield rig.connect(rig.scans, rig.found_cells)


def raw_message(live, type_name, cube, stamp):
    message = type_of(type_name)(header=live.messages.header(stamp, "radar"))
    if type_name == IQ:
        sizes = (*cube.shape[:3], 2 * cube.shape[3])
        message.iq.layout.dim = [MultiArrayDimension(size=size) for size in sizes]
        message.iq.data, message.complete = as_array(to_words(cube, "qqii").ravel()), True
    else:
        samples = cube.reshape(-1, *cube.shape[2:]).transpose(1, 2, 0)
        dimension = type_of("radar_msgs/msg/MultiArrayDimension")
        message.layout.dim = [dimension(size=size) for size in samples.shape]
        message.real_data = as_array(samples.real.astype(np.int16).ravel())
        message.imag_data = as_array(samples.imag.astype(np.int16).ravel())
    return message


@pytest.fixture
def driver(live, cube):
    """Starts a raw driver of a type, in place of the one before."""
    publishers = []

    def start(type_name):
        if publishers:
            live.node.destroy_publisher(publishers.pop())
        publishers.append(publisher := live.publisher("input/adc", type_name))
        live.wait(publisher.get_subscription_count, "the node to follow the driver's type")
        live.ask(raw_message(live, type_name, cube, time.time_ns()), publisher)
        return publisher

    yield start
    live.node.destroy_publisher(publishers.pop())


def test_both_drivers_and_the_published_cells_give_the_same_points(live, driver, cube):
    clouds = [
        live.ask(raw_message(live, type_name, cube, 2 * SECOND), driver(type_name))[0]
        for type_name in (IQ, DATA_CUBE)
    ]
    assert clouds[0] == clouds[1]
    points = table(clouds[0])
    points = points[points["intensity"] > 25]
    assert points["range"] == pytest.approx(RANGES, abs=0.15)
    assert points["doa"] == pytest.approx(AZIMUTHS, abs=0.01)
    assert points["doppler_velocity"] == pytest.approx(VELOCITIES, abs=0.2)

    live.wait(lambda: live.found_cells[-1].header == clouds[0].header)
    again = table(live.ask(live.found_cells[-1])[0])
    assert again["doa"] == pytest.approx(table(clouds[0])["doa"], abs=1e-4)


def test_raw_frames_of_2_mb_at_10_hz_all_come_out(live, driver, cube):
    publisher, message = driver(IQ), raw_message(live, IQ, cube, 0)
    assert 2 * len(message.iq.data) > 2e6
    live.points.clear()
    for second in range(15):
        message.header.stamp.sec = second
        publisher.publish(message)
        live.spin(0.1)
    live.wait(lambda: len(live.points) == 15, "all clouds")
    assert [stamp_of(cloud.header) // SECOND for cloud in live.points] == list(range(15))


def test_an_incomplete_frame_keeps_its_targets_and_a_short_one_is_skipped(live, driver, cube):
    publisher = driver(IQ)
    publisher.publish(raw_message(live, IQ, cube[:-1], 3 * SECOND))
    message = raw_message(live, IQ, cube, 4 * SECOND)
    message.complete = False
    points = table(live.ask(message, publisher)[0])
    points = points[points["intensity"] > 25]
    assert points["doa"] == pytest.approx(AZIMUTHS, abs=0.02)
    assert set(points["kind"]) == {GhostPaths.UNTESTED}
    live.status(lambda status: status["incomplete_frames"] == status["malformed_frames"] == "1")


def test_another_radars_bursts_show_in_the_diagnostics(live, driver, cube):
    publisher, spoiled = driver(IQ), cube.copy()
    burst = spoiled[::3, 0, :, 40:48]
    burst += 3000 * np.exp(2j * np.pi * np.random.default_rng(0).random(burst.shape))
    live.status(lambda status: float(status["interference_share"]) == 0)
    live.ask(raw_message(live, IQ, spoiled.round(), 6 * SECOND), publisher)
    status = live.status(lambda status: float(status["interference_share"]) > 0)
    assert 1 <= float(status["interference_share"]) / (burst.size / cube.size) < 4


def test_doppler_division_frames_need_no_axis_of_slots(rig, env, tmp_path):
    layout, rng = load_layout("awr1843"), np.random.default_rng(0)
    waveform = doppler_divided(road_waveform(layout))
    echoes = point_targets(RANGES, AZIMUTHS, VELOCITIES, 40, rng)
    cube = render_frame(layout, waveform, echoes, np.ones((3, 4)), rng).round()
    message = raw_message(rig, IQ, cube, SECOND)
    del message.iq.layout.dim[1]
    settings = {"layout": layout.name, "waveform": saved(waveform, tmp_path), "adc_type": IQ}
    publisher = rig.publisher("input/adc", IQ)
    rig.start_filter(settings, env=env)
    rig.wait(lambda: rig.points, "the first points", lambda: publisher.publish(message))
    points = table(rig.points[0])
    points = points[points["intensity"] > 25]
    assert points["doa"] == pytest.approx(AZIMUTHS, abs=0.02)
    assert points["doppler_velocity"] == pytest.approx(VELOCITIES, abs=0.2)


def test_radar_scans_go_in_and_come_out(live):
    publisher, filtered = live.connect_detections(SCAN_TYPE)
    radar_return = type_of("radar_msgs/msg/RadarReturn")
    real = radar_return(range=10.0, azimuth=TARGET, doppler_velocity=1.0, amplitude=30.0)
    ghost = radar_return(range=20.0, azimuth=PAIR[1], doppler_velocity=-2.0)
    frame = live.frame(two_cells(), 5 * SECOND)
    publisher.publish(publisher.msg_type(header=frame.header, returns=[ghost, real]))
    live.ask(frame)
    assert [one.range for one in live.wait(lambda: filtered)[0].returns] == [10]

    live.wait(lambda: live.scans[-1].header == frame.header)
    (ours,) = live.scans[-1].returns
    assert (ours.range, ours.azimuth, ours.doppler_velocity) == pytest.approx(
        (10, TARGET, 1), abs=0.01
    )
