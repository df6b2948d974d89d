"""The C++ kernels give what their NumPy reference gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import WIDTH, grid_with, problem

from ghost_filter.kernels import load_kernels
from ghost_filter.kernels.batch import Refinement
from ghost_filter.kernels.compiled import CompiledKernels, instruction_sets

REFERENCE = load_kernels("numpy")
pytestmark = pytest.mark.parametrize("choice", instruction_sets())
problems = st.builds(
    problem,
    seed=st.integers(0, 1000),
    count=st.integers(0, 19),
    num_tx=st.integers(2, 6),
    num_rx=st.integers(3, 8),
    errors=st.booleans(),
    lattice=st.booleans(),
)
refinements = st.sampled_from(
    [
        Refinement(steps=0),
        Refinement(steps=1),
        Refinement(steps=10, tolerance=1e-4),
        Refinement(steps=10, tolerance=1e-4, damping=0.01),
        Refinement(steps=8, retries=1, tolerance=0.05, last_share=0.15),
        Refinement(steps=4, tolerance=1e-4, hold_pairs=True),
    ]
)


def assert_same_extension(choice, case, grid, pair):
    """Least gains just beside the reference's own gains hold the C++ to those too."""
    _, gains = (REFERENCE.scan_pairs if pair else REFERENCE.scan_directs)(*case, grid)
    least = gains * np.resize([1 - 1e-7, 1 + 1e-7, 1 - 1e-7], len(gains))
    least[case[1].order + 1 + pair > WIDTH] = np.inf
    compiled, reference = (
        k.extend(*case, grid, pair, least) for k in (CompiledKernels(choice), REFERENCE)
    )
    np.testing.assert_array_equal(reference.cell, np.flatnonzero(gains > least))
    for name, expected in vars(reference).items():
        np.testing.assert_allclose(getattr(compiled, name), expected, atol=1e-8)


@settings(max_examples=25)
@given(problems, st.booleans())
def test_direct_scan(choice, case, interpolate):
    assert_same_extension(choice, case, grid_with(interpolate=interpolate), pair=False)


@settings(max_examples=25)
@given(problems, st.sampled_from([0.0, 1.0]), st.sampled_from([0.0, 0.25]))
def test_pair_scan(choice, case, lone_leg_weight, min_separation):
    grid = grid_with(lone_leg_weight=lone_leg_weight, min_separation=min_separation)
    assert_same_extension(choice, case, grid, pair=True)


@given(problems, refinements)
def test_refinement(choice, case, refinement):
    compiled, reference = (
        CompiledKernels(choice).refine(*case, refinement),
        REFERENCE.refine(*case, refinement),
    )
    np.testing.assert_allclose(compiled.sines, reference.sines, atol=1e-7)
    np.testing.assert_allclose(compiled.amplitudes, reference.amplitudes, atol=1e-5)
    np.testing.assert_allclose(compiled.residual, reference.residual, rtol=1e-7)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 10), st.sampled_from([0.0, 1.0, 2.0, np.inf, np.nan]))))
def test_keeping_the_cheapest(choice, offers):
    slots, costs = np.array(offers).reshape(-1, 2).T
    fits = REFERENCE.refine(*problem(0, count=len(offers)), Refinement(0))
    outcomes = []
    for kernels in (CompiledKernels(choice), REFERENCE):
        best, best_costs = REFERENCE.refine(*problem(1), Refinement(0)), np.linspace(0, 2.5, 11)
        rows = kernels.keep_cheapest(best, best_costs, fits, costs, slots.astype(int))
        outcomes.append((rows, best_costs, vars(best)))
    np.testing.assert_equal(*outcomes)


def test_single_precision_is_close(choice):
    case, refinement = problem(1, count=50, dtype=np.complex64), Refinement(10, tolerance=1e-2)
    compiled, reference = (
        CompiledKernels(choice).refine(*case, refinement),
        REFERENCE.refine(*case, refinement),
    )
    np.testing.assert_allclose(compiled.sines, reference.sines, atol=1e-3)
    np.testing.assert_allclose(compiled.residual, reference.residual, atol=0.05)


def test_a_model_does_not_depend_on_its_neighbours(choice):
    observed, models = problem(2, count=37, dtype=np.complex64)
    kernels, refinement = CompiledKernels(choice), Refinement(8, tolerance=0.05, last_share=0.02)
    together = kernels.refine(observed, models, refinement)
    for row in range(len(models)):
        alone = kernels.refine(observed, models.select(np.array([row])), refinement)
        np.testing.assert_array_equal(alone.sines[0], together.sines[row])
        assert alone.residual[0] == together.residual[row]
