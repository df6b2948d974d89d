"""The C++ of the CFAR, of neighbouring cells and of the Doppler ambiguity, against NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter.kernels.ambiguity import NumpyAmbiguity, Tracing
from ghost_filter.kernels.batch import Fits
from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.model_cost import CostTerms, NumpyModelCost
from ghost_filter.kernels.neighbours import LeakLimits, NumpyNeighbours
from ghost_filter.kernels.peaks import NumpyPeaks
from ghost_filter.simulation.cells import complex_normal

SHAPES = given(ranges=st.integers(1, 40), loops=st.integers(1, 40))
TRACING = Tracing(15.8, 0.8, 0.5, 0.14, 0.09, 1.0, 0.1, 12.0)


@pytest.fixture(scope="module", params=instruction_sets())
def compiled(request):
    return compiled_module(request.param)


def some_bins(rng, count, ranges, loops):
    return rng.integers(0, [loops, ranges], (count, 2))


@settings(max_examples=25)
@SHAPES
def test_the_passes_over_a_map(compiled, ranges, loops):
    rng = np.random.default_rng(0)
    power = rng.integers(0, 12, (ranges, loops)).astype("f4")  # with many ties
    bins, lattice = some_bins(rng, 19, ranges, loops), rng.integers(0, ranges, (ranges, 4))
    for name, arguments in {
        "ranked_by_range": (power, loops // 3),
        "ranked_around": (power, bins, np.array([0, 3, -3]), lattice, 5),
        "local_maxima": (power, rng.uniform(0, 12, ranges)),
    }.items():
        ours, theirs = (getattr(kernels, name)(*arguments) for kernels in (compiled, NumpyPeaks))
        assert ours.tolist() == theirs.tolist()

    arguments = power, bins, rng.uniform(0, 3, len(bins))
    assert compiled.peak_offsets(*arguments) == pytest.approx(NumpyPeaks.peak_offsets(*arguments))

    arguments = bins, rng.integers(0, 9, len(bins)), loops, ranges
    ours, theirs = (np.transpose(kernels.couples(*arguments)) for kernels in (compiled, NumpyPeaks))
    assert sorted(ours.tolist()) == sorted(theirs.tolist())


@settings(max_examples=25)
@SHAPES
def test_lobes_leave_the_map(compiled, ranges, loops):
    rng = np.random.default_rng(0)
    spectrum = complex_normal(rng, (5, ranges, loops)).astype("c8")
    power, bins = (np.abs(spectrum) ** 2).mean(axis=0), some_bins(rng, 6, ranges, loops)
    arguments = spectrum, power, bins, rng.random((6, 2, 5)), 0.01
    expected = NumpyNeighbours.without_lobes(*arguments)
    assert compiled.without_lobes(*arguments) == pytest.approx(expected, abs=1e-4)


def test_leaks_leave_the_snapshots(compiled):
    rng = np.random.default_rng(0)
    echoes = 10 * complex_normal(rng, (40, 3, 1)) * complex_normal(rng, (40, 1, 4))
    victims, sources = np.arange(1, 40), np.arange(39)
    values = (echoes + 0.3 * np.roll(echoes, 1, axis=0) + complex_normal(rng, (40, 3, 4))).astype(
        "c8"
    )
    arguments = values, np.ones(40), victims, sources, np.full(39, 150.0), LeakLimits(0.5, 0.2)
    expected = NumpyNeighbours.without_leaks(*arguments)
    assert 10 < (expected != values).any(axis=(1, 2)).sum() < 39
    assert compiled.without_leaks(*arguments) == pytest.approx(expected, abs=1e-3)


def test_candidates_meet_other_cells(compiled):
    rng = np.random.default_rng(0)
    range_, crossing = rng.uniform(1, 12, (30, 2, 3)), rng.uniform(0, 200, (30, 2, 3))
    velocity = rng.uniform(-30, 30, (30, 2, 3))
    range_[0, 1] = np.nan
    others = rng.uniform(0, 11, 900), rng.uniform(-30, 30, 900)
    ages, frame = np.array([0.05, 0.1, 0.15]), rng.integers(0, 3, 900)
    arguments = range_, velocity, crossing, ages, frame, *others, TRACING
    expected = NumpyAmbiguity.trace_back(*arguments)
    for ours, theirs in zip(compiled.trace_back(*arguments), expected, strict=True):
        assert theirs.std() > 0.1
        assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-3)

    arguments = range_[:, 0, 0], velocity, *others, rng.random(900), 4.0, 0.5
    assert compiled.votes_nearby(*arguments) == pytest.approx(
        NumpyAmbiguity.votes_nearby(*arguments)
    )


def test_models_cost_the_same(compiled):
    rng = np.random.default_rng(0)
    pairs, terms = rng.integers(0, 3, 200), CostTerms(55, 16, 7, 4, -0.9, 0.8, 0.05, 3.2, 0.25)
    paths = rng.uniform(-1, 1, (200, 6)), 9 * complex_normal(rng, (200, 6))
    fits = Fits(np.arange(200), pairs, 2 * pairs + 1, *paths, rng.uniform(20, 200, 200))
    expected = NumpyModelCost.model_costs(fits, terms)
    assert 20 < np.isinf(expected).sum() < np.count_nonzero(pairs) - 20
    assert compiled.model_costs(fits, terms) == pytest.approx(expected)


@pytest.mark.parametrize("period", [np.inf, 0.5])
def test_the_same_path_is_least_needed(compiled, period):
    rng = np.random.default_rng(0)
    pairs = rng.integers(0, 2, 200)
    paths = rng.uniform(-0.5, 0.5, (200, 6)), complex_normal(rng, (200, 6))
    fits = Fits(np.arange(200), pairs, rng.integers(3, 7, 200), *paths, np.ones(200))
    arguments = fits, rng.uniform(0, 0.2, 200), 0.02, 0.3, period
    ours, theirs = compiled.least_needed(*arguments), NumpyModelCost.least_needed(*arguments)
    assert 20 < theirs[1].sum() < 180
    np.testing.assert_array_equal(ours, theirs)


def test_indices_out_of_range_are_refused(compiled):
    power, beyond = np.ones((4, 4), "f4"), np.array([[4, 0]])
    values = np.ones((1, 4, 4), "c8")
    for call, *arguments in [
        (compiled.ranked_by_range, power, 4),
        (compiled.ranked_around, power, beyond, [0, 1], np.zeros((4, 2), int), 0),
        (compiled.couples, beyond, [1], 4, 4),
        (compiled.without_lobes, values, power, beyond, np.ones((1, 2, 5)), 0.0),
        (compiled.without_leaks, values, [1.0], [0], [1], [1.0], LeakLimits(0.5, 0.2)),
    ]:
        with pytest.raises(ValueError, match="out of range"):
            call(*arguments)
