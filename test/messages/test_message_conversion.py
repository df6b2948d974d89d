import array
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from foreign_clouds import HEADER, MESSAGES, result_of
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ghost_filter import Cells, load_layout
from ghost_filter.errors import FrameError
from ghost_filter.messages.conversion import (
    CELLS_TYPE,
    SCAN_TYPE,
    Messages,
    read_cells,
    serialized_scan,
)
from ghost_filter.paths import DIRECT, FIRST_ORDER, KINDS, MIRROR, UNTESTED
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.surroundings import Surroundings

LAYOUT = load_layout("awr1642")
SNAPSHOTS = (np.arange(24) + 100j).reshape(3, 2, 4)


def cells_message(noise=None, **changes):
    cells = Cells(SNAPSHOTS, np.array([1.0, 2, 3]), np.array([-1.0, 0, 1]), noise)
    return replace(MESSAGES.cells(HEADER, cells), **changes)


def points_of(cloud):
    return cloud.data.view([(field.name, "<f4") for field in cloud.fields])


def wall_result():
    result = result_of(
        (0, UNTESTED, np.nan, 0, 0, 0),
        (1, UNTESTED, 4, 0, 0, 0),
        (2, DIRECT, 10, 1, 30, 30),
        (3, FIRST_ORDER, 11, 2, 30, -20),
        (3, FIRST_ORDER, 11, 2, -20, 30),
        (4, MIRROR, 12, 3, -20, -20),
    )
    result.paths["source"][3:5] = 2
    result.paths["wall_x"][3:5], result.paths["wall_y"][3:5] = 3, -1
    result.paths["wall_direction"][3:5] = 0.25
    return result


def test_radar_cells_is_laid_out_as_released():
    text, _ = typestore().generate_msgdef(CELLS_TYPE, ros_version=2)
    assert text.splitlines()[:7] == [
        *("std_msgs/Header header", "uint16 num_tx", "uint16 num_rx", "float32[] range"),
        *("float32[] doppler_velocity", "float32[] noise_power", "float32[] snapshots"),
    ]
    assert cells_message().snapshots[:4].tolist() == [0, 100, 1, 100]


@pytest.mark.parametrize("noise", [None, 2.0, np.array([1.0, 2, 3])])
@pytest.mark.parametrize("little_endian", [True, False])
def test_cells_survive_the_wire(noise, little_endian):
    data = typestore().serialize_cdr(cells_message(noise), CELLS_TYPE, little_endian=little_endian)
    cells = read_cells(typestore().deserialize_cdr(data, CELLS_TYPE), LAYOUT)
    assert np.array_equal(cells.snapshots, SNAPSHOTS)
    assert (cells.range.tolist(), cells.doppler_velocity.tolist()) == ([1, 2, 3], [-1, 0, 1])
    assert np.array_equal(cells.noise_power, noise)


def test_an_empty_frame_need_not_state_its_antennas():
    empty = dict.fromkeys(("range", "doppler_velocity", "snapshots"), array.array("f"))
    cells = read_cells(cells_message(num_tx=0, num_rx=0, **empty), LAYOUT)
    assert cells.snapshots.shape == (0, 2, 4)
    outputs = MESSAGES.outputs(HEADER, result_of())
    assert (outputs.points.width, outputs.ghosts.width, len(outputs.paths.kind)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"num_tx": 4, "num_rx": 2}, "swapped"),
        ({"num_rx": 8}, "2 TX by 8 RX, but layout awr1642 has 2 by 4"),
        ({"snapshots": np.zeros(24)}, "24 values.* need 48"),
        ({"doppler_velocity": np.zeros(2)}, "doppler_velocity has 2"),
        ({"noise_power": np.zeros(2)}, "noise_power has 2"),
    ],
)
def test_malformed_cells_are_refused_with_the_cause(changes, cause):
    with pytest.raises(FrameError, match=cause):
        read_cells(cells_message(**changes), LAYOUT)


def test_clouds_split_the_paths_that_have_a_position():
    outputs = MESSAGES.outputs(HEADER, wall_result())
    points, ghosts = points_of(outputs.points), points_of(outputs.ghosts)
    assert outputs.points.header == outputs.ghosts.header == outputs.paths.header == HEADER
    assert points["kind"].tolist() == [3, 0]
    assert points[1].tolist() == pytest.approx(
        (8.660254, 5, 0, 23, 1, 10, np.pi / 6, np.pi / 6, 0, 2, 0, 0)
    )
    assert (ghosts["kind"].tolist(), ghosts["cell"].tolist()) == ([1, 1, 2], [3, 3, 4])


