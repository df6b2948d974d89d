"""The derivatives of the NumPy fit, which the C++ must equal, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from kernel_cases import WIDTH, problem

from ghost_filter.kernels.reference_fit import Fit

STEP = 1e-6


def differences(function, models):
    """Central differences [sine, model, ...] of a function of the models."""
    shifts = STEP * np.eye(WIDTH)
    ahead, behind = (
        np.array([function(replace(models, sines=models.sines + sign * by)) for by in shifts])
        for sign in (1, -1)
    )
    return (ahead - behind) / (2 * STEP)


@pytest.mark.parametrize("errors", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_gradient_of_direct_paths_and_pairs(seed, errors):
    observed, models = problem(seed, count=60, errors=errors)
    assert models.num_pairs.max() >= 2
    gradient, _ = Fit(observed, models, WIDTH).derivatives()
    expected = differences(lambda moved: Fit(observed, moved, WIDTH).residual, models).T
    np.testing.assert_allclose(gradient, expected, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_hessian_is_the_square_of_the_residuals_jacobian(seed):
    observed, models = problem(seed, count=60, errors=False)

    def residual_vector(moved):
        fit = Fit(observed, moved, WIDTH)
        penalty = np.sqrt(observed.ridge)[:, None] * fit.amplitudes
        return np.hstack([fit.weighted_residual[..., 0], penalty])

    jacobian = differences(residual_vector, models)
    expected = 2 * np.einsum("kmc,jmc->mkj", jacobian.conj(), jacobian).real
    _, hessian = Fit(observed, models, WIDTH).derivatives()
    np.testing.assert_allclose(hessian, expected, rtol=1e-5, atol=1e-2)
