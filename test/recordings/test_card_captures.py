"""Captures as a card writes them: in parts, in packets, with losses."""

import contextlib
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter import load_layout
from ghost_filter.cli.main import cli
from ghost_filter.errors import FileError
from ghost_filter.frontend import Waveform
from ghost_filter.recordings.naming import recording_paths
from ghost_filter.recordings.recording import Recording
from ghost_filter.sample_order import to_words
from ghost_filter.simulation.raw import point_targets, render_frame
from ghost_filter.waveform import BOUNDS

LAYOUT = load_layout("awr1843")
WAVEFORM = Waveform(77e9, 60e12, 2e6, 64, 16, 70e-6, (0, 2, 1), "qqii", frame_period=0.1)
CHIRP, FRAME, PACKET = 1024, 48 * 1024, 1456


def rendered(velocities):
    rng = np.random.default_rng(0)
    gains = np.exp(0.2j * rng.normal(size=(3, 4)))
    scene = ([1.0, 1.7, 2.1, 2.4], [0.35, -0.4, 0.1, 0.7], velocities, 45, rng)
    frames = [render_frame(LAYOUT, WAVEFORM, point_targets(*scene), gains, rng) for _ in range(5)]
    return np.round(frames)


CUBES = rendered([0, 1, -0.8, 2.5])
DATA = to_words(CUBES, "qqii").tobytes()


@pytest.fixture
def read(tmp_path):
    def read(data=None, name="adc.bin", **changes):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        return list(Recording(tmp_path / name, LAYOUT, replace(WAVEFORM, **changes)))

    return read


def assert_frames(frames, indices, cubes=CUBES):
    assert [frame.index for frame in frames] == list(indices)
    assert [frame.stamp for frame in frames] == [index * 10**8 for index in indices]
    for frame in frames:
        assert not frame.data.complete or np.array_equal(frame.data.samples, cubes[frame.index])


def packets(data=DATA, with_length=True):
    def packet(number, at):
        payload = data[at : at + PACKET]
        length = struct.pack("<I", len(payload)) * with_length
        return struct.pack("<I", number) + length + at.to_bytes(6, "little") + payload

    return [packet(number, at) for number, at in enumerate(range(0, len(data), PACKET), 1)]


@pytest.mark.parametrize("name", ["adc_data_{}.bin", "drive_Raw_{}.bin", "drive_{:03}.bin"])
@pytest.mark.parametrize("data", [DATA, b"".join(packets())], ids=["bare", "packets"])
def test_numbered_parts_are_one_stream(read, tmp_path, caplog, name, data):
    paths = [tmp_path / name.format(number) for number in range(12)]
    for number, path in enumerate(paths):
        path.write_bytes(data[number * 21001 :][:21001])
    assert_frames(read(name=paths[0].name), range(5))
    assert recording_paths(sorted(paths)) == paths[:1]
    assert caplog.text == ""


def test_a_later_part_alone_begins_at_its_first_whole_frame(read, tmp_path, caplog):
    still = rendered(np.zeros(4))[:1].repeat(5, axis=0)
    data, cut = to_words(still, "qqii").tobytes(), FRAME + 7 * CHIRP
    (tmp_path / "adc_0.bin").write_bytes(data[:cut])
    assert_frames(read(data[cut:], "adc_1.bin"), [1, 2, 3], still)
    assert "adc_0.bin stands for all" in caplog.text


def test_a_missing_part_is_named(read, tmp_path, caplog):
    (tmp_path / "adc_2.bin").write_bytes(DATA)
    assert_frames(read(DATA, "adc_0.bin"), range(5))
    assert "adc_1.bin is missing" in caplog.text


@pytest.mark.parametrize("with_length", [True, False])
@settings(max_examples=6)
@given(swaps=st.lists(st.tuples(st.integers(3, 160), st.integers(3, 160)), max_size=6))
def test_packets_are_put_in_order(read, with_length, swaps):
    stored = packets(with_length=with_length)
    stored[:2] = stored[1::-1]
    for one, other in swaps:
        stored[one], stored[other] = stored[other], stored[one]
    stored.insert(50, stored[49])
    frames = read(b"".join(stored))
    assert_frames(frames, range(5))
    assert all(frame.data.complete for frame in frames)


def test_lost_packets_leave_their_frames_incomplete_or_out(read, caplog):
    stored = packets()
    frames = read(b"".join(stored[:40] + stored[41:67] + stored[125:]))
    assert_frames(frames, [0, 1, 4])
    assert [frame.data.complete for frame in frames] == [True, False, True]
    assert "1 frames after frame 1 were lost" in caplog.text
    assert "frame 3 is left out: packets with" in caplog.text


@settings(max_examples=15)
@given(at=st.integers(0, 3 * FRAME), size=st.integers(0, 3000), junk=st.binary(max_size=20))
def test_damage_between_packets_never_costs_the_last_frame(read, at, size, junk):
    data = b"".join(packets())
    last = read(data[: at + 3000] + junk + data[at + 3000 + size :])[-1]
    assert_frames([last], [4])


