"""Every sample order, file and message gives the same frame."""

import array
import contextlib
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_scenes import LAYOUT, WAVEFORM, assert_the_three_targets, render

from ghost_filter.errors import ConfigError, FileError, FrameError, GhostFilterError
from ghost_filter.frontend import FrontEnd
from ghost_filter.messages.raw_frames import read_raw_message
from ghost_filter.recordings.raw.raw_files import RawFile
from ghost_filter.sample_order import SAMPLE_ORDERS, to_samples, to_words

CUBE = render().round()
FRAME_BYTES = 4 * CUBE.size


def front_end(order=None, **changes):
    return FrontEnd(LAYOUT, replace(WAVEFORM, sample_order=order, **changes))


def array_layout(sizes, offset=0):
    dim = [SimpleNamespace(label="", size=size, stride=0) for size in sizes]
    return SimpleNamespace(dim=dim, data_offset=offset)


def iq_message(words, sizes, complete=True, offset=0):
    iq = SimpleNamespace(layout=array_layout(sizes, offset), data=words)
    return SimpleNamespace(iq=iq, complete=complete)


def cube_message(cube):
    chirps = cube.reshape(-1, *cube.shape[2:]).transpose(1, 2, 0)
    real, imag = (
        array.array("h", part.astype("h").tobytes()) for part in (chirps.real, chirps.imag)
    )
    return SimpleNamespace(layout=array_layout(chirps.shape), real_data=real, imag_data=imag)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ("iq", [1, -1, 2, -2, 3, -3, 4, -4]),
        ("qi", [-1, 1, -2, 2, -3, 3, -4, 4]),
        ("iiqq", [1, 2, -1, -2, 3, 4, -3, -4]),
        ("qqii", [-1, -2, 1, 2, -3, -4, 3, 4]),
        ("iiiiqqqq", [1, 3, -1, -3, 2, 4, -2, -4]),
        ("qqqqiiii", [-1, -3, 1, 3, -2, -4, 2, 4]),
        ("real", [1, 2, 3, 4]),
        ("real_interleaved", [1, 3, 2, 4]),
    ],
)
def test_the_words_of_two_receivers_with_two_samples(order, words):
    samples = np.array([[[[1, 2], [3, 4]]]]) * (1 if "real" in order else 1 - 1j)
    assert np.array_equal(to_samples(np.int16(words), order, samples.shape), samples)
    assert to_words(samples, order).tolist() == words


def test_pairs_of_samples_may_straddle_receivers():
    words = np.int16([1, 2, 0, 0, 3, 4, 0, 0, 5, 6, 0, 0])
    assert to_samples(words, "iiqq", (2, 3)).tolist() == [[1, 2, 3], [4, 5, 6]]
    with pytest.raises(FrameError, match="pairs of samples, but a frame has 3"):
        to_samples(words[:6], "iiqq", (1, 3))


def test_short_samples_get_their_sign():
    samples = to_samples(np.int16([0xFFF, -1, 0x7FF, 0x800]), "real", (1, 1, 1, 4), 12)
    assert (samples.ravel() / 16).tolist() == [-1, -1, 2047, -2048]


@pytest.mark.parametrize("order", SAMPLE_ORDERS)
def test_bin_files(tmp_path, order):
    to_words(np.stack([CUBE, -CUBE]), order).tofile(tmp_path / "adc.bin")
    reader = front_end(order)
    first, second = file = RawFile(tmp_path / "adc.bin", reader)
    assert len(file) == 2
    assert np.array_equal(first, CUBE.real if "real" in order else CUBE)
    assert np.array_equal(second, -first)
    assert_the_three_targets(reader, reader.process(first))


