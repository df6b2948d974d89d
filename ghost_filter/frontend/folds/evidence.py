"""What speaks for a velocity fold, apart from the array.

Each function takes the candidates' Doppler [cell, fold] in turns a loop, and gives their negative
log likelihood, in nats.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.frontend.window import HANN_SPREAD
from ghost_filter.waveform import Waveform

FOLD_COST = 0.7  # for each turn
MAX_FOLD_COST = 2.5
MOVING_COST = 1.0  # for what cannot stand, from this many turns past what can:
SLOW = 0.4
WALK_ERROR = 0.05  # range bins: what a target's extent adds to the measured walk
WALK_SCALE_ERROR = 0.1
WALK_TAIL = 4  # degrees of freedom of Student's t: scatterers that share a cell can mimic a walk
COMPANY_WIDTH = 0.4  # turns
MAX_COMPANY_COST = 3.0


def speed_cost(turns: np.ndarray, standing: tuple[float, float]) -> np.ndarray:
    """Most echoes lie within the Doppler of the `standing` world, and slow ones are common."""
    beyond = np.maximum(np.maximum(standing[0] - turns, turns - standing[1]), 0)
    moving = MOVING_COST * np.minimum(beyond / SLOW, 1) * min(standing[1] - standing[0], 1)
    return np.minimum(FOLD_COST * beyond, MAX_FOLD_COST) + moving


def walk_cost(turns: np.ndarray, readings: Readings, waveform: Waveform) -> np.ndarray:
    """The distance that a target covers during the frame does not fold."""
    walk = turns * waveform.loops * waveform.bandwidth / waveform.centre_frequency
    # The windows hide the ends of a long walk. This is exact for Gaussian ones.
    expected = walk / (1 + (2 * np.pi * HANN_SPREAD * walk) ** 2)
    variance = readings.walk_variance[:, None] + WALK_ERROR**2 + (WALK_SCALE_ERROR * expected) ** 2
    misfit = (readings.walk[:, None] - expected) ** 2 / variance
    return (WALK_TAIL + 1) / 2 * np.log1p(misfit / WALK_TAIL) + np.log(variance) / 2


def company_cost(turns: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Things move together: the road, the traffic, the parts of a vehicle.

    Each cell votes for its folds by their `cost` so far, and hears the others' votes.
    """
    votes = np.exp(cost.min(axis=1, keepdims=True) - cost)
    votes /= votes.sum(axis=1, keepdims=True)
    order = np.argsort(turns, axis=None)
    speeds, tally = turns.ravel()[order], np.concatenate([[0], votes.ravel()[order].cumsum()])
    slower, faster = np.searchsorted(speeds, [turns - COMPANY_WIDTH, turns + COMPANY_WIDTH])
    company = 1 + tally[faster] - tally[slower] - votes
    return np.minimum(np.log(company.max(axis=1, keepdims=True) / company), MAX_COMPANY_COST)
