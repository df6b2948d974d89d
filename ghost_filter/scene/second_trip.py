"""The second round trip: a strong echo bounces off our own front, and is heard again.

It comes from its source's direction at twice the range and twice the velocity, and much weaker.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.precision import Measurements

GATE = 4.0  # standard deviations, of range, velocity and angle together
RANGE_BIAS = 0.05  # metres, mean and rms: the radar's own, which the second trip has only once
SOURCE_DEPTH = 0.8  # range bins, rms: a moving source's scatterers that its cell does not resolve
VELOCITY_ERROR = 0.04
SOURCE_WIDTH = 0.4  # metres, rms: scatterers that the source's cell does not resolve
REACH = 0.12  # in sine
# The least loss, by the source's range in metres. A like target at twice the range loses 12 dB,
# so where no Doppler tells the two apart, it takes more.
RANGES = (0.6, 2.0, 5.0, 8.0, 32.0)
MIN_LOSS_DB = (8.0, 16.0, 16.0, 17.0, 28.0)
MIN_STILL_LOSS_DB = (8.0, 18.0, 18.0, 24.0, 32.0)
QUEUE_LOSS_DB = 10.0  # a weaker point behind a suspect does not make it one of a queue
STILL = 3.0  # standard deviations of the velocity
NEIGHBOURHOOD = 9.0  # metres before and behind a suspect
SIMILAR_VELOCITY = 1.5
QUEUE_WIDTH = 1.5  # metres
MAX_CHANCE = 0.1  # matches that clutter would give in a frame
MOST_MATCHES = 32


@dataclass(frozen=True, eq=False)
class SecondTrips(Columns):
    row: np.ndarray
    source: np.ndarray
    margin: np.ndarray
    is_still: np.ndarray
    volume: np.ndarray  # in range, velocity and sine, of the matches that are as close


def find_second_trips(seen: Measurements) -> SecondTrips:
    direct = seen.direct
    least_loss = np.interp(seen.range[direct], RANGES, MIN_LOSS_DB)
    is_source = seen.snr_db[direct] - least_loss > seen.snr_db[direct].min(initial=np.inf)
    if not is_source.any():
        return SecondTrips.empty()
    index = PathIndex(direct, seen.sine, seen.range, REACH)
    trips = _matches(seen, index, direct[is_source])
    if not len(trips):
        return trips

    # What else lies about a suspect, and is no second trip itself, speaks for a coincidence.
    range_ = seen.range[trips.row]
    trip, other = index.between(
        seen.sine[trips.row], range_ - NEIGHBOURHOOD, range_ + NEIGHBOURHOOD, 4 * MOST_MATCHES
    )
    is_taken = np.zeros(len(seen.cell), bool)
    is_taken[trips.row] = is_taken[trips.source] = True
    row = trips.row[trip]
    change, aside = (
        np.abs(seen.velocity[other] - seen.velocity[row]),
        np.abs(seen.sine[other] - seen.sine[row]),
    )
    alike = ~is_taken[other] & (seen.cell[other] != seen.cell[row]) & (change < SIMILAR_VELOCITY)
    density = np.bincount(trip, alike, len(trips)) / (
        4 * NEIGHBOURHOOD * SIMILAR_VELOCITY * 2 * index.width
    )
    by_chance = np.count_nonzero(is_source) * density * trips.volume > MAX_CHANCE
    in_line = (
        alike & (aside * seen.range[row] < QUEUE_WIDTH) & (seen.range[other] > seen.range[row] - 1)
    )
    in_line &= seen.snr_db[other] > seen.snr_db[row] - QUEUE_LOSS_DB
    in_queue = np.bincount(trip, in_line & (change < 2 * seen.velocity_bin), len(trips)) > 0
    return trips.take(~by_chance & ~(trips.is_still & in_queue))


def _matches(seen: Measurements, index: PathIndex, sources: np.ndarray) -> SecondTrips:
    """The paths that lie where a source's second trip would, each with its closest source."""
    twice, gate = 2 * seen.range[sources], GATE * (RANGE_BIAS + seen.range_bin)
    query, row = index.between(seen.sine[sources], twice - gate, twice + gate, MOST_MATCHES)
    source = sources[query]

    is_still = seen.velocity[source] ** 2 < STILL**2 * (
        seen.velocity_variance[row] + VELOCITY_ERROR**2
    )
    range_variance = seen.range_variance[row] + 4 * seen.range_variance[source] + RANGE_BIAS**2
    range_variance += (2 * SOURCE_DEPTH * seen.range_bin) ** 2 * ~is_still
    velocity_variance = seen.velocity_variance[row] + 4 * seen.velocity_variance[source]
    velocity_variance += VELOCITY_ERROR**2
    sine_variance = seen.sine_variance[row] + seen.sine_variance[source]
    sine_variance += np.minimum(SOURCE_WIDTH / seen.range[source], REACH / GATE) ** 2
    distance = (seen.range[row] - 2 * seen.range[source] + RANGE_BIAS) ** 2 / range_variance
    distance += (seen.velocity[row] - 2 * seen.velocity[source]) ** 2 / velocity_variance
    distance += (seen.sine[row] - seen.sine[source]) ** 2 / sine_variance
    volume = (
        4
        / 3
        * math.pi
        * np.sqrt(range_variance * velocity_variance * sine_variance * (distance + 1) ** 3)
    )

    moving, still = (
        np.interp(seen.range[source], RANGES, db) for db in (MIN_LOSS_DB, MIN_STILL_LOSS_DB)
    )
    least_loss = np.where(is_still, still, moving)
    fits = (distance < GATE**2) & (seen.snr_db[source] - seen.snr_db[row] > least_loss)
    trips = SecondTrips(row, source, (GATE**2 - distance) / 2, is_still, volume).take(fits)
    return trips.take(least_in_group(trips.row, -trips.margin))
