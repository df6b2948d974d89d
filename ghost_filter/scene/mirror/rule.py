"""The mirror rule: removes the image behind a wall, which no test within one cell can see."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import CAUSES, FIRST_ORDER, IMAGE, MIRROR, PAIR, Result
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.mirror import choice
from ghost_filter.scene.mirror.blind import BlindPairs, is_testable, join_legs, unmask
from ghost_filter.scene.mirror.chance import chance, is_credible
from ghost_filter.scene.mirror.far import keep_merged_targets
from ghost_filter.scene.mirror.links import link_images, link_pairs, link_past_ghosts
from ghost_filter.scene.mirror.match import GATE, find_images, find_targets
from ghost_filter.scene.precision import Measurements, Precision


class MirrorRule:
    """Finds mirror images across the cells of a frame, and links ghosts to targets and walls."""

    def __init__(self, detector: Detector) -> None:
        aperture = detector.aperture
        self._detector = detector
        self._precision = Precision(detector)
        self._beamwidth = aperture.beamwidth
        self._blind = BlindPairs(aperture)
        self._reach = GATE * np.sqrt(2 * self._precision.weak_sine_variance)

    def apply(
        self,
        detected: Result,
        cells: Cells,
        remove: bool = True,
        behind: np.ndarray | None = None,
        seen: Measurements | None = None,
    ) -> Result:
        """The detector's result with its images marked. Unless `remove`, it only links pairs.

        `behind` marks the rows that lie behind a known wall. `seen` spares measuring the paths.
        """
        changing = ("paths", "multipath", "statistic", "threshold")
        result = replace(detected, **{name: getattr(detected, name).copy() for name in changing})
        self._match(
            result, cells, seen or self._precision.measure(result.paths, cells), remove, behind
        )
        keep_merged_targets(result, self._beamwidth)
        paths = result.paths
        legs = ((paths["kind"] == FIRST_ORDER) & (paths["cause"] == 0)).nonzero()[0]
        paths["cause"][legs] = CAUSES.index(PAIR)
        paths["margin"][legs] = (result.statistic - result.threshold)[paths["cell"][legs]]
        return result

    def _match(
        self,
        result: Result,
        cells: Cells,
        seen: Measurements,
        remove: bool,
        behind: np.ndarray | None,
    ) -> None:
        paths, direct, pairs = result.paths, seen.direct, seen.pairs
        if len(direct) == 0:
            return

        # Pairs, found or suspected, say where to look.
        suspects = self._blind.suspects(seen, direct[~result.multipath[seen.cell[direct]]])
        legs = np.concatenate([pairs, suspects]) if remove else pairs
        if len(legs) == 0:
            return
        slack = np.where(np.arange(len(legs)) < len(pairs), 0.0, self._blind.slack)
        index = PathIndex(direct, seen.sine, seen.range, self._reach)
        links = find_targets(seen, index, legs, slack)
        if behind is not None:
            # A bent wall can focus an image until it outshines the target in its cell.
            links = links.take(~behind[links.target] | behind[links.image_leg])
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
            paths["kind"][found.image], paths["cause"][found.image] = MIRROR, CAUSES.index(IMAGE)
            paths["margin"][found.image] = (GATE**2 - found.distance) / 2
            link_images(paths, seen, found.take(choice.from_strongest_target(seen, found)))
            link_past_ghosts(paths)
            join_legs(paths, found)