@pytest.mark.parametrize(
    "stored",
    [
        lambda cubes: cubes,
        lambda cubes: cubes.astype(">c16"),
        np.asfortranarray,
        lambda cubes: np.asfortranarray(cubes[0]),
        lambda cubes: cubes[0],
        lambda cubes: cubes.reshape(2, -1, 8, 128),
        lambda cubes: to_words(cubes, "iiqq").reshape(2, 32, 6, 8, 256).astype(">i2"),
    ],
)
def test_npy_files(tmp_path, stored):
    frames = stored(np.stack([CUBE, -CUBE]))
    np.save(tmp_path / "adc.npy", frames)
    reader = front_end("iiqq")
    cubes = list(RawFile(tmp_path / "adc.npy", reader))
    assert np.array_equal(cubes, [CUBE, -CUBE][: frames.size // CUBE.size])
    assert_the_three_targets(reader, reader.process(cubes[0]))


@pytest.mark.parametrize("order", [None, "iiqq", "qqii"])
def test_driver_messages_have_their_own_order(order):
    words = array.array("h", to_words(CUBE, "qqii").tobytes())
    for message in (iq_message(words, (32, 6, 8, 256)), iq_message(words, ()), cube_message(CUBE)):
        cube, complete = read_raw_message(message, front_end(order))
        assert np.array_equal(cube, CUBE)
        assert complete


@pytest.mark.parametrize("order", [None, "real"])
def test_driver_messages_with_real_samples(order):
    for message in (iq_message(to_words(CUBE, "real"), CUBE.shape), cube_message(CUBE.real)):
        cube, _ = read_raw_message(message, front_end(order))
        assert cube.dtype == np.float32
        assert np.array_equal(cube, CUBE.real)


def test_an_iq_message_has_an_offset_and_may_be_incomplete():
    words = np.r_[np.int16([7, 7]), to_words(CUBE, "qqii")]
    cube, complete = read_raw_message(iq_message(words, (32, 6, 8, 256), False, 2), front_end())
    assert np.array_equal(cube, CUBE)
    assert not complete


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (iq_message([0], (16, 6, 8, 256)), r"\(16, 6, 8, 256\).*\(32, 6, 8, 256\).*check loops"),
        (iq_message([0] * 10, (32, 6, 8, 256)), "has 10 int16 words.*takes 393216"),
        (cube_message(CUBE[:16]), r"\(8, 128, 96\).*\(8, 128, 192\)"),
        (SimpleNamespace(layout=array_layout(()), real_data=[], imag_data=[]), "is empty"),
    ],
)
def test_a_message_that_does_not_fit_gets_both_sizes(message, cause):
    with pytest.raises(FrameError, match=cause):
        read_raw_message(message, front_end())


