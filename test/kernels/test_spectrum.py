import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.spectrum import NumpySpectrum

BUILDS = pytest.mark.parametrize("compiled", instruction_sets(), indirect=True)


@pytest.fixture(scope="module")
def compiled(request):
    return compiled_module(request.param)


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def transformed(kernels, planes, taper, inverse=False):
    count, rows, columns = planes.shape
    bins = columns if np.iscomplexobj(planes) else columns // 2 + 1
    spectra, power = np.empty((count, bins, rows), "c8"), np.empty((bins, rows), "f4")
    return spectra, power, kernels.transform_planes(planes, taper, spectra, power, inverse)


@BUILDS
@settings(max_examples=60)
@given(
    rows=st.integers(1, 70) | st.sampled_from([16, 32, 64]),
    columns=st.integers(2, 100) | st.sampled_from([16, 48, 128, 256]),
    kind=st.sampled_from(["complex", "real", "inverse"]),
    zeros=st.integers(0, 30),
)
def test_planes_of_any_size_transform_as_with_scipy(compiled, rows, columns, kind, zeros):
    rng = np.random.default_rng(0)
    cube, taper = noise(rng, rows, 3, columns), rng.random((rows, columns), np.float32)
    cube[-1, 1, 3 : 3 + zeros] = 0
    planes = (cube.real.copy() if kind == "real" else cube).transpose(1, 0, 2)[1:]
    ours, theirs = (
        transformed(kernels, planes, taper, kind == "inverse")
        for kernels in (compiled, NumpySpectrum)
    )
    for values, expected in zip(ours[:2], theirs[:2], strict=True):
        assert np.abs(values - expected).max() < 1e-5 * np.abs(expected).max()
    assert ours[2] == theirs[2] == (min(3 + zeros, columns) >= 16)


@BUILDS
def test_bins_mix_as_with_numpy(compiled):
    rng = np.random.default_rng(0)
    arguments = noise(rng, 7, 50), rng.integers(0, 50, (4, 9)), noise(rng, 4, 2, 9)
    expected = NumpySpectrum.mix_bins(*arguments)
    assert compiled.mix_bins(*arguments) == pytest.approx(expected, abs=1e-4)


@BUILDS
def test_arrays_that_do_not_fit_are_refused(compiled):
    planes, taper = np.zeros((2, 8, 16), "c8"), np.zeros((8, 16), "f4")
    for bad in [
        (planes, taper[1:]),
        (planes[..., ::2], taper[:, ::2]),
        (planes.astype("c16"), taper),
    ]:
        with pytest.raises(ValueError, match=r"planes|shape"):
            transformed(compiled, *bad)
    for index in (-1, 16):
        with pytest.raises(ValueError, match="out of range"):
            compiled.mix_bins(planes[0], np.full((1, 1), index), np.ones((1, 1, 1), "c8"))
