"""A post and a car whose Doppler wraps into one peak. Each gets a cell with its own velocity."""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.ambiguity.slots import AmbiguousCells, Slots
from ghost_filter.frontend.ambiguity.static_objects import STATIC_BONUS, StaticObjects

MOST_PATHS = 3
SWITCH_COST = 2.0  # log-odds: most cells hold one velocity
IS_STATIC = STATIC_BONUS - 2  # the bonus at two standard deviations
LEAST_SNR = 10.0
LEFTOVER_SNR = 8.0  # at most, of what one cell's paths leave in the other: too little for a point


def split_cells(
    cells: AmbiguousCells,
    ambiguity: np.ndarray,
    sine: np.ndarray,
    may_hold: np.ndarray,
    slots: Slots,
    static: StaticObjects,
) -> tuple[AmbiguousCells, np.ndarray]:
    """The cells and their ambiguities, with a second cell after each that holds two.

    A cell's strongest path has its `ambiguity` and `sine`. It `may_hold` [cell, ambiguity] more.
    """
    may_hold = may_hold & (np.arange(may_hold.shape[1]) != ambiguity[:, None])
    rows = may_hold.any(axis=1).nonzero()[0]
    if not len(rows):
        return cells, ambiguity
    waves, ambiguities = _paths(
        cells.take(rows), ambiguity[rows], sine[rows], may_hold[rows], slots, static
    )
    is_foreign = ambiguities != ambiguity[rows, None]
    both = is_foreign.any(axis=1).nonzero()[0]
    if not len(both):
        return cells, ambiguity

    rows, is_foreign, shared = rows[both], is_foreign[both], cells.take(rows[both])
    parts = _fitted(waves[both], shared.values)
    theirs = (parts * is_foreign[:, :, None, None]).sum(axis=1)
    rest = shared.values - parts.sum(axis=1)
    leftover = (_mean_power(rest) - shared.noise) * rest[0].size / LEFTOVER_SNR

    copies = np.append(np.arange(len(ambiguity)), rows)
    cells, ambiguity = (
        cells.take(copies),
        np.append(ambiguity, ambiguities[both, is_foreign.argmax(axis=1)]),
    )
    cells.values[rows] -= theirs
    cells.noise[rows] += _error_share(slots) * _mean_power(theirs)
    cells.values[-len(rows) :] = theirs + rest
    cells.noise[-len(rows) :] = np.maximum(shared.noise, leftover)
    order = copies.argsort(kind="stable")
    return cells.take(order), ambiguity[order]


def _paths(
    cells: AmbiguousCells,
    ambiguity: np.ndarray,
    sine: np.ndarray,
    may_hold: np.ndarray,
    slots: Slots,
    static: StaticObjects,
) -> tuple[np.ndarray, np.ndarray]:
    """Take path after path out of the cells: their waves [cell, path, slot, rx] and ambiguities."""
    each = np.arange(may_hold.shape[1])
    is_own = each == ambiguity[:, None]
    possible, ambiguities = may_hold | is_own, ambiguity[:, None].repeat(MOST_PATHS, axis=1)
    waves = np.zeros((*ambiguities.shape, *cells.values.shape[1:]), np.complex64)
    waves[:, 0] = slots.plane_waves(sine, ambiguity)
    noise = cells.noise + _error_share(slots) * _mean_power(cells.values)
    # One of the two must be static: the array alone takes a leg for a path of another velocity.
    is_allowed = is_own | (static.bonus(cells.velocities[is_own], sine) > IS_STATIC)[:, None]

    rows = np.arange(len(sine))
    for path in range(1, MOST_PATHS):
        rest = cells.values[rows] - _fitted(waves[rows, :path], cells.values[rows]).sum(axis=1)
        fits = slots.fit(rest, noise[rows], cells.range[rows], possible[rows])
        bonus = static.bonus(cells.velocities[rows], fits.sine, shares_cell=True)
        cost = fits.cost - np.maximum(bonus, STATIC_BONUS * may_hold[rows])
        cost += SWITCH_COST * ~is_own[rows]
        best = np.where(is_allowed[rows] | (bonus > IS_STATIC), cost, np.inf).argmin(axis=1)
        chosen = np.arange(len(rows)), best
        found = fits.power[chosen] > LEAST_SNR

        taken, best = rows[found], best[found]
        waves[taken, path], ambiguities[taken, path] = (
            slots.plane_waves(fits.sine[chosen][found], best),
            best,
        )
        switched = best != ambiguity[taken]
        possible[taken[switched]] = is_own[taken[switched]] | (each == best[switched, None])
        rows = rows[found & ~fits.is_whole[chosen]]
        if not len(rows):
            break
    ambiguities[rows] = ambiguity[rows, None]  # what is still not explained holds a pair
    return waves, ambiguities


def _fitted(waves: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The `waves` [cell, path, slot, rx], scaled so that together they fit `values` best."""
    count, paths, slots, receivers = waves.shape
    basis = waves.reshape(count, paths, slots * receivers)
    gram = basis.conj() @ basis.transpose(0, 2, 1) + 1e-3 * slots * receivers * np.eye(paths)
    match = basis.conj() @ values.reshape(count, slots * receivers, 1)
    scales = match / gram if paths == 1 else np.linalg.solve(gram, match)
    return waves * scales.astype(np.complex64)[..., None]


def _mean_power(values: np.ndarray) -> np.ndarray:
    return (values.real**2 + values.imag**2).mean(axis=(1, 2))


def _error_share(slots: Slots) -> float:
    """Of a path's power, what the antennas' errors leave behind when it is taken out."""
    error = slots.detector.layout.channel_error
    return 2 * (error.gain_variance + error.phase_variance)