@pytest.mark.parametrize("name", ["adc.bin", "adc.npy"])
def test_a_cut_frame_is_left_out_and_its_bytes_are_counted(tmp_path, caplog, name):
    path, cubes = tmp_path / name, np.stack([CUBE] * 3)
    np.save(path, cubes) if name == "adc.npy" else to_words(cubes, "iq").tofile(path)
    path.write_bytes(path.read_bytes()[: 1001 - FRAME_BYTES * (2 if name == "adc.npy" else 1)])
    assert np.array_equal(list(RawFile(path, front_end("iq"))), cubes[:2])
    assert "the last 1001 bytes are left out" in caplog.text


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        (0, "nothing was recorded"),
        (FRAME_BYTES // 2, "the samples are real"),
        (FRAME_BYTES // 3, "tx_order has 6 slots"),
        (FRAME_BYTES // 4, "another number of loops"),
        (12345, "cut off"),
    ],
)
def test_a_file_under_one_frame_gets_both_sizes_and_a_cause(tmp_path, size, cause):
    (tmp_path / "adc.bin").write_bytes(bytes(size))
    with pytest.raises(FileError, match=f"adc.bin: has {size} bytes.* {FRAME_BYTES}: .*{cause}"):
        RawFile(tmp_path / "adc.bin", front_end("iq"))


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (CUBE[None, ..., :64], r"\(32, 6, 8, 64\).*\(32, 6, 8, 128\).*check samples"),
        (CUBE.swapaxes(1, 2), "axes are in another order"),
        (np.zeros(4, "u2"), "view unsigned words as int16"),
        (np.array([{}]), "holds object"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(tmp_path, stored, cause):
    np.save(tmp_path / "adc.npy", stored)
    with pytest.raises(FileError, match=cause):
        RawFile(tmp_path / "adc.npy", front_end())


def test_words_need_a_sample_order_and_a_file(tmp_path):
    with pytest.raises(FileError, match=r"adc\.bin: cannot be read"):
        RawFile(tmp_path / "adc.bin", front_end("iq"))
    (tmp_path / "adc.bin").touch()
    with pytest.raises(ConfigError, match="must state their sample_order"):
        RawFile(tmp_path / "adc.bin", front_end())


UNDER_A_CAP = """
import resource, sys
from dataclasses import replace
from ghost_filter import GhostFilterError, load_layout
from ghost_filter.frontend import FrontEnd, load_waveform
from ghost_filter.recordings.raw.raw_files import RawFile
from ghost_filter.simulation.raw import road_waveform

pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 2**28,) * 2)
layout = load_layout("filled_6x8")
waveform = replace(road_waveform(layout), sample_order="iq")
for attempt in (
    lambda: FrontEnd(layout, replace(waveform, loops=4096, samples=384)),
    lambda: load_waveform("huge.bin"),
    lambda: RawFile("huge.npy", FrontEnd(layout, waveform)),
    lambda: next(iter(RawFile("huge.bin", FrontEnd(layout, waveform)))).shape,
):
    try:
        print(attempt())
    except GhostFilterError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and sparse files")
def test_limits_come_before_the_allocation(tmp_path, pytestconfig, monkeypatch):
    with (tmp_path / "huge.bin").open("wb") as file:
        file.truncate(3 * 2**30)
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (10**9, 64, 6, 8, 256)}
        np.lib.format.write_array_header_1_0(file, header)
    monkeypatch.setenv("PYTHONPATH", f"{pytestconfig.rootpath}:{':'.join(sys.path)}")
    command = [sys.executable, "-c", UNDER_A_CAP]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=60).splitlines()
    assert "75497472 samples, past the limit" in lines[0]
    assert "larger than the limit" in lines[1]
    assert "has 0 bytes of samples" in lines[2]
    assert lines[3] == "(64, 6, 8, 256)"


@pytest.fixture(scope="module")
def tiny():
    return front_end("qqii", loops=2, samples=16, tx_order=(0, 1))


@given(
    suffix=st.sampled_from([".npy", ".bin"]),
    fortran=st.booleans(),
    edits=st.dictionaries(st.integers(0, 140), st.integers(0, 255), max_size=3),
    length=st.one_of(st.none(), st.integers(0, 9000)),
)
def test_any_file_gives_frames_or_our_error(tmp_path, tiny, suffix, fortran, edits, length):
    np.save(tmp_path / "whole.npy", np.ones((2, *tiny.shape), "c8", "F" if fortran else "C"))
    content = bytearray((tmp_path / "whole.npy").read_bytes())
    for place, byte in edits.items():
        content[place] = byte
    path = (tmp_path / "adc").with_suffix(suffix)
    path.write_bytes(content[:length])
    with contextlib.suppress(GhostFilterError):
        for cube in RawFile(path, tiny):
            assert np.isfinite(tiny.process(cube).range).all()


@given(
    sizes=st.one_of(
        st.sampled_from([(2, 2, 8, 32), (8, 16, 4)]), st.lists(st.integers(0, 2**32), max_size=5)
    ),
    counts=st.tuples(*[st.sampled_from([0, 1, 512, 1024, 1027])] * 2),
    offset=st.sampled_from([0, 3, 2**32 - 1]),
)
def test_any_message_gives_a_frame_or_our_error(tiny, sizes, counts, offset):
    real, imag = (np.ones(count, np.int16) for count in counts)
    parts = SimpleNamespace(layout=array_layout(sizes, offset), real_data=real, imag_data=imag)
    for message in (iq_message(real, sizes, offset=offset), parts):
        with contextlib.suppress(FrameError):
            assert read_raw_message(message, tiny)[0].shape == tiny.shape
