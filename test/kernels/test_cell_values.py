"""The C++ passes over a cell's channels give what their NumPy reference gives."""

import numpy as np
import pytest

from ghost_filter.kernels.cell_values import NumpyCellValues
from ghost_filter.kernels.compiled import compiled_module, instruction_sets

pytestmark = pytest.mark.parametrize("choice", instruction_sets())


@pytest.mark.parametrize(("dtype", "scale"), [("c8", 1.0), ("c8", 1e30), ("c16", 1e-90)])
@pytest.mark.parametrize("shape", [(0, 2, 2), (9, 1, 1), (9, 3, 5), (4, 12, 16)])
def test_both_builds_agree(choice, shape, dtype, scale):
    rng, compiled = np.random.default_rng(0), compiled_module(choice)
    whole = rng.integers(-2, 3, (*shape, 2)) @ [1, 1j]  # many are zero, and many at the peak
    snapshots = (scale * whole).astype(dtype)[::-1]  # and they do not lie in order
    np.testing.assert_allclose(compiled.energy(snapshots), NumpyCellValues.energy(snapshots))
    np.testing.assert_equal(compiled.extremes(snapshots), NumpyCellValues.extremes(snapshots))
    rest = rng.random(shape[0]) / scale, rng.random(shape[0]), rng.uniform(-3, 3, sum(shape[1:]))
    expected = NumpyCellValues.turned(snapshots, *rest)
    np.testing.assert_allclose(compiled.turned(snapshots, *rest), expected, atol=2e-5)


def test_shapes_that_do_not_fit_are_refused(choice):
    compiled, snapshots = compiled_module(choice), np.ones((2, 3, 4), complex)
    with pytest.raises(IndexError):
        compiled.energy(snapshots[0])
    with pytest.raises(ValueError, match="wrong size"):
        compiled.turned(snapshots, np.ones(2), np.ones(2), np.ones(6))
