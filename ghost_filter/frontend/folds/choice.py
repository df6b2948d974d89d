"""Weighs all the evidence, and gives each peak its fold."""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.folds import evidence
from ghost_filter.frontend.folds.history import History
from ghost_filter.frontend.folds.shared import split_cells
from ghost_filter.frontend.folds.slots import FoldedCells, Slots
from ghost_filter.frontend.folds.standing import StandingWorld
from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.scene.expectation import Expectation
from ghost_filter.waveform import Waveform

RULED_OUT = 11.0  # nats behind the likeliest fold: the array is not asked
PAIR_CREDIT = 2.0  # between walls, a pair is likelier than two targets in one cell
WALL_PAIR_CREDIT = 8.0  # more, for a pair that one of them gives


def choose_folds(
    cells: FoldedCells,
    readings: Readings,
    expected: Expectation | None,
    slots: Slots,
    waveform: Waveform,
) -> tuple[FoldedCells, np.ndarray]:
    """The cells and their folds. A peak that holds two folds gives two cells."""
    span = 2 * waveform.unambiguous_velocity
    velocities, turns = cells.velocities, cells.velocities / span
    history = None if expected is None else History(expected, waveform, cells.range, velocities)
    if history is not None and not history.is_same_scene:
        history = expected = None
    world = StandingWorld(expected, waveform.velocity_resolution)

    # What speaks against each fold, apart from the array.
    cost = evidence.speed_cost(turns, (world.band[0] / span, world.band[1] / span))
    cost += evidence.walk_cost(turns, readings, waveform)
    cost += slots.disagreement(cells.values, cells.noise)
    cost += evidence.company_cost(turns, cost) if history is None else history.cost

    # The array gives each fold a direction, which may be that of a standing point.
    tried = cost < cost.min(axis=1, keepdims=True) + RULED_OUT
    fits = slots.try_folds(cells.values, cells.noise, cells.range, tried)
    cost += world.speeding(velocities, fits.sine) - world.bonus(velocities, fits.sine)

    def pair_credit(cell: np.ndarray, sines: np.ndarray) -> np.ndarray:
        if expected is None or not len(expected.mirrors):
            return np.zeros(len(cell))
        return PAIR_CREDIT + WALL_PAIR_CREDIT * expected.gives_pairs(cells.range[cell], sines)

    fold = fits.best(cost, pair_credit)
    if history is None:
        return cells, fold

    # Where more is left, and earlier frames had another fold close by, a cell may hold both.
    chosen = np.arange(len(fold)), fold
    may_hold = (
        history.seen & ~fits.is_whole[chosen][:, None] & np.isfinite(fits.sine[chosen])[:, None]
    )
    return split_cells(cells, fold, fits.sine[chosen], may_hold, slots, world)
