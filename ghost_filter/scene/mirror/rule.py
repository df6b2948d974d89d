"""The mirror rule: removes the image behind a wall, which no test within one cell can see."""

from __future__ import annotations

import copy

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import CAUSES, DIRECT, FIRST_ORDER, IMAGE, MIRROR, PAIR, Result
from ghost_filter.scene.mirror import choice
from ghost_filter.scene.mirror.blind import BlindPairs, is_testable, join_legs, unmask
from ghost_filter.scene.mirror.chance import chance, is_credible
from ghost_filter.scene.mirror.far import keep_merged_targets
from ghost_filter.scene.mirror.index import PathIndex
from ghost_filter.scene.mirror.match import GATE, find_images, find_targets
from ghost_filter.scene.mirror.precision import Precision
from ghost_filter.scene.mirror.walls import link_images, link_pairs, link_past_ghosts


class MirrorRule:
    """Finds mirror images across the cells of a frame, and links ghosts to targets and walls."""

    def __init__(self, detector: Detector) -> None:
        aperture = Aperture(detector.layout)
        self._detector = detector
        self._precision = Precision(aperture, detector.layout.channel_error)
        self._beamwidth = aperture.beamwidth
        self._blind = BlindPairs(aperture)
        self._reach = GATE * np.sqrt(2 * self._precision.weak_sine_variance)

    def apply(self, detected: Result, cells: Cells, remove: bool = True) -> Result:
        """The detector's result with its images marked. Unless `remove`, it only links pairs."""
        result = copy.deepcopy(detected)
        self._match(result, cells, remove)
        keep_merged_targets(result, self._beamwidth)
        paths = result.paths
        legs, images = paths["kind"] == FIRST_ORDER, paths["kind"] == MIRROR
        paths["cause"][legs], paths["cause"][images] = CAUSES.index(PAIR), CAUSES.index(IMAGE)
        paths["margin"][legs] = (result.statistic - result.threshold)[paths["cell"][legs]]
        return result

    def _match(self, result: Result, cells: Cells, remove: bool) -> None:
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
            found = found.take(is_testable(seen, found))
            found = found.take(choice.rightly_turned(seen, found))
            chances = chance(seen, index, links, found, direct)
            found = found.take(is_credible(found, chances, len(legs)))

        # A pair without an image still has a likely target, and no target may go.
        likely = choice.likeliest(seen, links)
        link_pairs(paths, seen, likely)
        if len(found) == 0:
            return
        found = found.take(choice.closest(seen, found))
        found = found.take(choice.consistent(seen, found, likely))

        found = found.take(unmask(result, cells, self._detector, seen, found))
        link_pairs(paths, seen, found)
        if remove:
            paths["kind"][found.image] = MIRROR
            link_images(paths, seen, found.take(choice.from_strongest_target(seen, found)))
            link_past_ghosts(paths)
            join_legs(paths, found)
