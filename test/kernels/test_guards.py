"""The C++ refuses every shape and index that does not fit, and survives any value."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from kernel_cases import grid_with, problem

from ghost_filter.errors import ConfigError
from ghost_filter.kernels import load_kernels
from ghost_filter.kernels.batch import Refinement
from ghost_filter.kernels.compiled import CompiledKernels, instruction_sets

OBSERVED, MODELS = problem(0)
GRID = grid_with()
ALL = np.where(MODELS.order <= 4, -np.inf, np.inf)  # that have room for a pair


@pytest.fixture(params=instruction_sets())
def kernels(request):
    return CompiledKernels(request.param)


def array_names(batch):
    return [name for name, value in vars(batch).items() if isinstance(value, np.ndarray)]


@pytest.mark.parametrize("spoil", [lambda array: array[:-1], lambda array: array[None]])
@pytest.mark.parametrize(
    ("position", "name"),
    [(i, name) for i, batch in enumerate([OBSERVED, MODELS, GRID]) for name in array_names(batch)],
)
def test_a_wrong_shape_is_refused(kernels, position, name, spoil):
    arguments = [OBSERVED, MODELS, GRID]
    batch = arguments[position]
    arguments[position] = replace(batch, **{name: spoil(getattr(batch, name))})
    with pytest.raises(ValueError, match=r"shape|size"):
        kernels.extend(*arguments, True, ALL)


@pytest.mark.parametrize("value", [-1, 2**40])
@pytest.mark.parametrize("name", ["cell", "order", "num_pairs"])
def test_an_index_out_of_range_is_refused(kernels, name, value):
    models = replace(MODELS, **{name: np.full(len(MODELS), value)})
    with pytest.raises(ValueError, match="out of range"):
        kernels.refine(OBSERVED, models, Refinement(3))


@pytest.mark.parametrize(("pair", "order"), [(False, 6), (True, 5)])
def test_a_model_without_room_is_not_extended(kernels, pair, order):
    models = replace(MODELS, order=np.full(len(MODELS), order), num_pairs=0 * MODELS.order)
    with pytest.raises(ValueError, match="no room"):
        kernels.extend(OBSERVED, models, GRID, pair, ALL)


@pytest.mark.parametrize("slot", [-1, len(MODELS)])
def test_a_slot_out_of_range_is_refused(kernels, slot):
    fits, costs = kernels.refine(OBSERVED, MODELS, Refinement(0)), np.zeros(len(MODELS))
    with pytest.raises(ValueError, match="out of range"):
        kernels.keep_cheapest(fits, costs, fits, costs, np.full(len(MODELS), slot))


@pytest.mark.parametrize("steps", [-1, 10**6])
def test_an_endless_refinement_is_refused(kernels, steps):
    with pytest.raises(ValueError, match="out of range"):
        kernels.refine(OBSERVED, MODELS, Refinement(steps))


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 1e30])
def test_a_bad_cell_affects_no_other(kernels, value, dtype):
    clean = replace(OBSERVED, snapshots=OBSERVED.snapshots.astype(dtype))
    spoilt = replace(clean, snapshots=clean.snapshots.copy())
    spoilt.snapshots[0] = value

    def results(observed):
        return (
            kernels.refine(observed, MODELS, Refinement(5)).sines,
            kernels.extend(observed, MODELS, GRID, False, ALL).sines,
            kernels.extend(observed, MODELS, GRID, True, ALL).sines,
        )

    for expected, found in zip(results(clean), results(spoilt), strict=True):
        np.testing.assert_array_equal(found[1:], expected[1:])


def test_a_build_that_the_processor_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr("ghost_filter.kernels.instruction_sets", lambda: ["portable"])
    with pytest.raises(ConfigError, match="cannot run the avx2"):
        load_kernels("avx2")


def test_kernels_left_from_an_older_release_are_named(monkeypatch):
    monkeypatch.delattr("ghost_filter.kernels._native.extend_single")
    with pytest.raises(ConfigError, match=r"older release.*reinstall"):
        load_kernels("portable")


def test_numpy_serves_with_a_warning_where_nothing_was_compiled(monkeypatch):
    monkeypatch.setitem(sys.modules, "ghost_filter.kernels._native", None)
    with pytest.warns(UserWarning, match="not built"):
        assert load_kernels().name == "NumPy"
    with pytest.raises(ConfigError, match="compiler"):
        load_kernels("native")
