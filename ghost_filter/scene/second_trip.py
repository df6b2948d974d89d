"""The second round trip: a strong echo bounces off our own front, and is heard again.

It comes from its source's direction at twice the range and twice the velocity, and much weaker.
Where neither we nor the source move, the next car of a queue looks the same, and it takes more.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.motion import Velocity
from ghost_filter.scene.precision import Measurements

GATE = 4.0  # standard deviations, of range, velocity and angle together
RANGE_BIAS = 0.05  # metres, mean and rms: the radar's own, which the second trip has only once
VELOCITY_ERROR = 0.04
SOURCE_DEPTH = 0.8  # range bins, rms: a moving source's scatterers that its cell does not resolve
SOURCE_WIDTH = 0.4  # metres, rms
REACH = 0.12  # in sine
MOST_MATCHES = 32

# The least loss, by the source's range in metres. A like target at twice the range loses 12 dB.
RANGES = (0.6, 2.0, 5.0, 8.0, 32.0)
MIN_LOSS_DB = (8.0, 16.0, 16.0, 17.0, 28.0)
MIN_STILL_LOSS_DB = (8.0, 18.0, 18.0, 24.0, 32.0)
STILL = 3.0  # standard deviations of the velocity
MIN_SPEED = 2.0  # of a radar that drives

NEIGHBOURHOOD = 9.0  # metres before and behind a suspect
SIMILAR_VELOCITY = 1.5
MAX_CHANCE = 0.4  # matches that clutter would give in a frame
QUEUE_WIDTH = 1.5  # metres
POINT_DEPTH = 0.7  # metres: a still source with more behind it may be the last car of a queue
QUEUE_LOSS_DB = 10.0  # under the suspect: weaker points make no queue


@dataclass(frozen=True, eq=False)
class SecondTrips(Columns):
    row: np.ndarray
    source: np.ndarray
    margin: np.ndarray
    is_still: np.ndarray
    volume: np.ndarray  # in range, velocity and sine, of the matches that are as close


def find_second_trips(
    seen: Measurements, own_velocity: Velocity | None, velocity_span: float | None
) -> SecondTrips:
    """Velocities that lie a `velocity_span` apart look alike to the radar."""
    direct = seen.direct
    least_loss = np.interp(seen.range[direct], RANGES, MIN_LOSS_DB)
    sources = direct[seen.snr_db[direct] - least_loss > seen.snr_db[direct].min(initial=np.inf)]
    if not len(sources):
        return SecondTrips.empty()
    index = PathIndex(direct, seen.sine, seen.range, REACH)
    is_driving = own_velocity is not None and math.hypot(*own_velocity) > MIN_SPEED
    trips = _matches(seen, index, sources, is_driving, velocity_span)
    if not len(trips):
        return trips
    density, in_queue = _neighbours(seen, index, trips)
    by_chance = len(sources) * density * trips.volume > MAX_CHANCE
    return trips.take(~by_chance & ~(trips.is_still & in_queue))


def _matches(
    seen: Measurements,
    index: PathIndex,
    sources: np.ndarray,
    is_driving: bool,
    velocity_span: float | None,
) -> SecondTrips:
    """The paths that lie where a source's second trip would, each with its closest source."""
    twice, gate = 2 * seen.range[sources], GATE * (RANGE_BIAS + seen.range_bin)
    query, row = index.between(seen.sine[sources], twice - gate, twice + gate, MOST_MATCHES)
    source = sources[query]

    velocity_variance = seen.velocity_variance[row] + VELOCITY_ERROR**2
    has_doppler = seen.velocity[source] ** 2 > STILL**2 * velocity_variance
    velocity_variance += 4 * seen.velocity_variance[source]
    range_variance = seen.range_variance[row] + 4 * seen.range_variance[source] + RANGE_BIAS**2
    range_variance += (2 * SOURCE_DEPTH * seen.range_bin) ** 2 * has_doppler
    sine_variance = seen.sine_variance[row] + seen.sine_variance[source]
    sine_variance += np.minimum(SOURCE_WIDTH / seen.range[source], REACH / GATE) ** 2
    distance = (seen.range[row] - 2 * seen.range[source] + RANGE_BIAS) ** 2 / range_variance
    change = seen.velocity[row] - 2 * seen.velocity[source]
    if velocity_span:  # twice the speed of oncoming traffic often lies beyond it
        change -= velocity_span * np.rint(change / velocity_span)
    distance += change**2 / velocity_variance
    distance += (seen.sine[row] - seen.sine[source]) ** 2 / sine_variance
    variances = range_variance * velocity_variance * sine_variance
    volume = 4 / 3 * math.pi * np.sqrt(variances * (distance + 1) ** 3)

    is_still = ~has_doppler & (not is_driving)
    least_loss = np.where(
        is_still,
        np.interp(seen.range[source], RANGES, MIN_STILL_LOSS_DB),
        np.interp(seen.range[source], RANGES, MIN_LOSS_DB),
    )
    fits = (distance < GATE**2) & (seen.snr_db[source] - seen.snr_db[row] > least_loss)
    trips = SecondTrips(row, source, (GATE**2 - distance) / 2, is_still, volume).take(fits)
    return trips.take(least_in_group(trips.row, -trips.margin))


def _neighbours(
    seen: Measurements, index: PathIndex, trips: SecondTrips
) -> tuple[np.ndarray, np.ndarray]:
    """The density of like points about each suspect, and whether some stand in line with it."""
    range_ = seen.range[trips.row]
    near, far = np.minimum(range_ / 2, range_ - NEIGHBOURHOOD), range_ + NEIGHBOURHOOD
    trip, other = index.between(seen.sine[trips.row], near, far, 4 * MOST_MATCHES)
    row, source = trips.row[trip], trips.source[trip]
    is_trip = np.zeros(len(seen.cell), bool)
    is_trip[trips.row] = True
    change = np.abs(seen.velocity[other] - seen.velocity[row])
    alike = ~is_trip[other] & (seen.cell[other] != seen.cell[row]) & (change < SIMILAR_VELOCITY)
    close = np.abs(seen.range[other] - seen.range[row]) < NEIGHBOURHOOD
    close &= seen.cell[other] != seen.cell[source]
    volume = 2 * NEIGHBOURHOOD * 2 * SIMILAR_VELOCITY * 2 * index.width

    in_line = np.abs(seen.sine[other] - seen.sine[row]) * seen.range[other] < QUEUE_WIDTH
    in_line &= seen.range[other] > seen.range[source] + POINT_DEPTH
    in_line &= seen.snr_db[other] > seen.snr_db[row] - QUEUE_LOSS_DB
    in_line &= alike & (change < 2 * seen.velocity_bin)
    count = len(trips)
    return np.bincount(trip, alike & close, count) / volume, np.bincount(trip, in_line, count) > 0
