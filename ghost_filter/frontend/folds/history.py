"""The range that an echo covers from frame to frame does not fold."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.index import PathIndex
from ghost_filter.waveform import Waveform

RANGE_ERROR = 0.3  # bins
VELOCITY_ERROR = 0.4  # bins
ACCELERATION = 1.0  # m/s^2, rms
HIT_ODDS = 12.0  # how much likelier the right fold is to meet an earlier cell than a wrong one
PACE = 0.35  # of our own speed
ONCOMING_SLANT = 0.35  # crossing speed over radial speed
DOPPLER_REACH = 3.0  # bins
VEHICLE_LENGTH = 4.0  # metres
MAX_COST = 10.0
MAX_HITS = 6  # cells looked at, for one candidate in one frame
SHARED_BINS = 2.0  # how far a weaker echo may lie from the peak of its cell
MIN_SIGHTINGS = 2
MIN_FOUND_AGAIN = 0.2  # of the cells, in the last frame


class History:
    """Follows each of the candidates [cell, fold] back through the earlier frames.

    `cost` is in nats. Earlier cells count for it by their folded Doppler alone, so that a wrong
    choice does not confirm itself. `seen` says that cells of that very velocity lay close by.
    """

    def __init__(
        self,
        expected: Expectation,
        waveform: Waveform,
        beat_range: np.ndarray,
        velocities: np.ndarray,
    ) -> None:
        own_speed = math.hypot(*expected.own_velocity or (0, 0))
        ages, span = expected.ages, 2 * waveform.unambiguous_velocity
        range_bin, velocity_bin = waveform.range_resolution, waveform.velocity_resolution
        shift = velocities * (waveform.centre_frequency / waveform.slope)
        range_ = np.abs(beat_range[:, None] - shift - waveform.board.range_bias)
        then, was, doubt = _traced_back(range_ + 1e-3, velocities, own_speed, ages)

        # Each earlier frame has a stretch of the index's Doppler axis to itself.
        reach, gate = DOPPLER_REACH * velocity_bin, SHARED_BINS * range_bin
        stretch = span + 6 * reach
        earlier = _folded(expected.velocity, span) + stretch * expected.frame
        index = PathIndex(np.arange(len(earlier)), earlier, expected.range, reach)
        doppler = (_folded(was, span) + stretch * np.arange(len(ages))).ravel()
        shape, then = then.shape, then.ravel()
        query, met = index.between(doppler, then - gate, then + gate, MAX_HITS)

        age, change = ages[expected.frame[met]], earlier[met] - doppler[query]
        miss = expected.range[met] - then[query] + change * age / 2
        least = (VELOCITY_ERROR * velocity_bin) ** 2 + (ACCELERATION * age) ** 2
        variance = least + doubt.ravel()[query] ** 2
        distance = change**2 / variance + (miss / (RANGE_ERROR * range_bin)) ** 2
        likeness = np.exp(-distance / 2) * np.sqrt(least / variance)
        hits = np.minimum(np.bincount(query, likeness, len(then)), 1).reshape(shape)
        self.is_same_scene = bool(hits[..., expected.frame[0]].max(axis=1).mean() > MIN_FOUND_AGAIN)
        support = np.log1p(HIT_ODDS * hits).sum(axis=-1)
        support += _company(expected, range_, velocities, velocity_bin)
        self.cost = np.minimum(support.max(axis=1, keepdims=True) - support, MAX_COST)

        same = np.abs(expected.velocity[met] - was.ravel()[query]) < SHARED_BINS * velocity_bin
        sighted = np.bincount(query, same, len(then)).reshape(shape)
        self.seen = np.count_nonzero(sighted, axis=-1) >= MIN_SIGHTINGS


def _company(
    expected: Expectation, range_: np.ndarray, velocities: np.ndarray, bin_size: float
) -> np.ndarray:
    """The nats for velocities that cells close by have had: the parts of a vehicle."""
    index = PathIndex(
        np.arange(len(expected.range)), expected.velocity, expected.range, SHARED_BINS * bin_size
    )
    count = index.count(
        velocities.ravel(), range_.ravel() - VEHICLE_LENGTH, range_.ravel() + VEHICLE_LENGTH
    )
    return np.log1p(count).reshape(velocities.shape)


def _traced_back(
    range_: np.ndarray, velocity: np.ndarray, own_speed: float, ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Range, velocity and that velocity's error [cell, fold, frame], for motion in a line.

    What passes by crosses the line of sight. It is taken to stand, unless it is too slow or fast.
    """
    squared = velocity**2
    oncoming = ONCOMING_SLANT**2 * squared * (squared > (1.1 * own_speed) ** 2)
    standing = np.maximum(own_speed**2 - squared, 0) * (squared > (PACE * own_speed) ** 2)
    crossing, range_, velocity = (x[..., None] for x in (standing + oncoming, range_, velocity))
    then = np.sqrt((range_ - velocity * ages) ** 2 + crossing * ages**2)
    rate = 2 * ages / (range_ + then)
    return then, velocity - crossing * rate, (oncoming + 0.1 * standing)[..., None] * rate


def _folded(velocity: np.ndarray, span: float) -> np.ndarray:
    return velocity - span * np.rint(velocity / span)
