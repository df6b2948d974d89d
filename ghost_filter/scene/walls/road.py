"""The road's shape, and the geometry of a bounce off a wall that follows it.

A place is given `along` the road from the radar and `across` it to the left, or by its range and
its `bearing` from the road's heading. As a complex number, it is x + iy with x along the heading.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np

from ghost_filter.kernels import bounces

STRAIGHT = 1e-7  # a curvature that is none, but can be divided by


@dataclass(frozen=True)
class RoadShape:
    """An arc through the radar."""

    heading: float = 0.0  # the azimuth along which it runs at the radar
    curvature: float = 0.0  # positive to the left

    def coordinates(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Along and across."""
        turned = 1 + 1j * self._bend * place
        return np.arctan2(turned.imag, turned.real) / self._bend, (1 - abs(turned)) / self._bend

    def place(self, along: np.ndarray, across: np.ndarray | float) -> np.ndarray:
        bend = self._bend
        return (np.exp(1j * bend * along) * (1 - bend * across) - 1) * (-1j / bend)

    def split(self, velocity: complex) -> complex:
        """A velocity of the radar's frame, along the road plus i times across it."""
        return velocity * cmath.exp(-1j * self.heading)

    def trace_back(self, range_: np.ndarray, bearing: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Where rays meet the walls at `offset`, and where they end after the bounce. Else NaN."""
        return bounces.trace_bounces(range_, bearing, offset, self._bend)

    def bounce_of(self, along: np.ndarray, across: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """How far along the walls at `offset` a ray bounces on its way to targets before them."""
        return bounces.bounce_of(along, across, offset, self.curvature)

    def unfold_pairs(self, range_: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """What gives pairs at two bearings, if it is a wall along the road.

        Returns the target's bearing and range, and the wall's offset or NaN.
        """
        return bounces.unfold_pairs(range_, first, second, self.curvature, self._bend)

    @property
    def _bend(self) -> float:
        return self.curvature if abs(self.curvature) > STRAIGHT else STRAIGHT
