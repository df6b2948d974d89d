"""Targets as the road's rules compare them: of this frame and of earlier ones, seen or implied."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.motion import Velocity
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.walls.road import RoadShape

WIDEST_BEARING = 1.4  # beyond it, Doppler says too little of the motion along the road
ACCELERATION = 1.0  # m/s^2, rms
MOST_MATCHES = 160
STANDING_PACE = 0.2  # m/s from that of the standing world, beyond the measurement's error
UNSUSPECTED = -0.5  # the guilt of a kept point that is behind no wall, and alone in its cell
CONVICTED = 2.0  # and of one that was removed on other grounds


@dataclass(frozen=True, eq=False)
class Sightings(Columns):
    """`pace` is the velocity along the road, less ours. A target and its ghosts share it."""

    row: np.ndarray  # of the frame's paths; -1 for an earlier frame's
    age: np.ndarray
    range: np.ndarray
    bearing: np.ndarray
    along: np.ndarray
    across: np.ndarray
    pace: np.ndarray
    snr_db: np.ndarray
    standing: np.ndarray
    range_variance: np.ndarray
    bearing_variance: np.ndarray
    pace_variance: np.ndarray
    wall: np.ndarray  # the offset of the one that a pair bounced off; NaN for a direct path
    guilt: np.ndarray  # the evidence that a point was a ghost, in nats

    def advanced(self, elapsed: float, road: RoadShape) -> Sightings:
        """As they will be, if they keep their lane and their pace."""
        along, age = self.along + self.pace * elapsed, self.age + elapsed
        place = road.place(along, self.across)
        growth = age**2 - self.age**2
        return replace(
            self,
            row=np.full(len(self), -1),
            age=age,
            range=abs(place),
            bearing=np.arctan2(place.imag, place.real),
            along=along,
            range_variance=self.range_variance + self.pace_variance * growth,
            pace_variance=self.pace_variance + ACCELERATION**2 * growth,
        )

    def can_bounce(self, offset: np.ndarray) -> np.ndarray:
        """Whether each lies ahead, and before a wall at its `offset`."""
        return (self.along > 0.1) & ((offset - self.across) * offset > 0.1)

    def near(
        self, range_: np.ndarray, across: np.ndarray, window: float, reach: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """At least those within `window` in range and `reach` across, as (query, index)."""
        if not len(self):
            return self.row, self.row
        index = PathIndex(np.arange(len(self)), self.across, self.range, reach)
        return index.between(across, range_ - window, range_ + window, MOST_MATCHES)

    def same_as(
        self, others: Sightings, metres: float, pace: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those that lie by one of the `others` and move with it, as (other, index)."""
        other, met = self.near(others.range, others.across, metres, 2 * metres)
        width = metres**2 + 4 * (others.range**2 * others.bearing_variance)[other]
        distance = (self.across[met] - others.across[other]) ** 2 / width
        spread = pace**2 + 4 * (self.pace_variance[met] + others.pace_variance[other])
        same = (distance < 1) & ((self.pace[met] - others.pace[other]) ** 2 < spread)
        return other[same], met[same]


def direct_sightings(
    seen: Measurements, rows: np.ndarray, road: RoadShape, velocity: Velocity | None
) -> Sightings:
    """The `rows` as direct paths, but for those far to the side."""
    rows = rows[np.abs(seen.azimuth[rows] - road.heading) < WIDEST_BEARING]
    return _sightings(seen, rows, rows, seen.range[rows], road, velocity)


def implied_sightings(seen: Measurements, road: RoadShape, velocity: Velocity | None) -> Sightings:
    """The targets that would give the frame's pairs off a wall along the road.

    Each has the row of the leg that arrives from it.
    """
    bearings = seen.azimuth[seen.pairs] - road.heading
    ahead = np.maximum(*np.abs(bearings.T)) < WIDEST_BEARING
    pairs = seen.pairs[ahead]
    leg, range_, offset = road.unfold_pairs(seen.range[pairs[:, 0]], bearings[ahead])
    fits = np.isfinite(offset).nonzero()[0]
    inner, outer = pairs[fits, leg[fits]], pairs[fits, 1 - leg[fits]]
    return replace(_sightings(seen, inner, outer, range_[fits], road, velocity), wall=offset[fits])


def _sightings(
    seen: Measurements,
    rows: np.ndarray,
    other_rows: np.ndarray,
    range_: np.ndarray,
    road: RoadShape,
    velocity: Velocity | None,
) -> Sightings:
    """Targets at `range_` towards `rows`, whose echoes travel one way as `other_rows` arrive."""
    bearing = seen.azimuth[rows] - road.heading
    other_bearing = seen.azimuth[other_rows] - road.heading
    along, across = road.coordinates(range_ * np.exp(1j * bearing))
    facing = (np.cos(bearing) + np.cos(other_bearing)) / 2
    pace = seen.velocity[rows] / facing
    variance, other_variance = (
        seen.sine_variance[r] / np.maximum(np.cos(seen.azimuth[r]) ** 2, 0.02)
        for r in (rows, other_rows)
    )
    slant = np.sin(other_bearing) ** 2 * other_variance
    pace_variance = (seen.velocity_variance[rows] + pace**2 * slant) / facing**2
    standing = np.zeros(len(rows), bool)
    if velocity is not None:
        standing = (pace + road.split(velocity)[0]) ** 2 < 9 * pace_variance + STANDING_PACE**2
    detour = seen.range[rows] - range_
    return Sightings(
        rows,
        np.zeros(len(rows)),
        range_,
        bearing,
        along,
        across,
        pace,
        (seen.snr_db[rows] + seen.snr_db[other_rows]) / 2,
        standing,
        seen.range_variance[rows] + (detour > 0) * range_**2 * slant / (2 * facing) ** 2,
        variance,
        pace_variance,
        np.full(len(rows), np.nan),
        np.zeros(len(rows)),
    )