@pytest.mark.parametrize("order", ["qqii", "iq", "iiiiqqqq", "real"])
@pytest.mark.parametrize("lost", [PACKET, 13 * PACKET, 2 * CHIRP, 778])
def test_frames_are_found_again_after_lost_bytes(read, caplog, order, lost):
    cubes = CUBES.real if order == "real" else CUBES
    data = to_words(cubes, order).tobytes()
    at = len(data) // 5 + 2000
    frames = read(data[:at] + data[at + lost : -500], sample_order=order)
    assert_frames(frames, [0, 2, 3], cubes)
    assert f"frame 1 is left out: {lost} bytes were lost" in caplog.text


def test_a_loss_is_found_where_nothing_moves(read):
    still = rendered(np.zeros(4))[:1] + np.random.default_rng(1).integers(-9, 9, CUBES.shape)
    data = to_words(still, "qqii").tobytes()
    assert_frames(read(data[:70000] + data[70000 + PACKET :]), [0, 2, 3, 4], still)
    with pytest.raises(FileError, match="too little moves"):
        read(data[PACKET:-5000])
    doubtful = read(data[PACKET : PACKET + 3 * FRAME])
    assert [frame.data.complete for frame in doubtful] == [False] * 3


@pytest.mark.parametrize("skipped", [PACKET, CHIRP // 4, 20 * CHIRP, 30001, FRAME - 100])
@pytest.mark.parametrize("in_packets", [False, True])
def test_a_capture_may_begin_in_mid_frame(read, skipped, in_packets):
    data = DATA[skipped:-3000]
    assert_frames(read(b"".join(packets(data)) if in_packets else data), [1, 2, 3])


@pytest.mark.parametrize(
    "changes", [{"tx_order": (0, 2)}, {"sample_order": "iq"}, {"loops": 8}, {"samples": 32}]
)
def test_a_wrong_waveform_is_not_taken_for_lost_bytes(read, caplog, changes):
    read(DATA, **changes)
    assert "is left out" not in caplog.text


def test_chirps_of_another_length_are_named(read):
    with pytest.raises(FileError, match=r"every (64|256) samples, .* the waveform's 50"):
        read(DATA, samples=50)
    rows = np.frombuffer(DATA, "<i2").reshape(-1, 128)
    with pytest.raises(FileError, match=r"every (66|264) samples.*chirp data"):
        read(np.pad(rows, [(0, 0), (4, 0)]).tobytes())


def test_zero_fill_and_bursts_are_not_taken_for_lost_bytes(read):
    cubes, rng = CUBES.copy(), np.random.default_rng(0)
    cubes[..., 20:24] += 3000 * (rng.random((5, 16, 3, 1, 1)) < 0.3)
    cubes[1, 4, 1] = 0
    assert_frames(read(to_words(cubes, "qqii").tobytes()), range(5), cubes)


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("adc.bin", bytes(100) + struct.pack("<Q", 0x0CDA0ADC0CDA0ADC), "HSI headers"),
        ("adc.bin", struct.pack("<4H", 0x0102, 0x0304, 0x0506, 0x0708), "UART recording"),
        ("xwr18xx.dat", struct.pack("<4H", 0x0102, 0x0304, 0x0506, 0x0708), "UART recording"),
        ("adc.bin", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("dca.pcap", struct.pack("<IHH", 0xA1B2C3D4, 2, 4), "network trace"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_name(read, name, start, cause):
    with pytest.raises(FileError, match=f"{name}: .*{cause}"):
        read(start + DATA, name)


@settings(max_examples=30)
@given(
    pattern=st.binary(min_size=1, max_size=40),
    size=st.integers(0, 9000),
    loops=st.sampled_from([1, 2, 4, 7]),
    samples=st.sampled_from([16, 17, 40]),
    order=st.sampled_from(["iiqq", "iiiiqqqq", "real"]),
)
def test_any_bytes_give_frames_or_our_error(read, pattern, size, loops, samples, order):
    with contextlib.suppress(FileError):
        data = (pattern * size)[:size] + DATA[: size // 2]
        for frame in read(data, loops=loops, samples=samples, sample_order=order):
            assert frame.data.samples.shape == (loops, 3, 4, samples)


@pytest.mark.parametrize("name", ["cells.npz", "bag"])
@pytest.mark.parametrize("period", [None, 0.1])
def test_converted_captures_keep_their_gaps_and_gain_no_clock(tmp_path, monkeypatch, name, period):
    (tmp_path / "adc.bin").write_bytes(DATA[:70000] + DATA[70000 + PACKET : 3 * FRAME])
    settings = {key: getattr(WAVEFORM, key) for key in BOUNDS} | {"frame_period": period}
    (tmp_path / "radar.yaml").write_text(
        json.dumps(settings | {"tx_order": [0, 2, 1], "sample_order": "qqii"})
    )
    command = f"run adc.bin --layout awr1843 --waveform radar.yaml --save-cells -o {name}"
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(cli, command).exit_code == 0
    assert [frame.timed for frame in Recording(tmp_path / name, LAYOUT)] == [bool(period)] * 2
    frames = Recording(tmp_path / name, LAYOUT, WAVEFORM)
    assert [(frame.stamp, frame.timed) for frame in frames] == [(0, True), (2 * 10**8, True)]
