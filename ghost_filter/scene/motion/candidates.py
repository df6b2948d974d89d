"""The velocities that would make some of a scan's points static, and which of them is clear.

Each patch of ground has one vote, which its points share. A vehicle has many points on a few
patches, and static objects lie all along the road.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.own_motion import VelocitySearch, own_motion_kernels
from ghost_filter.points import Scan
from ghost_filter.scene.motion.doppler import AZIMUTH_ERROR, DOPPLER_ERROR, GATE
from ghost_filter.scene.motion.estimate import OwnVelocity, Symmetric

MAX_VOTERS = 512
MAX_SPEED = 70.0
MAX_WRAPS = 8  # nobody drives a radar faster than so many velocity spans
PATCHES, MIN_PATCH, MAX_PATCH = 12, 0.5, 4.5  # out to the farthest point; metres

CLUTTER_SPAN = 20.0  # m/s, over which the Doppler of all else is spread
MIN_SUPPORT = 5.0  # votes: a few cars and their images may fit some velocity
MIN_SHARE = 0.12  # of all votes
MAX_ERROR = 0.6  # m/s
SAME = 0.7  # m/s: closer velocities are one answer
LEAD, MARGIN = 2.3, 0.8  # a clear answer has this many times a rival's votes, and these more
SLACK = 0.08  # of the votes that both have: the radar's own errors can tip so many
FREE_VOTES = 2.0  # any two fit some velocity
# Traffic that keeps pace with the radar is common. A crowd that passes it at one speed is rare.
WEIGHT_AT_REST, BRISK = 0.36, 1.5  # the weight rises to one at this speed


class Candidate(NamedTuple):
    velocity: complex
    information: Symmetric
    support: float  # the votes for it, beyond those that chance gives
    chance: float  # the share of any other votes that it gets by chance
    weight: float  # of each vote
    row: int

    @property
    def score(self) -> float:
        return self.support * self.weight

    @property
    def estimate(self) -> OwnVelocity:
        return OwnVelocity.measured(self.velocity, self.information)


class Candidates:
    """Those of one scan. The first ones are the `seeds`, refined."""

    def __init__(self, scan: Scan, doppler_error: float, seeds: Sequence[complex] = ()) -> None:
        self.all: list[Candidate] = []
        self.votes = 0.0
        if not len(scan):
            return
        scan = thinned(scan, MAX_VOTERS)
        search = _search(scan, doppler_error)
        table, self._backing, self._places = own_motion_kernels().fit_velocities(
            scan.range,
            scan.azimuth,
            scan.elevation,
            scan.doppler_velocity,
            np.array(seeds, complex),
            search,
        )
        gate_share = 4 / 3 * GATE / min(search.span or CLUTTER_SPAN, CLUTTER_SPAN)  # of a parabola
        for row, (x, y, xx, xy, yy, backing, votes, spread) in enumerate(table.tolist()):
            speed, self.votes = math.hypot(x, y), votes
            weight = WEIGHT_AT_REST + (1 - WEIGHT_AT_REST) * min(speed / BRISK, 1)
            chance = gate_share * spread / votes
            support = backing - chance * (votes - backing)
            self.all.append(Candidate(complex(x, y), (xx, xy, yy), support, chance, weight, row))

    def best(self) -> Candidate | None:
        """The one with the most weight behind it, if that is more than chance."""
        best = max(self.all, key=lambda candidate: candidate.score, default=None)
        return best if best and best.support >= max(MIN_SUPPORT, MIN_SHARE * self.votes) else None

    def clear(self) -> Candidate | None:
        """The best, if it is precise and no other answer comes close."""
        best = self.best()
        is_clear = best and best.estimate.error <= MAX_ERROR and not self.contest(best)
        return best if is_clear else None

    def contest(self, candidate: Candidate) -> bool:
        """Whether another answer comes close to this one."""
        rivals = (other for other in self.all if abs(other.velocity - candidate.velocity) > SAME)
        return not all(self._beats(candidate, rival) for rival in rivals)

    def static_places(self, candidate: Candidate) -> np.ndarray:
        return self._places[self._backing[candidate.row] > 0]

    def _beats(self, one: Candidate, other: Candidate) -> bool:
        """Points that fit both tell nothing."""
        if (one.support - (1 + SLACK) * other.support) * one.weight > LEAD * other.score + MARGIN:
            return True  # however many they are
        shared = float(np.minimum(self._backing[one.row], self._backing[other.row]).sum())
        ours = one.support - max(shared - one.chance * other.support, 0) - SLACK * shared
        theirs = other.support - max(shared - other.chance * one.support, 0) - FREE_VOTES
        return ours * one.weight > LEAD * max(theirs, 0) * other.weight + MARGIN


def velocity_of_scan(scan: Scan, doppler_error: float = DOPPLER_ERROR) -> complex | None:
    """The radar's velocity as x + iy, from one scan of finite values alone; None if in doubt.

    Doppler may wrap, at the scan's `velocity_span`. `doppler_error` is its standard deviation.
    """
    clear = Candidates(scan, doppler_error).clear()
    return clear.velocity if clear else None


def thinned(scan: Scan, most: int) -> Scan:
    """Every so-manyth point, without the strengths."""
    if len(scan) <= most:
        return scan
    rows = np.arange(most) * len(scan) // most
    elevation = None if scan.elevation is None else scan.elevation[rows]
    measured = scan.range[rows], scan.azimuth[rows], scan.doppler_velocity[rows]
    return Scan(*measured, None, elevation, scan.velocity_span)


def _search(scan: Scan, doppler_error: float) -> VelocitySearch:
    span = scan.velocity_span or 0.0
    span = span if 0 < span < 4 * MAX_SPEED else 0.0
    return VelocitySearch(
        span=span,
        max_speed=min(MAX_SPEED, MAX_WRAPS * span or MAX_SPEED),
        patch=min(max(float(scan.range.max()) / PATCHES, MIN_PATCH), MAX_PATCH),
        doppler_error=doppler_error,
        azimuth_error=AZIMUTH_ERROR,
        gate=GATE,
        min_angle=0.03,
        pairs=48,
        max_trials=1500,
        screeners=32,
        rounds=4,
        steps=4,
        damping=1.0,
        least_left=0.12,
    )
