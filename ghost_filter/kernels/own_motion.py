"""The searches behind the radar's own motion: C++, and its NumPy reference.

Places, directions and velocities are complex numbers, x + iy.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import fastest_with

PATCHES_OUT = 63  # points beyond so many patches share the outermost
PICKS = (0.7548776662466927, 0.5698402909980532)  # their multiples cover the unit square evenly
WIDE = 1.5  # gates, within which a point draws a velocity towards it and counts as explained
TURN_GRID = 32  # steps to either side
TURN_REFINEMENTS = 3


class VelocitySearch(NamedTuple):
    """How to look for the velocities that make points static."""

    span: float  # at which Doppler wraps; zero if it does not
    max_speed: float
    patch: float  # the side of a square of ground, whose points share one vote
    doppler_error: float
    azimuth_error: float
    gate: float  # standard deviations, within which a point backs a velocity
    min_angle: float  # between the two points that propose a velocity
    pairs: int  # of such points
    max_trials: int  # each pair proposes one for each two Doppler ambiguities
    screeners: int  # points that cut the trials down to as many as there are pairs
    rounds: int  # each finds the best trial for the points that are still unexplained
    steps: int  # of least squares
    damping: float  # in (s/m)^2
    least_left: float  # the share of the votes that is worth another round


class NumpyOwnMotion:
    """The reference of the C++."""

    @staticmethod
    def fit_velocities(
        range_: np.ndarray,
        azimuth: np.ndarray,
        elevation: np.ndarray | None,
        doppler: np.ndarray,
        seeds: np.ndarray,
        search: VelocitySearch,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Refines the `seeds`, the best trials, and where Doppler wraps the best one's two aliases.

        Returns a table, the votes [velocity, point] that back each velocity, and the points'
        places. The table's columns are vx, vy, the information matrix' xx, xy and yy, the backing
        votes, all votes, and the sum of each vote times its Doppler's standard deviation.
        """
        ray = np.exp(1j * azimuth) * (1 if elevation is None else np.cos(elevation))
        voters = _Voters(range_ * ray, ray, doppler, search)
        found = [voters.refined(seed) for seed in seeds]
        for _ in range(search.rounds):
            left = voters.vote * ~voters.fit(np.array(found)[:, None], WIDE).any(axis=0)
            if left.sum() <= search.least_left * voters.vote.sum():
                break
            trials = voters.trials(left)
            if not len(trials):
                break
            found.append(voters.refined(trials[(voters.fit(trials[:, None]) @ left).argmax()]))
        if search.span and found:
            best = found[(voters.fit(np.array(found)[:, None]) @ voters.vote).argmax()]
            shift = voters.step(best, search.span)
            found += [voters.refined(best + shift), voters.refined(best - shift)]
        backing = voters.fit(np.array(found)[:, None]) * voters.vote
        table = np.array([voters.row(velocity) for velocity in found]).reshape(-1, 8)
        return table, backing, voters.place

    @staticmethod
    def fit_turn(
        earlier: np.ndarray, later: np.ndarray, reach: float, width: float, range_gate: float
    ) -> tuple[float, float]:
        """The angle within `reach` that turns the most `later` places onto `earlier` ones.

        Also how many it turns to within `width` radians, at a range within `range_gate`.
        """
        closeness = 1 - ((abs(earlier)[:, None] - abs(later)) / range_gate) ** 2
        angle = np.angle(earlier[:, None] * later.conj())
        weight = np.maximum(closeness, 0) * (abs(angle) < reach)
        weight /= np.maximum(weight.sum(axis=1, keepdims=True), 1)
        angle, weight = angle[weight > 0], weight[weight > 0]

        def near(turn: np.ndarray | float) -> np.ndarray:
            return weight * np.maximum(1 - ((angle - turn) / width) ** 2, 0)

        grid = np.linspace(-reach, reach, 2 * TURN_GRID + 1)
        turn = float(grid[near(grid[:, None]).sum(axis=1).argmax()])
        if not near(turn).any():
            return 0.0, 0.0
        for _ in range(TURN_REFINEMENTS):
            turn = float(np.average(angle, weights=near(turn)))
        return turn, float(near(turn).sum())


def own_motion_kernels() -> type[NumpyOwnMotion]:
    return fastest_with("fit_velocities") or NumpyOwnMotion


