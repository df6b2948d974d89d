"""The geometry of a bounce off a wall that follows the road: C++, and its NumPy reference.

The road is an arc that leaves the radar along x. `bend` is its curvature, but never quite zero.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.compiled import with_compiled


@with_compiled
def trace_bounces(
    range_: np.ndarray, bearing: np.ndarray, offset: np.ndarray, bend: float
) -> np.ndarray:
    """[(where it meets the wall at `offset`, where it ends after the bounce), ray], or NaN."""
    ray = np.exp(1j * bearing)
    reach = offset - bend * offset**2 / 2
    root = ray.imag**2 - 2 * bend * reach
    slant = ray.imag + np.sign(offset) * np.sqrt(np.abs(root))
    meets = (root > 0) & (slant * reach > 0) & (2 * np.abs(reach) < range_ * np.abs(slant))
    distance = np.divide(2 * reach, slant, out=np.full(len(ray), np.nan), where=meets)
    bounce = distance * ray
    tangent = (1 + 1j * bend * bounce) / (1 - bend * offset)
    return np.array([bounce, bounce + (range_ - distance) * tangent**2 * ray.conj()])


@with_compiled
def bounce_of(
    along: np.ndarray, across: np.ndarray, offset: np.ndarray, curvature: float
) -> np.ndarray:
    """How far along the walls at `offset` a ray bounces on its way to targets before them."""
    gap, at = offset - across, along * offset / (2 * offset - across)
    for _ in range(3):  # Newton's steps towards equal angles in and out
        excess = offset / at - gap / (along - at) + curvature * (along / 2 - at)
        slope = offset / at**2 + gap / (along - at) ** 2 + curvature
        slope = np.where(slope * offset > 0, slope, np.inf)
        at = np.minimum(np.maximum(at + excess / slope, 0.02 * along), 0.98 * along)
    return at


@with_compiled
def unfold_pairs(
    range_: np.ndarray, first: np.ndarray, second: np.ndarray, curvature: float, bend: float
) -> np.ndarray:
    """What gives pairs at two bearings: [(target's bearing, its range, wall's offset), pair].

    The offset is NaN where no wall along the road does.
    """
    # The target lies nearer than its image to our own lane.
    lane = curvature / 2 * range_
    is_second = abs(first - lane) > abs(second - lane)
    to_target, to_wall = np.where(is_second, [second, first], [first, second])
    near, far = np.cos(to_target), np.cos(to_wall)
    slope, target_slope = np.tan(to_wall), np.tan(to_target)
    ahead = 2 * range_ * near * far / (near + far)

    # Equal angles at the wall make a quadratic equation of how far ahead the ray bounces.
    linear, constant = slope + curvature * ahead, ahead * (slope + target_slope)
    root = linear**2 - 2 * curvature * constant
    at = constant / (linear + np.copysign(np.sqrt(np.abs(root)) + 1e-12, to_wall - lane))
    bounce, target = at * (1 + 1j * slope), ahead * (1 + 1j * target_slope)
    length = abs(target) + abs(bounce) + abs(target - bounce)
    across = (1 - abs(1 + 1j * bend * bounce)) / bend
    offset = np.where((root > 0) & (at > 0) & (at < ahead), across, np.nan)
    return np.array([to_target, abs(target) * 2 * range_ / (length + 1e-12), offset])
