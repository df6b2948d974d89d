"""Weighs all the evidence, and gives each peak one of its ambiguous velocities.

Costs are negative log likelihoods [cell, alias, ambiguity]. The ambiguities lie one Doppler span
apart and turn the TX against each other, so the array tells them apart. Aliases lie as many spans
apart as a loop has slots, and look alike to the array: only the change of range tells them.
"""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.hypotheses import Corrections
from ghost_filter.frontend.ambiguity import evidence
from ghost_filter.frontend.ambiguity.history import PEAK_ERROR, History
from ghost_filter.frontend.ambiguity.mixed_cells import split_cells
from ghost_filter.frontend.ambiguity.slots import AmbiguousCells, Slots
from ghost_filter.frontend.ambiguity.static_objects import StaticObjects
from ghost_filter.frontend.range_doppler import Readings, true_range
from ghost_filter.numerics import clamp
from ghost_filter.points import Scan
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.motion import velocity_of_scan
from ghost_filter.waveform import Waveform

RULED_OUT = 9.0  # behind the likeliest candidate: the array is not asked
WALL_PAIR_CREDIT = 7.0  # for a pair that a known wall gives

TOO_FAST = (
    "the radar moves faster than its waveform can measure, so velocities rest on earlier frames "
    "and some are wrong: shorten the chirp period"
)


def reach_warnings(expected: Expectation | None, waveform: Waveform) -> list[str]:
    speed = math.hypot(*expected.own_velocity) if expected and expected.own_velocity else 0.0
    return [TOO_FAST] if speed > waveform.unambiguous_velocity * waveform.slots else []


def choose_velocities(
    cells: AmbiguousCells,
    readings: Readings,
    expected: Expectation | None,
    slots: Slots,
    waveform: Waveform,
) -> tuple[AmbiguousCells, np.ndarray, Corrections]:
    """The cells, each at its best alias, their ambiguities, and the fits that chose them.

    A mixed peak gives two cells.
    """
    velocities = evidence.with_aliases(cells.velocities, waveform)
    history = History.of(expected, waveform, cells.range, velocities)
    expected = expected if history else None
    static = StaticObjects.expected(expected, waveform.velocity_resolution)

    # What speaks against each candidate, apart from the array.
    cost = evidence.speed_cost(velocities, static.band, waveform)
    cost += evidence.walk_cost(velocities, readings, waveform)
    cost += slots.disagreement(cells.values, cells.noise)[:, None]
    cost += history.cost if history else evidence.crowd_cost(velocities, cost, waveform)

    # The array gives each ambiguity a direction, which may be that of a static object.
    least = cost.min(axis=1)
    tried = least < least.min(axis=1, keepdims=True) + RULED_OUT
    rows = np.arange(len(cost))
    likeliest = velocities.reshape(len(rows), -1)[rows, cost.reshape(len(rows), -1).argmin(axis=1)]
    fits = slots.fit(cells.values, cells.noise, true_range(cells.range, likeliest, waveform), tried)
    if not history:
        own = _own_velocity(cells, cost.min(axis=1) + fits.cost, fits.sine, waveform)
        static = StaticObjects(own, waveform.velocity_resolution)
    cost += static.cost(velocities, fits.sine[:, None])
    cost += evidence.neighbour_cost(cells.range, velocities, cost + fits.cost[:, None], waveform)

    def pair_credit(cell: np.ndarray, sines: np.ndarray) -> np.ndarray:
        assert expected is not None
        return WALL_PAIR_CREDIT * expected.gives_pairs(cells.range[cell], sines)

    chosen = fits.best(cost.min(axis=1), pair_credit if expected else None)
    best = rows[:, None], cost.argmin(axis=1), np.arange(cost.shape[2])
    cells = cells._replace(velocities=velocities[best])
    if not history:
        return cells, chosen, fits

    # Where more is left, and earlier frames had another velocity close by, a cell may hold both.
    sine = fits.sine[rows, chosen]
    may_hold = history.seen[best] & (~fits.is_whole[rows, chosen] & np.isfinite(sine))[:, None]
    return *split_cells(cells, chosen, sine, may_hold, slots, static), fits


def choose_aliases(
    range_: np.ndarray, velocity: np.ndarray, expected: Expectation | None, waveform: Waveform
) -> np.ndarray:
    """Each cell's velocity where the array has no say, as with Doppler division."""
    velocities = evidence.with_aliases(velocity[:, None], waveform)
    history = History.of(expected, waveform, range_, velocities)
    if not history:
        return velocity
    band = StaticObjects.expected(expected, waveform.velocity_resolution).band
    cost = history.cost + evidence.speed_cost(velocities, band, waveform)
    return velocities[np.arange(len(cost)), cost[..., 0].argmin(axis=1), 0]


def _own_velocity(
    cells: AmbiguousCells, cost: np.ndarray, sine: np.ndarray, waveform: Waveform
) -> complex | None:
    """The scene's fit to this frame alone, with each cell at its likeliest ambiguity so far."""
    rows = np.isfinite(cost).any(axis=1).nonzero()[0]
    best = rows, cost[rows].argmin(axis=1)
    span = 2 * waveform.unambiguous_velocity * waveform.slots
    azimuth = np.arcsin(clamp(sine[best], -1, 1))
    scan = Scan(cells.range[rows], azimuth, cells.velocities[best], velocity_span=span)
    return velocity_of_scan(scan, PEAK_ERROR * waveform.velocity_resolution) if len(rows) else None
