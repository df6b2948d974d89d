import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays, scalar_dtypes
from matlab_files import save_v73
from scipy.io import savemat

from ghost_filter import Layout, load_layout
from ghost_filter.errors import FileError
from ghost_filter.recordings.recording import Recording

LAYOUT = load_layout("awr1642")
ARRAYS = {
    "snapshots": (np.arange(24) + 100j).reshape(3, 2, 4),
    "range": np.array([5.0, 6, 7]),
    "doppler_velocity": np.array([-1.0, 0, 1]),
    "noise_power": np.array([1.0, 2, 3]),
}
SAVERS = {
    "npz": lambda path, values: np.savez(path, **values),
    "compressed.npz": lambda path, values: np.savez_compressed(path, **values),
    "mat": savemat,
    "columns.mat": lambda path, v: savemat(path, v, oned_as="column", do_compression=True),
    "v73.mat": save_v73,
}
VARIANTS = {
    "double": lambda values: values,
    "single": lambda values: values.astype("c8" if values.dtype.kind == "c" else "f4"),
    "big-endian": lambda values: values.astype(values.dtype.newbyteorder(">")),
    "fortran": np.asfortranarray,
    "column": lambda values: values[:, None] if values.ndim == 1 else values,
    "integers": lambda values: values if values.dtype.kind == "c" else values.astype("i2"),
}


def frames_of(folder, form="npz", layout=LAYOUT, **values):
    path = folder / f"cells.{form}"
    SAVERS[form](path, {name: one for name, one in values.items() if one is not None})
    return list(Recording(path, layout))


@pytest.mark.parametrize("form", SAVERS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_form_gives_the_same_cells(tmp_path, form, variant):
    (frame,) = frames_of(tmp_path, form, **{n: VARIANTS[variant](v) for n, v in ARRAYS.items()})
    for name, values in ARRAYS.items():
        found = getattr(frame.data, name)
        assert np.array_equal(found, values)
        assert found.dtype.isnative
        assert found.flags.c_contiguous


@pytest.mark.parametrize("form", SAVERS)
def test_dropped_dimensions_come_back(tmp_path, form):
    (one,) = frames_of(tmp_path, form, **{name: values[1] for name, values in ARRAYS.items()})
    assert np.array_equal(one.data.snapshots, ARRAYS["snapshots"][1:2])
    assert (one.data.range.tolist(), one.data.noise_power) == ([6], 2)

    one_rx = Layout(77e9, LAYOUT.tx, LAYOUT.rx[:1])
    (frame,) = frames_of(
        tmp_path, form, one_rx, **ARRAYS | {"snapshots": ARRAYS["snapshots"][..., 0]}
    )
    assert np.array_equal(frame.data.snapshots, ARRAYS["snapshots"][..., :1])

    (empty,) = frames_of(tmp_path, form, **dict.fromkeys(ARRAYS, np.empty((0, 0))))
    assert (empty.data.snapshots.shape, empty.data.noise_power) == ((0, 2, 4), None)


def test_names_may_have_capitals_and_other_arrays_are_not_touched(tmp_path):
    values = {name.title(): one for name, one in ARRAYS.items()}
    (frame,) = frames_of(tmp_path, notes=np.array([{}], object), **values)
    assert frame.data.range.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ([0, 0, 1], {0: [5, 6], 1: [7]}),
        ([2, 0, 2], {0: [6], 2: [5, 7]}),
        ([1.0, 1.0, 2.0], {0: [5, 6], 1: [7]}),
        (700, {0: [5, 6, 7]}),
    ],
)
def test_cells_are_grouped_into_frames_from_zero(tmp_path, frame, expected):
    frames = frames_of(tmp_path, **ARRAYS, frame=frame)
    assert {one.index: one.data.range.tolist() for one in frames} == expected
    assert all(np.array_equal(one.data.noise_power, one.data.range - 4) for one in frames)


@pytest.mark.parametrize("form", ["npz", "mat", "v73.mat"])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"range": None}, r"no array range; the file has .*'snapshots'"),
        ({"snapshots": ARRAYS["snapshots"].real}, "no imaginary part"),
        ({"snapshots": ARRAYS["snapshots"].transpose(0, 2, 1)}, "TX and RX swapped"),
        ({"snapshots": ARRAYS["snapshots"].transpose(1, 2, 0)}, r"\(2, 4, 3\).* is \(3, 2, 4\)"),
        ({"range": np.ones(2)}, "range has 2 values, but snapshots has 3 cells"),
        ({"noise_power": np.ones((3, 2))}, "must be a vector"),
        ({"frame": np.array([0, 0.5, 1])}, "frame holds 0.5"),
        ({"range_resolution": np.zeros(1)}, "one positive number"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_cause(tmp_path, form, changes, cause):
    with pytest.raises(FileError, match=rf"cells\.{form}: .*{cause}"):
        frames_of(tmp_path, form, **ARRAYS | changes)


def test_only_numbers_are_loaded(tmp_path):
    with pytest.raises(FileError, match="range holds pickled objects"):
        frames_of(tmp_path, **ARRAYS | {"range": ARRAYS["range"].astype(object)})
    with pytest.raises(FileError, match="range holds a MATLAB struct"):
        frames_of(tmp_path, "mat", **ARRAYS | {"range": {"metres": 1}})


def test_damage_that_would_crash_scipy_is_refused(tmp_path):
    savemat(path := tmp_path / "cells.mat", ARRAYS)
    path.write_bytes(path.read_bytes().replace(b"\x09\0\0\0\xc0", b"\x5c\0\0\0\xc0"))
    with pytest.raises(FileError, match=r"damaged.*unknown type"):
        Recording(path, LAYOUT)


def test_without_h5py_the_remedy_is_named(tmp_path, monkeypatch):
    save_v73(tmp_path / "cells.mat", ARRAYS)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(FileError, match=r"pip install h5py.*'-v7'"):
        Recording(tmp_path / "cells.mat", LAYOUT)


@given(
    st.sampled_from([*ARRAYS, "frame", "frame_stamp_ns", "range_resolution"]),
    arrays(scalar_dtypes(), st.just(3) | array_shapes(min_dims=0, min_side=0, max_side=4)),
)
def test_any_array_gives_cells_or_our_error(tmp_path, name, values):
    with suppress(FileError):
        for frame in frames_of(tmp_path, **ARRAYS | {name: values}):
            assert frame.data.snapshots.shape == (len(frame.data.range), 2, 4)


@given(st.sampled_from(["npz", "compressed.npz", "mat", "columns.mat"]), st.data())
def test_any_damage_gives_cells_or_our_error(tmp_path, form, data):
    path = tmp_path / f"cells.{form}"
    SAVERS[form](path, ARRAYS)
    content = bytearray(path.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    path.write_bytes(content[: data.draw(st.none() | st.integers(0, len(content)))])
    with suppress(FileError):
        (frame,) = Recording(path, LAYOUT)
        assert frame.data.snapshots.shape == (3, 2, 4)
