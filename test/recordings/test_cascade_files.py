"""The captures and the calibration files of TI's cascade board."""

import contextlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matlab_files import save_v73
from scipy.io import savemat

from ghost_filter import load_layout
from ghost_filter.errors import FileError
from ghost_filter.frontend import Waveform
from ghost_filter.recordings.naming import recording_files, recording_paths
from ghost_filter.recordings.recording import Recording

LAYOUT = load_layout("mmwcas_ti")
WAVEFORM = Waveform(77e9, 79e12, 8e6, 16, 2, 45e-6, tuple(range(11, -1, -1)))
CUBES = np.random.default_rng(0).integers(-99, 99, (4, 2, 12, 16, 32)).astype(float).view(complex)
CHIPS = ("master", "slave1", "slave2", "slave3")
STAMPS = [7_000_000, 7_100_000, 7_200_050, 7_400_000]


def write(folder, frames, part=0, chips=CHIPS, index=True):
    for chip in chips:
        first = 4 * CHIPS.index(chip)
        samples = CUBES[frames][..., first : first + 4, :].swapaxes(-1, -2)
        data = np.stack([samples.real, samples.imag], -1).astype("<i2").tobytes()
        size = len(data) // len(frames)
        (folder / f"{chip}_{part:04}_data.bin").write_bytes(data + bytes(size * index))
        entries = [
            struct.pack("<28xIQQ", size, STAMPS[one], at * size) for at, one in enumerate(frames)
        ]
        if index:
            head = struct.pack("<4sIIIQ", b"bckt", 1, 0, len(frames), len(data))
            (folder / f"{chip}_{part:04}_idx.bin").write_bytes(head + b"".join(entries))
    return folder / "master_0000_data.bin"


def test_the_masters_file_stands_for_all_and_the_index_is_the_clock(tmp_path):
    write(tmp_path, [2, 3], part=1)
    path = write(tmp_path, [0, 1])
    frames = list(recording := Recording(path, LAYOUT, WAVEFORM))
    assert np.array_equal([frame.data.samples for frame in frames], CUBES)
    assert [frame.stamp for frame in frames] == [(stamp - STAMPS[0]) * 1000 for stamp in STAMPS]
    assert (len(recording), frames[0].timed, len(recording_files(path))) == (4, True, 16)
    assert recording_paths(tmp_path.iterdir()) == [path]


def test_without_an_index_there_is_no_clock(tmp_path, caplog):
    path = write(tmp_path, [0, 1], index=False)
    frames = list(Recording(path, load_layout("mmwcas"), WAVEFORM))
    assert np.array_equal([frame.data.samples for frame in frames], CUBES[:2])
    assert not frames[0].timed
    assert "TI's files have the order of mmwcas_ti" in caplog.text


def test_a_frame_that_one_chip_lost_is_left_out(tmp_path, caplog):
    path = write(tmp_path, [0, 1, 2, 3])
    write(tmp_path, [0, 2, 3], chips=["slave2"])
    frames = Recording(path, LAYOUT, WAVEFORM)
    assert np.array_equal([frame.data.samples for frame in frames], CUBES[[0, 2, 3]])
    assert "frame 1 is left out: the file of slave2 lacks it" in caplog.text


def test_a_missing_file_and_a_wrong_waveform_are_named(tmp_path):
    with pytest.raises(FileError, match=r"slave3_0000_data\.bin is missing"):
        Recording(write(tmp_path, [0], chips=CHIPS[:3]), LAYOUT, WAVEFORM)
    with pytest.raises(FileError, match="a frame has 6144 bytes, but the waveform calls for 3072"):
        Recording(write(tmp_path, [0]), LAYOUT, replace(WAVEFORM, loops=1))


@settings(max_examples=30)
@given(
    st.sampled_from(CHIPS[:2]),
    st.dictionaries(st.integers(0, 167), st.integers(0, 255), max_size=4),
    st.integers(0, 400),
)
def test_any_index_gives_frames_or_our_error(tmp_path, chip, edits, length):
    path, index = write(tmp_path, [0, 1, 2]), tmp_path / f"{chip}_0000_idx.bin"
    content = bytearray(index.read_bytes())
    for place, byte in edits.items():
        content[place] = byte
    index.write_bytes(content[:length])
    with contextlib.suppress(FileError):
        for frame in Recording(path, LAYOUT, WAVEFORM):
            assert frame.data.samples.shape == CUBES.shape[1:]
            assert 0 <= frame.stamp < 2**63


def calibration(path, save=savemat):
    spectra = np.fft.fft(CUBES[0, 0] * np.hanning(18)[1:-1], 80).T
    params = {"Slope_MHzperus": 79.0, "Sampling_Rate_sps": 8e6}
    save(path, {"calibResult": {"Rx_fft": spectra, "RangeMat": np.ones(3)}, "params": params})
    return path


def save_structs_v73(path, structs):
    save_v73(path, {f"{name}/{key}": one for name in structs for key, one in structs[name].items()})


@pytest.mark.parametrize("save", [savemat, save_structs_v73])
def test_tis_calibration_file_is_one_frame_in_the_layouts_order(tmp_path, save):
    path = calibration(tmp_path / "calibrateResults.mat", save)
    (frame,) = recording = Recording(path, LAYOUT)
    assert frame.data.samples == pytest.approx(CUBES[0, :1], abs=1e-3)
    assert (recording.waveform.slope, recording.waveform.samples) == (79e12, 16)
    (by_position,) = Recording(path, load_layout("mmwcas"))
    tx, rx = np.r_[11:-1:-1], np.r_[12:16, 0:4, 8:12, 4:8]
    assert np.array_equal(by_position.data.samples[0], frame.data.samples[0][np.ix_(tx, rx)])
    with pytest.raises(FileError, match="holds 12 TX and 16 RX"):
        Recording(path, load_layout("awr2944"))


@settings(max_examples=40)
@given(st.dictionaries(st.integers(-400, 400), st.integers(0, 255), min_size=1, max_size=3))
def test_any_calibration_file_gives_a_frame_or_our_error(tmp_path, edits):
    path = calibration(tmp_path / "calibrateResults.mat")
    content = bytearray(path.read_bytes())
    for place, byte in edits.items():
        content[place] = byte
    path.write_bytes(content)
    with contextlib.suppress(FileError):
        (frame,) = Recording(path, LAYOUT)
        assert frame.data.samples.shape[:3] == (1, 12, 16)