def test_the_ghost_cloud_ends_with_the_cause_the_margin_and_the_probability():
    result = wall_result()
    result.paths["cause"][-3:], result.paths["margin"][-3:] = (1, 1, 4), (2.5, 2.5, np.nan)
    result.paths["ghost_probability"][-3:] = 0.75, 0.75, np.nan
    outputs = MESSAGES.outputs(HEADER, result)
    points, ghosts = points_of(outputs.points), points_of(outputs.ghosts)
    assert ghosts.dtype.names == (*points.dtype.names[:-1], "cause", "margin", "ghost_probability")
    assert ghosts["ghost_probability"].tolist() == [0.75, 0.75, 0]
    assert ghosts[["cause", "margin"]].tolist() == [(1, 2.5), (1, 2.5), (4, 0)]


def test_with_bypass_the_ghosts_stay_among_the_points_and_are_still_annotated():
    result = wall_result()
    result.paths[:] = result.paths[[5, 0, 1, 2, 3, 4]]
    result.paths["source"][-2:] = 3
    outputs = MESSAGES.outputs(HEADER, result, bypass=True)
    points = points_of(outputs.points)
    assert points["kind"].tolist() == [2, 3, 0, 1, 1]
    assert outputs.ghosts.data.tobytes() == MESSAGES.outputs(HEADER, result).ghosts.data.tobytes()
    assert outputs.paths.source.tolist() == [-1, 2, 2]


def test_our_velocity_is_a_message_once_it_is_known():
    result = wall_result()
    assert MESSAGES.outputs(HEADER, result).velocity is None
    moving = replace(result, surroundings=Surroundings((np.float32(20), -0.5)))
    velocity = MESSAGES.outputs(HEADER, moving).velocity
    assert (velocity.header, velocity.twist.linear.x, velocity.twist.linear.y) == (HEADER, 20, -0.5)


def test_annotations_link_a_ghost_to_its_point_and_its_wall():
    outputs = MESSAGES.outputs(HEADER, wall_result())
    paths = outputs.paths
    assert [getattr(paths, kind.upper()) for kind in KINDS[:4]] == [0, 1, 2, 3]
    assert (paths.num_cells, paths.num_untested_cells) == (5, 2)
    expected = {
        "kind": [1, 1, 2],
        "cell": [3, 3, 4],
        "range": [11, 11, 12],
        "doppler_velocity": [2, 2, 3],
        "dod": np.radians([30, -20, -20]),
        "doa": np.radians([-20, 30, -20]),
        "amplitude": [2] * 3,
        "phase": [np.pi / 2] * 3,
        "snr_db": [23] * 3,
        "other_leg": [1, 0, -1],
        "statistic": [8, 8, 9],
        "threshold": [2] * 3,
        "source": [1, 1, -1],
        "source_y": [5, 5, 0],
        "wall_x": [3, 3, 0],
        "wall_y": [-1, -1, 0],
        "wall_direction": [0.25, 0.25, 0],
    }
    received = typestore().deserialize_cdr(
        typestore().serialize_cdr(paths, paths.__msgtype__), paths.__msgtype__
    )
    for name, values in expected.items():
        assert getattr(received, name) == pytest.approx(values), name
    assert points_of(outputs.points)["x"][paths.source[0]] == paths.source_x[0]


def test_rclpy_gets_typed_arrays():
    paths = Messages(lambda name: SimpleNamespace).outputs(HEADER, wall_result()).paths
    codes = [one.typecode for one in (paths.kind, paths.cell, paths.source, paths.range)]
    assert codes == ["B", "I", "i", "f"]
    assert paths.range == array.array("f", [11, 11, 12])


@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "radär"])
def test_the_scan_is_what_rosbags_would_serialize(frame_id):
    result = wall_result()
    result.paths["snr_db"][1] = -40
    data = serialized_scan(MESSAGES.outputs(MESSAGES.header(-5, frame_id), result).points)
    scan = typestore().deserialize_cdr(data, SCAN_TYPE)
    assert bytes(typestore().serialize_cdr(scan, SCAN_TYPE)) == data
    assert scan.header == MESSAGES.header(-5, frame_id)
    assert [(one.range, one.doppler_velocity, one.amplitude) for one in scan.returns] == [
        (4, 0, -9),
        (10, 1, 23),
    ]
    assert scan.returns[1].azimuth == pytest.approx(np.pi / 6)


@given(arrays(float, (6, 6)), st.complex_numbers())
def test_every_output_is_finite(values, amplitude):
    result = wall_result()
    for name, column in zip(("x", "z", "snr_db", "range", "dod", "wall_x"), values, strict=True):
        result.paths[name] = column
    result.paths["amplitude"] = amplitude
    outputs = MESSAGES.outputs(HEADER, result)
    numbers = [one for one in vars(outputs.paths).values() if isinstance(one, np.ndarray)]
    assert {len(one) for one in numbers} == {outputs.ghosts.width}
    numbers += [outputs.points.data.view("<f4"), outputs.ghosts.data.view("<f4")]
    assert np.isfinite(np.concatenate(numbers)).all()
