"""Whether a driver's points lie on our paths, and if not, which of its conventions differs."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ghost_filter.driver_points.points import Points, other_axes
from ghost_filter.driver_points.settings import AXES, DOPPLER_SIGNS, how_to_set
from ghost_filter.paths import UNTESTED

_SAMPLE = 48  # points of a message that are looked at
_FADE = 0.9  # of the counts, from one message to the next
_ENOUGH = 6.0  # points that only another reading explains
_CLEARLY = 4.0  # times those that only the present one explains
_FEW = 0.1  # a share of matches that chance could give


class _Reading(NamedTuple):
    """How a driver's points may have to be read, against the present way."""

    other_axes: bool
    other_sign: bool
    mirrored: bool


_READINGS = sorted((_Reading(*one) for one in product((False, True), repeat=3)), key=sum)


class ConventionCheck:
    """Misread points keep their ghosts, and a real one may land on a ghost. So it says when."""

    def __init__(
        self, axes: str, doppler_positive: str, tolerances: tuple[float, float, float]
    ) -> None:
        """The tolerances are of range, of velocity, and of the angle's sine."""
        self._axes, self._doppler_positive, self._tolerances = axes, doppler_positive, tolerances
        self._gained, self._lost = np.zeros((2, len(_READINGS)))  # against the present reading
        self._matched = self._seen = self._expected = 0.0

    def problem(self, points: Points, paths: np.ndarray) -> str | None:
        """Take one more message and its frame's paths. Returns what the latest show to be wrong."""
        usable = np.flatnonzero(np.isfinite(points.range + points.doppler_velocity))
        if len(usable) and len(paths):
            sample = usable[:: -(-len(usable) // _SAMPLE)]
            matches = self._matches(points.take(sample), paths)
            present = matches[0]
            self._gained = _FADE * self._gained + (matches & ~present).sum(axis=1)
            self._lost = _FADE * self._lost + (~matches & present).sum(axis=1)
            self._matched = _FADE * self._matched + present.sum()
            self._seen = _FADE * self._seen + len(sample)
            # A driver may send many more points than cells.
            cells = paths["cell"][-1] - paths["cell"][0] + 1
            self._expected = _FADE * self._expected + len(sample) * min(1, cells / len(usable))

        best = int(np.argmax(self._gained - self._lost))  # of equals, the one that changes least
        unmatched = self._seen - self._matched
        if self._gained[best] >= max(_ENOUGH, _CLEARLY * self._lost[best], unmatched / _CLEARLY):
            return f"they match the cells only if {' and '.join(self._remedies(_READINGS[best]))}"
        if self._expected >= 2 * _ENOUGH and self._matched < _FEW * self._expected:
            return (
                "hardly any of them match a cell: check their units, the layout and the tolerances"
            )
        return None

    def _matches(self, points: Points, paths: np.ndarray) -> np.ndarray:
        """Whether each point lies on a path, as [reading, point]."""
        in_range, in_velocity, in_sine = self._tolerances
        turned, other_sign, mirrored = np.array(_READINGS).T[:, :, None]
        with np.errstate(all="ignore"):
            point, row = np.nonzero(np.abs(points.range[:, None] - paths["range"]) <= in_range)
            velocity = np.where(other_sign, -1, 1) * points.doppler_velocity[point]
            sine = np.where(turned, points.other_sine[point], points.sine[point])
            ours = np.sin(paths["doa"][row]) * np.cos(paths["elevation"][row])
            same_angle = np.abs(np.where(mirrored, -sine, sine) - ours) <= in_sine
            same_velocity = np.abs(velocity - paths["doppler_velocity"][row]) <= in_velocity
        reading, pair = np.nonzero(same_velocity & (same_angle | (paths["kind"][row] == UNTESTED)))
        matches = np.zeros((len(_READINGS), len(points.range)), bool)
        matches[reading, point[pair]] = True
        return matches

    def _remedies(self, reading: _Reading) -> list[str]:
        axes, (sign,) = other_axes(self._axes), DOPPLER_SIGNS.keys() - {self._doppler_positive}
        remedies = (
            f"{AXES[axes]} ({how_to_set('axes')}, to {axes})",
            f"{DOPPLER_SIGNS[sign]} ({how_to_set('doppler_positive')}, to {sign})",
            "left and right are swapped (check conjugate and the antennas' order in the layout)",
        )
        return [remedy for remedy, needed in zip(remedies, reading, strict=True) if needed]
