"""Whatever comes in, a consistent result comes out, or an error of our own."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from known_cells import METHODS, mixed_cells

from ghost_filter import Detector, GhostFilterError, load_layout

LAYOUTS = [load_layout(name) for name in ("ula_6x8", "filled_6x8", "awr1843", "awr2944")]
POSITION = ("range", "doppler_velocity", "x", "y", "z")
MEASURED = ("dod", "doa", "elevation", "amplitude", "snr_db")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_consistent(result, count):
    paths = result.paths
    for name in vars(result).keys() - {"paths", "surroundings", "evidence"}:
        assert getattr(result, name).shape == (count,), name
        assert np.isfinite(getattr(result, name)).all(), name
    for name in POSITION + MEASURED:
        assert np.isfinite(paths[name]).all(), name
    assert (np.diff(paths["cell"]) >= 0).all()
    assert ((paths["kind"] == "untested") == ~result.tested[paths["cell"]]).all()
    assert (result.multipath == (result.statistic > result.threshold)).all()
    legs = result.ghosts
    assert set(legs["cell"]) == set(np.flatnonzero(result.multipath))
    np.testing.assert_array_equal(legs["dod"][::2], legs["doa"][1::2])


@st.composite
def frames(draw):
    """A layout, and plausible cells at any scale or sheer garbage, with any values strewn in."""
    layout, count = draw(st.sampled_from(LAYOUTS)), draw(st.integers(1, 10))
    shape, dtype = (count, layout.num_tx, layout.num_rx), draw(st.sampled_from(["c8", "c16"]))
    with np.errstate(all="ignore"):
        scale = 10.0 ** draw(st.just(0) | st.integers(-160, 150))
        snapshots = (scale * mixed_cells(layout, count)).astype(dtype)
    strewn = draw(arrays.arrays(bool, shape))
    snapshots[strewn] = draw(arrays.arrays(dtype, shape))[strewn]

    def per_cell(usual):
        return st.just(usual) | arrays.arrays(float, count, elements=st.just(usual) | st.floats())

    return layout, {
        "snapshots": snapshots,
        "noise_power": draw(st.none() | per_cell(scale**2)),
        "range": draw(per_cell(20.0)),
        "doppler_velocity": draw(per_cell(1.0)),
    }


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=150)
@given(frames())
def test_any_values_give_a_consistent_result(method, case):
    layout, frame = case
    assert_consistent(Detector(layout, method).detect(**frame), len(frame["snapshots"]))


anything = arrays.arrays(
    arrays.scalar_dtypes() | arrays.unicode_string_dtypes(),
    arrays.array_shapes(min_dims=0, min_side=0, max_side=3) | st.just((2, 3, 4)),
)


@settings(max_examples=150)
@given(st.sampled_from(["snapshots", "noise_power", "range", "doppler_velocity"]), anything)
def test_any_array_gives_a_result_or_an_error_that_names_it(name, value):
    layout = load_layout("awr1843")
    frame = {"snapshots": mixed_cells(layout, 2), "range": 9.0, "doppler_velocity": 0.0}
    frame[name] = value
    try:
        assert_consistent(Detector(layout).detect(**frame), len(frame["snapshots"]))
    except GhostFilterError as error:
        assert name in str(error)


rows = st.lists(
    st.tuples(st.integers(-40, 40), st.sampled_from([0, 0, 0, 1])),
    min_size=1,
    max_size=6,
    unique=True,
)


@pytest.mark.filterwarnings("ignore:.*untested")
@given(rows, rows, st.sampled_from(METHODS), st.sampled_from([1e-12, 1e-3, 0.5, 0.999]))
def test_any_array_of_antennas_gives_a_consistent_result(tx, rx, method, pfa):
    half = LAYOUTS[0].wavelength / 2
    layout = replace(LAYOUTS[0], tx=half * np.array(tx), rx=half * np.array(rx))
    detector = Detector(layout, method, pfa)
    assert_consistent(detector.detect(mixed_cells(layout, 10), range=9, doppler_velocity=0), 10)