class _Voters:
    def __init__(
        self, place: np.ndarray, ray: np.ndarray, doppler: np.ndarray, search: VelocitySearch
    ) -> None:
        self.place, self._ray, self._closing, self._search = place, ray, -doppler, search
        patches = np.array([place.real, place.imag]) / search.patch
        x, y = np.rint(np.clip(patches, -PATCHES_OUT, PATCHES_OUT))
        _, patch, counts = np.unique(x + 1j * y, return_inverse=True, return_counts=True)
        self.vote = 1 / counts[patch]

    def fit(self, velocity: np.ndarray | complex, gates: float = 1.0) -> np.ndarray:
        """One for a point with just the Doppler of a static one, and zero beyond the gate."""
        error, variance = self._errors(velocity)
        return np.maximum(1 - error**2 / (variance * (gates * self._search.gate) ** 2), 0)

    def trials(self, votes: np.ndarray) -> np.ndarray:
        """Velocities that each make two points static, which are drawn by their `votes`."""
        search, trials = self._search, np.zeros(0, complex)
        picks = np.arange(1, search.pairs + 1)
        for one, other in zip(*(_drawn(votes, picks * step % 1) for step in PICKS), strict=True):
            a, b = self._ray[one], self._ray[other]
            apart = (b * a.conjugate()).imag
            if abs(apart) > search.min_angle and len(trials) < search.max_trials:
                solved = 1j * (self._unwrapped(other) * a - self._unwrapped(one)[:, None] * b)
                trials = np.append(trials, solved[abs(solved / apart) < search.max_speed] / apart)
        if len(trials) <= search.pairs:
            return trials
        screeners = _drawn(votes, np.arange(1, search.screeners + 1) * PICKS[0] % 1)
        passed = np.argsort(-self.fit(trials[:, None])[:, screeners].sum(axis=1), kind="stable")
        return trials[np.sort(passed[: search.pairs])]

    def refined(self, velocity: complex) -> complex:
        for _ in range(self._search.steps):
            velocity += self.step(velocity)
        return velocity

    def step(self, velocity: complex, offset: float | None = None) -> complex:
        """Of least squares: towards the points' closing speeds, or else by `offset` in each."""
        error = self._errors(velocity)[0] if offset is None else offset
        weight = self._weight(velocity)
        xx, xy, yy = self._information(weight)
        xx, yy = xx + self._search.damping, yy + self._search.damping
        pull = complex((weight * error) @ self._ray)
        x, y = yy * pull.real - xy * pull.imag, xx * pull.imag - xy * pull.real
        return complex(x, y) / (xx * yy - xy**2)

    def row(self, velocity: complex) -> list[float]:
        spread = np.sqrt(self._errors(velocity)[1])
        sums = self.fit(velocity) @ self.vote, self.vote.sum(), spread @ self.vote
        return [velocity.real, velocity.imag, *self._information(self._weight(velocity)), *sums]

    def _errors(self, velocity: np.ndarray | complex) -> tuple[np.ndarray, np.ndarray]:
        """Each point's closing speed less that of a static one, and the variance of that."""
        search, seen = self._search, velocity * self._ray.conj()
        error = self._closing - seen.real
        if search.span:
            error -= search.span * np.rint(error / search.span)
        return error, search.doppler_error**2 + (search.azimuth_error * seen.imag) ** 2

    def _weight(self, velocity: complex) -> np.ndarray:
        """Tukey's."""
        return self.vote * self.fit(velocity, WIDE) ** 2 / self._errors(velocity)[1]

    def _information(self, weight: np.ndarray) -> tuple[float, float, float]:
        x, y = self._ray.real, self._ray.imag
        return weight @ (x * x), weight @ (x * y), weight @ (y * y)

    def _unwrapped(self, point: int) -> np.ndarray:
        closing, span, most = self._closing[point], self._search.span, self._search.max_speed
        if not span:
            return np.array([closing])
        closing = math.remainder(closing, span)
        return closing + span * np.arange(-math.ceil(most / span), math.ceil(most / span) + 1)


def _drawn(votes: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Points, each as often as its vote is large."""
    running = votes.cumsum()
    return np.minimum(running.searchsorted(quantiles * running[-1]), len(running) - 1)
