"""The mirror rule: removes the image behind a wall, which no test within one cell can see."""

from __future__ import annotations

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.detector import Detector
from ghost_filter.detection.mirror_blind import BlindPairs, join_legs, unmask
from ghost_filter.detection.mirror_index import PathIndex
from ghost_filter.detection.mirror_match import (
    GATE,
    Links,
    Matches,
    beats_chance,
    find_images,
    find_targets,
)
from ghost_filter.detection.mirror_precision import Measurements, Precision
from ghost_filter.detection.mirror_walls import link_images, link_pairs
from ghost_filter.paths import DIRECT, FIRST_ORDER, MIRROR, Result

CROSSING_SPEED = 2.0  # by which a pair's velocity may differ from that of a target at rest


class MirrorRule:
    """Finds mirror images across the cells of a frame, and links ghosts to targets and walls."""

    def __init__(self, detector: Detector) -> None:
        aperture = Aperture(detector.layout)
        self._detector = detector
        self._precision = Precision(aperture, detector.layout.channel_error)
        self._blind = BlindPairs(aperture)
        self._reach = GATE * np.sqrt(2 * self._precision.weak_sine_variance)

    def apply(self, result: Result, cells: Cells, remove: bool = True) -> None:
        """Revises the detector's `result` in place. Unless `remove`, it only links the pairs."""
        paths = result.paths
        placed = np.isfinite(paths["range"] + paths["doppler_velocity"]) & (paths["range"] > 0)
        direct = np.flatnonzero((paths["kind"] == DIRECT) & placed)
        pairs = np.flatnonzero((paths["kind"] == FIRST_ORDER) & placed).reshape(-1, 2)
        if len(direct) == 0:
            return

        # Pairs, found or suspected, say where to look.
        seen = self._precision.measure(paths, pairs, cells)
        suspects = self._blind.suspects(seen, direct[~result.multipath[seen.cell[direct]]])
        legs = np.concatenate([pairs, suspects]) if remove else pairs
        if len(legs) == 0:
            return
        slack = np.where(np.arange(len(legs)) < len(pairs), 0.0, self._blind.slack)
        index = PathIndex(direct, seen.sine, seen.range, self._reach)
        links = find_targets(seen, index, legs, slack)
        found = find_images(seen, index, links)
        if len(found):
            found = _closest(seen, found.take(beats_chance(seen, index, links, found, direct)))

        # A pair without an image still has a likely target.
        link_pairs(paths, seen, _likeliest(seen, links, found))
        if len(found) == 0:
            return

        found = found.take(_spares_targets(seen, found))
        found = found.take(unmask(result, cells, self._detector, seen, found))
        link_pairs(paths, seen, found)
        if remove:
            paths["kind"][found.image] = MIRROR
            link_images(paths, seen, found.take(_from_strongest_target(seen, found)))
            join_legs(paths, found)


def _least(group: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The index of the least cost in each group."""
    order = np.lexsort((cost, group))
    first = np.ones(len(order), bool)
    first[1:] = group[order[1:]] != group[order[:-1]]
    return order[first]


def _closest(seen: Measurements, found: Matches) -> Matches:
    """A pair has one image, though some of its power may also spill into the pair's own cell."""
    spill = seen.cell[found.image] == seen.cell[found.pair]
    found = found.take(_least(2 * found.pair + spill, found.distance))
    # Should the two disagree on which angle is the target's, the stronger target wins.
    best = _least(found.pair, -seen.snr_db[found.target])
    return found.take(np.isin(found.target_leg, found.target_leg[best]))


def _from_strongest_target(seen: Measurements, found: Matches) -> np.ndarray:
    """One match for each image. Between two walls, one image also passes for the other's target."""
    return _least(found.image, -seen.snr_db[found.target])


def _spares_targets(seen: Measurements, found: Matches) -> np.ndarray:
    """Which matches remove no path that is the target of another."""
    is_target = np.zeros(len(seen.cell), bool)
    is_target[found.target[_from_strongest_target(seen, found)]] = True
    return ~(is_target[found.image] | is_target[found.target_leg] | is_target[found.image_leg])


def _likeliest(seen: Measurements, links: Links, found: Matches) -> Links:
    """For each pair that the detector found, the closest path that moves much as it does."""
    target, leg = links.target, links.target_leg
    velocity = seen.velocity[target]
    offset = np.abs(seen.velocity[leg] - velocity)
    possible = (links.slack == 0) & (offset < CROSSING_SPEED + np.abs(velocity) / 2)
    possible &= seen.snr_db[target] > np.maximum(seen.snr_db[leg], seen.snr_db[links.image_leg])
    if len(found):
        possible &= ~np.isin(target, found.image)
    rows = np.flatnonzero(possible)
    cost = seen.range[leg] - seen.range[target] + offset
    return links.take(rows[_least(links.pair[rows], cost[rows])])
