"""Captures as TI's command-line recorder stores them, and packets of other sizes."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from ghost_filter import load_layout
from ghost_filter.errors import FileError
from ghost_filter.frontend import Waveform
from ghost_filter.recordings.recording import Recording
from ghost_filter.sample_order import is_real, to_words
from ghost_filter.simulation.raw import point_targets, render_frame

LAYOUT = load_layout("awr1843")
WAVEFORM = Waveform(77e9, 60e12, 2e6, 64, 16, 70e-6, (0, 2, 1), "qqii")
ORDERS = ["iiqq", "qqii", "real", "iiiiqqqq", "qqqqiiii", "real_interleaved"]


def scene(order, snr_db=45):
    rng = np.random.default_rng(0)
    targets = ([0.6, 1.0, 1.7, 2.1], [0.35, -0.4, 0.1, 0.7], [0, 1, -0.8, 2.5], snr_db, rng)
    frames = [
        render_frame(LAYOUT, WAVEFORM, point_targets(*targets), np.ones((3, 4)), rng)
        for _ in range(3)
    ]
    return np.round(np.real(frames) if is_real(order) else frames)


def reordered(words, lanes):
    return words.reshape(-1, 2, lanes).swapaxes(1, 2).ravel()


def with_filler(words, lanes=2, filler=-1):
    clocks = np.full((len(words) // lanes, 4), filler, "<i2")
    stale = np.random.default_rng(1).random(clocks.shape) < 0.1
    clocks[stale] = 1234
    clocks[:, :lanes] = words.reshape(-1, lanes)
    return clocks.ravel()


def in_packets(data, size, with_length=True):
    for number, at in enumerate(range(0, len(data), size), 1):
        payload = data[at : at + size]
        length = struct.pack("<I", len(payload)) * with_length
        yield struct.pack("<I", number) + length + at.to_bytes(6, "little") + payload


@pytest.fixture
def read(tmp_path):
    def read(data, order, **changes):
        (tmp_path / "adc.bin").write_bytes(bytes(data))
        waveform = replace(WAVEFORM, sample_order=order, **changes)
        frames = Recording(tmp_path / "adc.bin", LAYOUT, waveform)
        return [frame.data.samples for frame in frames if frame.data.complete]

    return read


@pytest.mark.parametrize("snr_db", [40, 70])
@pytest.mark.parametrize(
    ("order", "lanes"), [*((one, 2) for one in ORDERS[:3]), *((one, 4) for one in ORDERS[1:])]
)
def test_reordered_words_are_put_back(read, caplog, order, lanes, snr_db):
    cubes = scene(order, snr_db)
    assert np.array_equal(read(reordered(to_words(cubes, order), lanes), order), cubes)
    (said,) = caplog.messages
    assert f"reordered for {lanes} lanes" in said
    assert "reorderEnable" in said


@pytest.mark.parametrize("filler", [-1, 0])
@pytest.mark.parametrize("is_reordered", [False, True])
@pytest.mark.parametrize(("order", "lanes"), [("real", 2), ("real", 1), ("qqii", 2)])
def test_the_filler_of_idle_lanes_is_dropped(read, caplog, order, lanes, is_reordered, filler):
    cubes = scene(order)
    words = with_filler(to_words(cubes, order), lanes, filler)
    assert np.array_equal(read(reordered(words, 4) if is_reordered else words, order), cubes)
    assert "lvdsMode" in caplog.messages[0]
    assert len(caplog.messages) == 1 + is_reordered


def test_four_lanes_may_carry_two_receivers(read):
    cubes = scene("iiiiqqqq")[:, :, :, :2]
    words = reordered(with_filler(to_words(cubes, "iiiiqqqq"), filler=0), 4)
    assert np.array_equal(read(words, "iiiiqqqq", chip_receivers=(0, 1)), cubes)


def test_filler_in_packets_is_dropped_and_a_loss_is_still_known(read):
    cubes = scene("real")
    packets = list(in_packets(with_filler(to_words(cubes, "real")).tobytes(), 1456))
    del packets[len(packets) // 2]
    assert np.array_equal(read(b"".join(packets), "real"), cubes[::2])


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("case", ["scene", "noise", "faint noise", "dead receiver"])
def test_words_in_the_chips_order_are_left_alone(read, caplog, order, case):
    cubes = scene(order, -20 if "noise" in case else 45)
    if case == "faint noise":
        cubes = np.round(cubes / cubes.std())
    if case == "dead receiver":
        cubes[:, :, :, 3] = 0
    assert np.array_equal(read(to_words(cubes, order), order), cubes)
    assert caplog.text == ""


@pytest.mark.parametrize("with_length", [True, False])
def test_packets_of_any_size_are_read_up_to_the_limit(read, with_length):
    cubes = scene("qqii")
    data = to_words(cubes, "qqii").tobytes()
    for size in (1024, 1462, 9000):
        assert np.array_equal(read(b"".join(in_packets(data, size, with_length)), "qqii"), cubes)
    for size in (9001, 65000):
        with pytest.raises(FileError, match=f"hold {size} bytes, past the limit of 9000"):
            read(b"".join(in_packets(data, size, with_length)), "qqii")


def test_chirps_too_short_to_be_sure_of_get_a_warning_alone(read, caplog):
    cubes = scene("qqii")[..., :32]
    read(reordered(to_words(cubes, "qqii"), 2), "qqii", samples=32)
    assert "may be reordered" in caplog.messages[0]
    assert "put back" not in caplog.text
