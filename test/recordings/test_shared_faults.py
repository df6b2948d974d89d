"""Captures with known answers, made outside the project after troubles that TI's users report."""

import numpy as np
import pytest

from ghost_filter import RadarFilter, load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.recordings.recording import Recording

SCENE = np.array([[2.0, 20, 0], [3.5, -25, 1.0], [5.0, 5, -0.8], [6.5, 40, 0.5]])


@pytest.fixture
def faults(captures):
    return captures.parent / "faults"


def kept_points(folder, layout):
    layout = load_layout(layout)
    recording = Recording(min(folder.glob("*.bin")), layout, folder / "radar.cfg")
    radar = RadarFilter(layout, recording.waveform)
    return {frame.index: frame.filtered_by(radar).result.kept for frame in recording}


def assert_the_scene(points):
    found = np.c_[points["range"], np.degrees(points["doa"]), points["doppler_velocity"]]
    assert found.shape == SCENE.shape
    assert (np.abs(found - SCENE) < [0.03, 2, 0.1]).all()


@pytest.mark.parametrize("name", ["split", "packet_headers", "lost_packet", "calibration_line"])
def test_the_scene_comes_out(faults, name):
    frames = kept_points(faults / name, "awr1843")
    assert list(frames) == ([0, 2, 3, 4] if name == "lost_packet" else [0, 1, 2, 3])
    for points in frames.values():
        assert_the_scene(points)


@pytest.mark.parametrize(
    ("name", "layout"),
    [("reordered_real", "awr2944"), ("reordered_complex", "awr1843"), ("filler_lanes", "awr2944")],
)
def test_the_recorders_defaults_are_undone(faults, name, layout):
    frames = kept_points(faults / name, layout)
    assert list(frames) == [0, 1, 2, 3]
    for points in frames.values():
        assert_the_scene(points)


@pytest.mark.filterwarnings("ignore:layout layout has")
def test_a_board_with_turned_receivers_keeps_its_angles(faults):
    for points in kept_points(faults / "ods", faults / "ods" / "layout.yaml").values():
        assert set(points["kind"]) == {"untested"}
        assert_the_scene(points[np.abs(points["range"] - 4.3) > 0.1])


def test_another_array_is_named(faults):
    with pytest.raises(ConfigError, match="line 13: antGeometryCfg"):
        kept_points(faults / "other_geometry", "awr2944")
