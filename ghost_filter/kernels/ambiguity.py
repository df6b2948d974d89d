"""Looks up other cells for each candidate velocity of a cell: C++, and NumPy."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import fastest_with


class Tracing(NamedTuple):
    """How an earlier cell counts for a track. Errors are rms, and all is in metres and seconds."""

    span: float  # at which Doppler wraps
    range_gate: float
    velocity_gate: float  # for a sighting; one of any velocity can be a hit
    range_error: float
    velocity_error: float
    acceleration: float
    crossing_error: float  # of the change that crossing makes to the velocity
    hit_odds: float


def ambiguity_kernels() -> Any:
    return fastest_with("trace_back") or NumpyAmbiguity


class NumpyAmbiguity:
    """The reference for the C++."""

    @staticmethod
    def trace_back(
        range_: np.ndarray,
        velocity: np.ndarray,
        crossing: np.ndarray,
        ages: np.ndarray,
        frame: np.ndarray,
        earlier_range: np.ndarray,
        earlier_velocity: np.ndarray,
        tracing: Tracing,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Follow candidates back in a line, at their `velocity` and squared `crossing` speed.

        Gives each one's odds by the earlier cells that it meets, its hit in the newest frame from
        0 to 1, and the number of frames in which a cell on its way had its very velocity. One
        whose range is NaN meets none.
        """
        shape, count = range_.shape, range_.size
        range_, velocity, crossing = range_.ravel(), velocity.ravel(), crossing.ravel()
        odds, latest, sightings = np.ones(count), np.zeros(count), np.zeros(count, np.int64)
        for index, age in enumerate(ages):
            then = np.sqrt((range_ - velocity * age) ** 2 + crossing * age**2)
            bend = crossing * 2 * age / (range_ + then)
            ranges, velocities = earlier_range[frame == index], earlier_velocity[frame == index]
            query, met = _within(then, ranges, tracing.range_gate)
            change = velocities[met] - (velocity - bend)[query]
            sightings += np.bincount(query, np.abs(change) < tracing.velocity_gate, count) > 0

            change -= tracing.span * np.rint(change / tracing.span)
            miss = (ranges[met] - then[query] + change * age / 2) / tracing.range_error
            least = tracing.velocity_error**2 + (tracing.acceleration * age) ** 2
            variance = least + (tracing.crossing_error * bend[query]) ** 2
            likeness = np.exp(-(change**2 / variance + miss**2) / 2) * np.sqrt(least / variance)
            hit = np.minimum(np.bincount(query, likeness, count), 1)
            odds *= 1 + tracing.hit_odds * hit
            latest = hit if index == frame.min() else latest
        return odds.reshape(shape), latest.reshape(shape), sightings.reshape(shape)

    @staticmethod
    def votes_nearby(
        range_: np.ndarray,
        velocities: np.ndarray,
        voter_range: np.ndarray,
        voter_velocity: np.ndarray,
        votes: np.ndarray,
        range_gate: float,
        velocity_gate: float,
    ) -> np.ndarray:
        """For `velocities` [cell, ...], the sum of the votes within both gates."""
        cell, voter = _within(range_, voter_range, range_gate)
        sums = [
            np.bincount(
                cell,
                votes[voter] * (np.abs(column[cell] - voter_velocity[voter]) < velocity_gate),
                len(range_),
            )
            for column in velocities.reshape(len(range_), -1).T
        ]
        return np.transpose(sums).astype(float).reshape(velocities.shape)


def _within(queries: np.ndarray, values: np.ndarray, gate: float) -> tuple[np.ndarray, np.ndarray]:
    """The indices of every query and value that lie within `gate` of each other."""
    order = np.argsort(values)
    first, last = np.searchsorted(values[order], [queries - gate, queries + gate])
    query = np.repeat(np.arange(len(queries)), last - first)
    return query, order[np.arange(len(query)) - (np.cumsum(last - first) - last)[query]]
