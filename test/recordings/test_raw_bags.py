"""Bags of raw driver messages, whose packages are not installed."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sample_bags import storage_file, write_bag

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.sample_order import to_words
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

LAYOUT = load_layout("awr1642")
WAVEFORM = replace(road_waveform(LAYOUT), samples=64, loops=32, sample_rate=5e6)
DEFINITIONS = {
    "xwr_msgs/msg/IQ": "std_msgs/Header header\nstd_msgs/Int16MultiArray iq\nbool complete",
    "raw_radar_msgs/msg/MultiArrayDimension": "string label\nuint32 size\nuint32 stride",
    "raw_radar_msgs/msg/MultiArrayLayout": "MultiArrayDimension[] dim\nuint32 data_offset",
    "raw_radar_msgs/msg/ADCDataCube": (
        "std_msgs/Header header\nMultiArrayLayout layout\nint16[] real_data\nint16[] imag_data"
    ),
}
STORE = get_typestore(Stores.ROS2_HUMBLE)
for name, text in DEFINITIONS.items():
    STORE.register(get_types_from_msg(text, name))
TYPES = STORE.types
HEADER = TYPES["std_msgs/msg/Header"](TYPES["builtin_interfaces/msg/Time"](7, 0), "ti")


def array_layout(package, sizes):
    dimensions = [TYPES[f"{package}/msg/MultiArrayDimension"]("", size, 0) for size in sizes]
    return TYPES[f"{package}/msg/MultiArrayLayout"](dimensions, 0)


def iq_message(cube):
    sizes = array_layout("std_msgs", (*cube.shape[:3], 2 * cube.shape[3]))
    words = TYPES["std_msgs/msg/Int16MultiArray"](sizes, to_words(cube, "qqii").ravel())
    return TYPES["xwr_msgs/msg/IQ"](HEADER, words, True)


def cube_message(cube):
    chirps = cube.reshape(-1, *cube.shape[2:]).transpose(1, 2, 0)
    parts = (part.astype("i2").ravel() for part in (chirps.real, chirps.imag))
    sizes = array_layout("raw_radar_msgs", chirps.shape)
    return TYPES["raw_radar_msgs/msg/ADCDataCube"](HEADER, sizes, *parts)


@pytest.mark.parametrize("message_of", [iq_message, cube_message])
@pytest.mark.parametrize("with_definitions", [True, False])
def test_raw_messages_give_cells(tmp_path, message_of, with_definitions):
    rng = np.random.default_rng(0)
    echoes = point_targets(np.array([8.0]), np.array([0.3]), np.array([2.0]), 40, rng)
    cube = render_frame(LAYOUT, WAVEFORM, echoes, np.ones((2, 4)), rng).round()
    messages = [message_of(cube[:-1]), message_of(cube)]
    bag = write_bag(tmp_path / "bag", {"/adc": messages}, "sqlite3", store=STORE)
    if not with_definitions:
        with closing(sqlite3.connect(storage_file(bag))) as database:
            database.executescript("DELETE FROM message_definitions")

    with pytest.raises(ConfigError, match="--waveform"):
        Recording(bag, LAYOUT)
    (frame,) = Recording(bag, LAYOUT, WAVEFORM)
    assert (frame.index, frame.stamp, frame.frame_id) == (1, 7 * 10**9, "ti")
    cells, _ = RadarFilter(LAYOUT, WAVEFORM).cells_of(frame.data)
    assert cells.range == pytest.approx([8], abs=0.1)
    assert cells.doppler_velocity == pytest.approx([2], abs=0.1)
