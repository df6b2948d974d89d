"""In dense clutter some path will lie where an image is expected. Such matches do not count."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.mirror.match import Links, Matches, half_way
from ghost_filter.scene.precision import Measurements

CLUTTER_WINDOW = 5.0  # metres before and behind an image, over which clutter is counted
MAX_CHANCE = 0.3  # in a frame where every pair finds its image


def chance(
    seen: Measurements, index: PathIndex, links: Links, found: Matches, direct: np.ndarray
) -> np.ndarray:
    """How likely clutter is to give each match, over how likely a true image is to give it."""
    trio, image = (found.target, found.image_leg, found.image), found.image
    near = np.maximum(seen.range[image] - CLUTTER_WINDOW, 0)
    far = seen.range[image] + CLUTTER_WINDOW
    others = index.count(seen.sine[image], near, far) - 1
    density = others / ((far - near) * 2 * index.width)

    # The share of all paths that move as the image does: in a still scene, velocity tells nothing.
    velocities = np.sort(seen.velocity[direct])
    reach = np.sqrt(math.pi / 2 * half_way(seen.velocity, seen.velocity_variance, *trio)[1])
    alike = velocities.searchsorted(seen.velocity[image] + reach)
    alike -= velocities.searchsorted(seen.velocity[image] - reach)

    range_variance = half_way(seen.range, seen.range_variance, *trio)[1]
    sine_variance = seen.sine_variance[found.image_leg] + seen.sine_variance[image]
    area = 2 * math.pi * np.sqrt(range_variance * sine_variance)
    tries = np.bincount(links.pair)[found.pair]
    return tries * density * area * alike / len(velocities) * np.exp(found.distance / 2)


def is_credible(found: Matches, chances: np.ndarray, num_pairs: int) -> np.ndarray:
    """Benjamini and Hochberg's rule: the fewer of the pairs match, the closer a match must be."""
    best = np.full(found.pair.max(initial=0) + 1, np.inf)
    np.minimum.at(best, found.pair, chances)
    best = np.sort(best[np.isfinite(best)])
    limits = MAX_CHANCE / num_pairs * np.arange(1, len(best) + 1)
    return chances < limits[best < limits].max(initial=0)
