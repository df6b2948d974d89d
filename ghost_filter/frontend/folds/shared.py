"""A post and a car that fold into one cell. Each needs its own fold, so each gets its own cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.frontend.folds.slots import Slots
from ghost_filter.frontend.folds.standing import StandingWorld

FURTHER_PATHS = 2  # after the strongest
SWITCH_COST = 2.0  # nats: most cells hold one fold
LEAST_SNR = 10.0
LEFTOVER_SNR = 8.0  # at most, of what one cell's paths leave in the other: too little for a point


@dataclass(frozen=True, eq=False)
class Candidates:
    """Cells, and what speaks for each of their folds. `seen` is where earlier frames had one."""

    values: np.ndarray  # [cell, slot, rx]
    noise: np.ndarray
    range: np.ndarray
    velocities: np.ndarray  # [cell, fold]
    seen: np.ndarray  # [cell, fold]


@dataclass(frozen=True, eq=False)
class Split:
    """The cells that hold two folds: their [cell, (own, other)] values and noise."""

    cell: np.ndarray
    other_fold: np.ndarray
    values: np.ndarray
    noise: np.ndarray


def split_cells(
    slots: Slots,
    world: StandingWorld,
    cells: Candidates,
    fold: np.ndarray,
    sine: np.ndarray,
    slack: float,
) -> Split:
    """Take path after path out of cells whose strongest has this `fold` and `sine`.

    A weaker path's Doppler may be `slack` off its cell's.
    """
    count, every_fold = len(fold), np.arange(cells.velocities.shape[1])
    is_own = every_fold == fold[:, None]
    possible = is_own | cells.seen
    waves = np.zeros((count, 1 + FURTHER_PATHS, *cells.values.shape[1:]), np.complex64)
    waves[:, 0] = slots.plane_waves(sine, fold)
    is_foreign, other = np.zeros(waves.shape[:2], bool), fold.copy()

    rows = np.flatnonzero(possible.sum(axis=1) > 1)
    for path in range(1, 1 + FURTHER_PATHS):
        if not len(rows):
            break
        rest = cells.values[rows] - _fitted(waves[rows, :path], cells.values[rows]).sum(axis=1)
        noise = cells.noise[rows] + _error_share(slots) * _mean_power(cells.values[rows])
        fits = slots.try_folds(rest, noise, cells.range[rows], possible[rows])
        cost = fits.cost - world.bonus(cells.velocities[rows], fits.sine, slack)
        best = (cost + SWITCH_COST * ~is_own[rows]).argmin(axis=1)
        chosen = np.arange(len(rows)), best
        found = fits.power[chosen] > LEAST_SNR
        more = found & ~fits.is_whole[chosen]

        taken, best = rows[found], best[found]
        waves[taken, path] = slots.plane_waves(fits.sine[chosen][found], best)
        is_foreign[taken, path] = foreign = best != fold[taken]
        other[taken[foreign]] = best[foreign]
        possible[taken[foreign]] = is_own[taken[foreign]] | (every_fold == best[foreign, None])
        rows = rows[more]
    other[rows] = fold[rows]  # still not explained: a leg, which looks like a wrong fold

    rows = np.flatnonzero(other != fold)
    parts = _fitted(waves[rows], cells.values[rows])
    theirs = (parts * is_foreign[rows, :, None, None]).sum(axis=1)
    ours = parts.sum(axis=1) - theirs
    rest = cells.values[rows] - ours - theirs
    noise = cells.noise[rows]
    unexplained = (_mean_power(rest) - noise) * (rest.shape[1] * rest.shape[2] / LEFTOVER_SNR)
    noises = noise + _error_share(slots) * _mean_power(theirs), np.maximum(noise, unexplained)
    values = np.stack([ours + rest, theirs + rest], axis=1)
    return Split(rows, other[rows], values, np.column_stack(noises))


def _fitted(waves: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The `waves` [cell, path, slot, rx], scaled so that together they fit `values` best."""
    count, paths, slots, receivers = waves.shape
    basis = waves.reshape(count, paths, slots * receivers)
    gram = basis.conj() @ basis.transpose(0, 2, 1) + 1e-3 * slots * receivers * np.eye(paths)
    match = basis.conj() @ values.reshape(count, slots * receivers, 1)
    return waves * np.linalg.solve(gram, match).astype(np.complex64)[..., None]


def _mean_power(values: np.ndarray) -> np.ndarray:
    return (values.real**2 + values.imag**2).mean(axis=(1, 2))


def _error_share(slots: Slots) -> float:
    """Of a path's power, what the antennas' errors leave behind when it is taken out."""
    error = slots.detector.layout.channel_error
    return 2 * (error.gain_variance + error.phase_variance)
