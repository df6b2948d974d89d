"""The points within a gate about each query: C++, and its NumPy reference."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import with_compiled

RANGE, AZIMUTH, VELOCITY, STRENGTH, AGE, FRAME, ROW = range(7)  # the rows of a cloud
_QUERIES_AT_ONCE = 128


class Gate(NamedTuple):
    """How far a point may lie from a query. The drifts widen it by the point's age."""

    before: float  # metres of range; negative to leave out the query's own
    beyond: float
    width: float  # metres to either side
    angle: float = 0.0  # radians, on top
    speed: float = math.inf
    range_drift: float = 0.0  # m/s
    side_drift: float = 0.0
    acceleration: float = 0.0
    newest: float = 0  # frames back
    oldest: float = 31
    aside: bool = False  # the point must lie outside of the width, not within
    nearest: float = 0.0  # range


class Found(NamedTuple):
    """One entry a query."""

    points: np.ndarray
    frames: np.ndarray  # that have any
    strongest: np.ndarray  # minus infinity if none
    distance: np.ndarray  # of the closest, in gates; infinity if none
    closest: np.ndarray  # its index in the cloud, as a float; -1 if none

    @classmethod
    def of(cls, table: np.ndarray) -> Found:
        return cls(table[0], table[1], table[2], table[3], table[4])  # faster than unpacking


def present_cloud(
    range_: np.ndarray,
    azimuth: np.ndarray | float,
    velocity: np.ndarray,
    strength: np.ndarray | float = 0.0,
    row: np.ndarray | int = -1,
) -> tuple[np.ndarray, np.ndarray]:
    """A cloud of the present frame alone, and which of the given points each of its own is."""
    cloud, order = np.zeros((ROW + 1, len(range_)), np.float32), range_.argsort()
    cloud[RANGE], cloud[AZIMUTH], cloud[VELOCITY] = range_, azimuth, velocity
    cloud[STRENGTH], cloud[ROW] = strength, row
    return cloud.take(order, axis=1), order


def column(cloud: np.ndarray, which: int, found: Found, none: float = np.nan) -> np.ndarray:
    """Of the closest point found."""
    return np.concatenate((cloud[which], (none,)))[found.closest.astype(np.intp)]


def row_of(cloud: np.ndarray, found: Found) -> np.ndarray:
    """Of the closest point found, if that is of the present frame. Else -1."""
    is_present = column(cloud, FRAME, found) == 0
    return np.where(is_present, column(cloud, ROW, found), -1).astype(np.intp)


@with_compiled
def sorted_clouds(
    place: np.ndarray,
    velocity: np.ndarray,
    strength: np.ndarray,
    age: np.ndarray,
    frame: np.ndarray,
    row: np.ndarray,
    members: list[np.ndarray],
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each mask of `members`, a cloud of those points, and the index of each among all.

    Places and velocities are x + iy.
    """
    doppler = (velocity * place.conj()).real / (abs(place) + 1e-9)
    cloud = np.array([abs(place), np.angle(place), doppler, strength, age, frame, row], np.float32)
    order = cloud[RANGE].argsort(kind="stable")
    parts = (order[is_member[order]] for is_member in members)
    return [(cloud.take(part, axis=1), part) for part in parts]


def search(cloud: np.ndarray, queries: np.ndarray, gate: Gate, span: float = 0.0) -> Found:
    """`cloud` is sorted by range, and `queries` is [(range, azimuth, velocity, row), query].

    A query does not find the point of its own row, and one with a NaN finds nothing.
    Velocities a `span` apart are alike.
    """
    return Found.of(search_gates(cloud, queries, gate, span))


@with_compiled
def search_gates(cloud: np.ndarray, queries: np.ndarray, gate: Gate, span: float) -> np.ndarray:
    """`Found`, as one array."""
    gate, queries = Gate(*np.array(gate, np.float32)), queries.astype(np.float32)
    range_, azimuth, velocity, strength, age, frame, row = cloud.astype(np.float32)
    found = np.empty((5, queries.shape[1]), np.float32)
    for start in range(0, queries.shape[1], _QUERIES_AT_ONCE):
        some = slice(start, start + _QUERIES_AT_ONCE)
        at, towards, speed, own = queries[:, some, None]
        half_width = gate.width + gate.angle * range_ + gate.side_drift * age
        side, offset, drift = abs(azimuth - towards) * range_, range_ - at, gate.range_drift * age
        change = velocity - speed
        if span > 0:
            change -= np.float32(span) * np.rint(change / np.float32(span))
        change /= gate.speed + gate.acceleration * age
        inside = ((side > half_width) == bool(gate.aside)) & (abs(change) <= 1) & (side == side)
        inside &= (offset >= -gate.before - drift) & (offset <= gate.beyond + drift)
        inside &= (frame >= gate.newest) & (frame <= gate.oldest) & ((frame > 0) | (row != own))
        inside &= range_ >= gate.nearest
        distance = (offset / (max(gate.before, gate.beyond) + drift)) ** 2 + change**2
        distance = np.where(inside, distance + (not gate.aside) * (side / half_width) ** 2, np.inf)
        distance = np.column_stack([np.full(len(at), np.inf), distance])
        found[:, some] = (
            inside.sum(axis=1),
            (inside @ (frame[:, None] == np.unique(frame))).sum(axis=1),
            np.fmax.reduce(np.where(inside, strength, -np.inf), axis=1, initial=-np.inf),
            np.sqrt(distance.min(axis=1)),
            distance.argmin(axis=1) - 1,
        )
    return found
