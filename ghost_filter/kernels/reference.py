"""The kernels in NumPy: they state the mathematics, check the C++, and serve without a compiler."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ghost_filter.kernels.batch import Fits, Grid, Models, Observations, Refinement
from ghost_filter.kernels.reference_fit import Fit
from ghost_filter.numerics import least_in_group

FLATTEST = 1e-3  # keeps the step of a path without energy finite
MAX_SCAN_VALUES = 2**21  # held at once


class NumpyKernels:
    name = "NumPy"

    def extend(
        self, observed: Observations, models: Models, grid: Grid, pair: bool, least_gain: np.ndarray
    ) -> Models:
        """The models, each with the direct path or the pair that best matches its residual.

        Those are left out whose match has no more energy than their `least_gain`.
        """
        rows = np.flatnonzero(least_gain < np.inf)
        scan = self.scan_pairs if pair else self.scan_directs
        sines, gains = scan(observed, models.select(rows), grid)
        kept = ~(gains <= least_gain[rows])
        models = models.select(rows[kept])
        return models.with_pair(sines[kept]) if pair else models.with_direct(sines[kept])

    def scan_directs(
        self, observed: Observations, models: Models, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sine [model] of the direct path that best matches each residual, and its energy."""
        tx, rx = _conjugate_steering(observed, grid)
        sines, gains = np.zeros(len(models)), np.zeros(len(models))
        for rows, residual in _residuals(observed, models, tx.size):
            match = np.abs(((residual @ rx.T) * tx.T).sum(axis=1))
            score = grid.weights * match**2
            peak = score.argmax(axis=1)
            index = peak + _vertex(match, peak) if grid.interpolate else peak
            sines[rows] = np.interp(index, np.arange(len(grid.sines)), grid.sines)
            gains[rows] = score.max(axis=1)
        return sines, gains

    def scan_pairs(
        self, observed: Observations, models: Models, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sines [model, 2] of the pair that best matches each residual, and its energy."""
        tx, rx = _conjugate_steering(observed, grid)
        first, second = np.nonzero(grid.sines - grid.sines[:, None] > grid.min_separation)
        weights = grid.weights[first] * grid.weights[second]
        candidates = grid.sines[np.column_stack([first, second])]
        sines, gains = np.zeros((len(models), 2)), np.zeros(len(models))
        for rows, residual in _residuals(observed, models, len(grid.sines) ** 2):
            match = np.abs(tx @ residual @ rx.T)  # [model, departure, arrival]
            one, other, lone = (
                match[:, first, second],
                match[:, second, first],
                grid.lone_leg_weight,
            )
            score = weights * (lone * (one**2 + other**2) / 2 + (2 - lone) * one * other)
            sines[rows], gains[rows] = candidates[score.argmax(axis=1)], score.max(axis=1)
        return sines, gains

    def refine(self, observed: Observations, models: Models, settings: Refinement) -> Fits:
        """Move the sines to the nearest minimum of the residual, by Levenberg-Marquardt steps."""
        fit = Fit(observed, models)
        best = fit.as_fits()
        if not (settings.steps and fit.width):
            return best
        gradient, hessian = fit.derivatives()
        free = (models.is_used & ~(models.is_leg & settings.hold_pairs))[:, : fit.width]
        damping = settings.damping * _least_curvature(hessian, free)
        steps, failures = np.zeros((2, len(models)), int)
        active = np.arange(len(models))
        while True:
            step, expected = _step(gradient[active], hessian[active], damping[active], free[active])
            goes_on = (steps[active] < settings.steps) & (failures[active] <= settings.retries)
            goes_on &= expected > settings.tolerance
            active, step, expected = active[goes_on], step[goes_on], expected[goes_on]
            if not len(active):
                return best

            moved = best.select(active)
            moved.sines[:, : fit.width] += step
            np.clip(moved.sines, -settings.max_sine, settings.max_sine, out=moved.sines)
            trial = Fit(observed, moved, fit.width)
            gain_ratio = (best.residual[active] - trial.residual) / expected
            better = np.flatnonzero(gain_ratio > 0)
            won, lost = active[better], np.delete(active, better)

            best.put(won, trial.as_fits().take(better))
            gradient[won], hessian[won] = (values[better] for values in trial.derivatives())
            damping[won] *= np.maximum(1 / 3, 1 - (2 * gain_ratio[better] - 1) ** 3)
            steps[won] += 1
            failures[won] = 0
            failures[lost] += 1
            least = _least_curvature(hessian[lost], free[lost])
            damping[lost] = 2.0 ** failures[lost] * np.maximum(damping[lost], least)
            active = active[~(expected < settings.last_share * best.residual[active])]

    def keep_cheapest(
        self, best: Fits, best_costs: np.ndarray, fits: Fits, costs: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        """Each fit competes for a slot, which is a row of `best` and of `best_costs`.

        A slot's cheapest fit replaces a dearer holder. Returns those fits' rows, replacing or not.
        """
        cheapest = least_in_group(slots, costs)
        cheapest = cheapest[costs[cheapest] < np.inf]
        better = cheapest[costs[cheapest] < best_costs[slots[cheapest]]]
        best_costs[slots[better]] = costs[better]
        best.put(slots[better], fits.take(better))
        return cheapest


def _vertex(amplitudes: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """The offset of the top of a parabola through each row's peak and its two neighbours."""
    rows, step = np.arange(len(peak)), (peak > 0) & (peak < amplitudes.shape[1] - 1)
    rise, fall = (
        amplitudes[rows, peak] - amplitudes[rows, at] for at in (peak - step, peak + step)
    )
    is_top = (rise > 0) & (fall > 0)
    return np.divide(rise - fall, 2 * (rise + fall), out=np.zeros(len(peak)), where=is_top)


def _conjugate_steering(observed: Observations, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors [sine, antenna] for the TX and for the RX."""
    tx, rx = (
        np.exp(-2j * np.pi * np.outer(grid.sines, positions)) / np.sqrt(len(positions))
        for positions in (observed.tx, observed.rx)
    )
    return tx, rx


def _residuals(
    observed: Observations, models: Models, values_each: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows of the models and their weighted residuals [model, tx, rx], a few at a time."""
    size = max(1, MAX_SCAN_VALUES // values_each)
    for start in range(0, len(models), size):
        rows = np.arange(start, min(start + size, len(models)))
        residual = Fit(observed, models.select(rows)).weighted_residual
        yield rows, residual.reshape(len(rows), len(observed.tx), len(observed.rx))


def _least_curvature(hessian: np.ndarray, free: np.ndarray) -> np.ndarray:
    diagonal = np.einsum("mkk->mk", hessian)
    return np.maximum(np.where(free, diagonal, 1e30).min(axis=1), FLATTEST)


def _step(
    gradient: np.ndarray, hessian: np.ndarray, damping: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The damped Gauss-Newton step, and the decrease that it promises."""
    system = hessian * (free[:, :, None] & free[:, None, :])
    diagonal = np.einsum("mkk->mk", system)
    diagonal[:] = np.maximum(diagonal, FLATTEST) * (1 + 1e-14) + damping[:, None]
    step = np.linalg.solve(system, -(gradient * free)[..., None])[..., 0]
    return step, (step * (damping[:, None] * step - gradient)).sum(axis=1) / 2
