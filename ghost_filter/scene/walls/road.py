"""The road's shape, and the geometry of a bounce off a wall that follows it.

A place is given `along` the road from the radar and `across` it to the left, or by its range and
its `bearing` from the road's heading. As a complex number, it is x + iy with x along the heading.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np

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

    def trace_back(
        self, range_: np.ndarray, bearing: np.ndarray, offset: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where rays meet the walls at `offset`, and where they end after the bounce. Else NaN."""
        bend, ray = self._bend, np.exp(1j * bearing)
        reach = offset - bend * offset**2 / 2
        root = ray.imag**2 - 2 * bend * reach
        slant = ray.imag + np.sign(offset) * np.sqrt(np.abs(root))
        meets = (root > 0) & (slant * reach > 0) & (2 * np.abs(reach) < range_ * np.abs(slant))
        distance = np.divide(2 * reach, slant, out=np.full(len(ray), np.nan), where=meets)
        bounce = distance * ray
        tangent = (1 + 1j * bend * bounce) / (1 - bend * offset)
        return bounce, bounce + (range_ - distance) * tangent**2 * ray.conj()

    def bounce_of(self, along: np.ndarray, across: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """How far along the walls at `offset` a ray bounces on its way to targets before them."""
        gap, at = offset - across, along * offset / (2 * offset - across)
        for _ in range(3):  # Newton's steps towards equal angles in and out
            excess = offset / at - gap / (along - at) + self.curvature * (along / 2 - at)
            slope = offset / at**2 + gap / (along - at) ** 2 + self.curvature
            slope = np.where(slope * offset > 0, slope, np.inf)
            at = np.minimum(np.maximum(at + excess / slope, 0.02 * along), 0.98 * along)
        return at

    def unfold_pairs(
        self, range_: np.ndarray, bearings: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What gives pairs at `bearings` [pair, leg], if it is a wall along the road.

        Returns which leg comes from the target, the target's range, and the wall's offset or NaN.
        """
        # The target lies nearer than its image to our own lane.
        aside = np.abs(bearings - self.curvature / 2 * range_[:, None])
        leg = aside[:, 0] > aside[:, 1]
        to_target, to_wall = np.where(leg, bearings.T[::-1], bearings.T)
        near, far = np.cos(to_target), np.cos(to_wall)
        slope, target_slope = np.tan(to_wall), np.tan(to_target)
        ahead = 2 * range_ * near * far / (near + far)

        # Equal angles at the wall make a quadratic equation of how far ahead the ray bounces.
        linear, constant = slope + self.curvature * ahead, ahead * (slope + target_slope)
        root = linear**2 - 2 * self.curvature * constant
        side = to_wall - self.curvature / 2 * range_
        at = constant / (linear + np.copysign(np.sqrt(np.abs(root)) + 1e-12, side))
        bounce, target = at * (1 + 1j * slope), ahead * (1 + 1j * target_slope)
        length = abs(target) + abs(bounce) + abs(target - bounce)
        offset = np.where((root > 0) & (at > 0) & (at < ahead), self.coordinates(bounce)[1], np.nan)
        return leg.astype(np.intp), abs(target) * 2 * range_ / (length + 1e-12), offset

    @property
    def _bend(self) -> float:
        return self.curvature if abs(self.curvature) > STRAIGHT else STRAIGHT
