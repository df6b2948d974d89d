"""What a frame says of each candidate velocity [cell, alias, ambiguity], apart from the array.

Each cost is a negative log likelihood.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.frontend.window import HANN_SPREAD, MAIN_LOBE
from ghost_filter.kernels.ambiguity import ambiguity_kernels
from ghost_filter.waveform import Waveform

MAX_SPEED = 75.0  # m/s: two cars that meet on a motorway
MOST_ALIASES = 2  # to either side
ALIAS_COST = 6.0  # people choose a waveform that reaches as far as their targets are fast
ONCOMING = 2.3  # times our own speed
SPAN_COST, MAX_SPEED_COST = 1.2, 3.5  # for each Doppler span beyond the static objects', and in all
WALK_ERROR = 0.05  # range bins: what a target's extent adds to the measured walk
WALK_SCALE_ERROR = 0.1
WALK_TAIL = 4  # degrees of freedom of Student's t: scatterers that share a cell can mimic a walk
VEHICLE_LENGTH = 4.0  # metres
NEIGHBOUR_WEIGHT = 3.0
CROWD_WIDTH = 0.4  # Doppler spans


def with_aliases(velocities: np.ndarray, waveform: Waveform) -> np.ndarray:
    """`velocities` [cell, ambiguity] and those beyond the waveform's reach that look like them."""
    reach = waveform.unambiguous_velocity * waveform.slots
    count = min(int(MAX_SPEED / (2 * reach) + 0.5), MOST_ALIASES)
    return velocities[:, None] + 2 * reach * np.arange(-count, count + 1)[:, None]


def is_too_fast(velocities: np.ndarray, waveform: Waveform) -> np.ndarray:
    reach = waveform.unambiguous_velocity * waveform.slots
    return np.abs(velocities) > max(MAX_SPEED, 1.001 * reach)


def speed_cost(velocities: np.ndarray, band: tuple[float, float], waveform: Waveform) -> np.ndarray:
    """Most echoes have a velocity in or near the `band` of static objects."""
    span, reach = 2 * waveform.unambiguous_velocity, waveform.unambiguous_velocity * waveform.slots
    beyond = np.maximum(np.maximum(band[0] - velocities, velocities - band[1]), 0)
    cost = np.minimum(SPAN_COST / span * beyond, MAX_SPEED_COST)
    # Oncoming traffic drives about as fast as we do, whatever the waveform's reach.
    unusual = (velocities < min(ONCOMING * band[0], -reach)) | (velocities > max(band[1], reach))
    cost += ALIAS_COST * unusual
    cost[is_too_fast(velocities, waveform)] = np.inf
    return cost


def walk_cost(velocities: np.ndarray, readings: Readings, waveform: Waveform) -> np.ndarray:
    """The distance that a target covers during the frame is not ambiguous."""
    turns = waveform.loops / (2 * waveform.unambiguous_velocity)
    walk = velocities * (turns * waveform.bandwidth / waveform.centre_frequency)
    # The windows hide the ends of a long walk. This is exact for Gaussian ones.
    expected = walk / (1 + (2 * np.pi * HANN_SPREAD * walk) ** 2)
    variance = (readings.walk_variance + WALK_ERROR**2)[:, None, None]
    variance = variance + (WALK_SCALE_ERROR * expected) ** 2
    misfit = (readings.walk[:, None, None] - expected) ** 2 / variance
    return (WALK_TAIL + 1) / 2 * np.log1p(misfit / WALK_TAIL) + np.log(variance) / 2


def neighbour_cost(
    range_: np.ndarray, velocities: np.ndarray, cost: np.ndarray, waveform: Waveform
) -> np.ndarray:
    """The parts of a vehicle move together, and so do its ghosts. Cells vote by their `cost`."""
    votes = _votes(cost)
    voting = (votes > 0.01).nonzero()
    voters = range_[voting[0]], velocities[voting], votes[voting]
    others = votes_nearby(range_, velocities, *voters, waveform)
    others[voting] -= voters[2]
    return -NEIGHBOUR_WEIGHT * np.log1p(others)


def votes_nearby(
    range_: np.ndarray,
    velocities: np.ndarray,
    voter_range: np.ndarray,
    voter_velocity: np.ndarray,
    votes: np.ndarray,
    waveform: Waveform,
) -> np.ndarray:
    """The sum of the `votes` that could come from the same vehicle as each candidate."""
    width = MAIN_LOBE * waveform.velocity_resolution
    return ambiguity_kernels().votes_nearby(
        range_, velocities, voter_range, voter_velocity, votes, VEHICLE_LENGTH, width
    )


def crowd_cost(velocities: np.ndarray, cost: np.ndarray, waveform: Waveform) -> np.ndarray:
    """Without earlier frames: the road and the traffic each have one speed, at all ranges."""
    votes, width = _votes(cost), CROWD_WIDTH * 2 * waveform.unambiguous_velocity
    order = np.argsort(velocities, axis=None)
    tally = np.concatenate([[0], votes.ravel()[order].cumsum()])
    ends = np.searchsorted(velocities.ravel()[order], [velocities - width, velocities + width])
    crowd = 1 + tally[ends[1]] - tally[ends[0]] - votes
    return np.minimum(np.log(crowd.max(axis=(1, 2), keepdims=True) / crowd), MAX_SPEED_COST)


def _votes(cost: np.ndarray) -> np.ndarray:
    """Each cell's probabilities. One that the array could not test has none."""
    least = np.minimum(cost.min(axis=(1, 2), keepdims=True), 1e300)
    odds = np.exp(least - cost)
    return odds / np.maximum(odds.sum(axis=(1, 2), keepdims=True), 1)
