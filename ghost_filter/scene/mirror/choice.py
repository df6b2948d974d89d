"""Chooses among matches that compete for a path. In doubt, the path stays."""

from __future__ import annotations

import numpy as np

from ghost_filter.numerics import least_in_group
from ghost_filter.scene.mirror.match import Links, Matches
from ghost_filter.scene.precision import Measurements

CROSSING_SPEED = 2.0  # by which a pair's velocity may differ from that of a target at rest
LIKELY_LOSS_DB = 2.0  # at least, from a target to its pair


def rightly_turned(seen: Measurements, found: Matches) -> np.ndarray:
    """Where matches disagree on which angle of a pair is the target's, the strongest decides."""
    strongest = least_in_group(found.pair, -seen.snr_db[found.target])
    return _among(seen, found.target_leg[strongest])[found.target_leg]


def closest(seen: Measurements, found: Matches) -> np.ndarray:
    """A pair has one image, though some of its power may also spill into the pair's own cell."""
    spill = seen.cell[found.image] == seen.cell[found.pair]
    return least_in_group(2 * found.pair + spill, found.distance)


def from_strongest_target(seen: Measurements, found: Matches) -> np.ndarray:
    """One match for each image. Between two walls, one image also passes for the other's target."""
    return least_in_group(found.image, -seen.snr_db[found.target])


def consistent(seen: Measurements, found: Matches, likely: Links) -> np.ndarray:
    """Which matches remove no target of another, and take no image of another for a leg."""
    is_target = _among(seen, found.target[from_strongest_target(seen, found)])
    is_target[likely.target[~_among(seen, found.pair)[likely.pair]]] = True
    is_taken = is_target | _among(seen, found.image)
    return ~(is_target[found.image] | is_taken[found.target_leg] | is_taken[found.image_leg])


def likeliest(seen: Measurements, links: Links) -> Links:
    """For each pair that the detector found, the closest path that moves much as it does."""
    target, leg = links.target, links.target_leg
    velocity = seen.velocity[target]
    offset = np.abs(seen.velocity[leg] - velocity)
    possible = (links.slack == 0) & (offset < CROSSING_SPEED + np.abs(velocity) / 2)
    possible &= seen.snr_db[target] - seen.snr_db[leg] > LIKELY_LOSS_DB
    rows = np.flatnonzero(possible)
    cost = seen.range[leg] - seen.range[target] + offset
    return links.take(rows[least_in_group(links.pair[rows], cost[rows])])


def _among(seen: Measurements, rows: np.ndarray) -> np.ndarray:
    """For each path, whether it is one of `rows`."""
    mask = np.zeros(len(seen.cell), bool)
    mask[rows] = True
    return mask
