"""How well the points of a frame agree with its true paths."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.evaluation.counts import Counts
from ghost_filter.paths import DIRECT, FIRST_ORDER, MIRROR, is_ghost

RANGE_TOLERANCE = 0.6
VELOCITY_TOLERANCE = 0.5
AZIMUTH_TOLERANCE = math.radians(3)


@dataclass(frozen=True)
class Score(Counts):
    """Counts that add up over frames: `sum(scores, Score())`."""

    targets: int = 0  # true direct paths
    targets_kept: int = 0
    targets_mirrored: int = 0  # lost because they were taken for mirror images
    pairs: int = 0  # true pairs; each has two legs
    images: int = 0  # true mirror images
    pair_points_left: int = 0
    image_points_left: int = 0
    other_points_left: int = 0  # kept points that are neither a target nor at a ghost
    points_in: int = 0
    points_removed: int = 0

    @property
    def kept_share(self) -> float:
        """The share of the real targets that have a point."""
        return self.targets_kept / self.targets if self.targets else 1.0

    @property
    def ghost_points_left(self) -> int:
        return self.pair_points_left + self.image_points_left

    @property
    def left_per_100(self) -> float:
        """Ghost points left for every 100 ghost cells, pairs and images together."""
        return 100 * self.ghost_points_left / max(self.pairs + self.images, 1)


def score(truth: np.ndarray, paths: np.ndarray) -> Score:
    """The score of one frame's `paths`, removed ones included. Both are of `PATH_DTYPE`.

    Each target accounts for one kept point, its nearest. Every other kept point counts against
    the filter, as the kind of ghost at whose range and velocity it lies.
    """
    targets, ghosts = truth[truth["kind"] == DIRECT], truth[is_ghost(truth)]
    kept = paths[~is_ghost(paths)]

    point = _nearest(targets, kept, AZIMUTH_TOLERANCE)
    mirrored = _nearest(targets[point < 0], paths[paths["kind"] == MIRROR], AZIMUTH_TOLERANCE)
    ghost = _nearest(np.delete(kept, point[point >= 0]), ghosts, 2 * math.pi)
    left = ghosts["kind"][ghost[ghost >= 0]]
    counts = np.count_nonzero
    return Score(
        targets=len(targets),
        targets_kept=int(counts(point >= 0)),
        targets_mirrored=int(counts(mirrored >= 0)),
        pairs=int(counts(ghosts["kind"] == FIRST_ORDER)) // 2,
        images=int(counts(ghosts["kind"] == MIRROR)),
        pair_points_left=int(counts(left == FIRST_ORDER)),
        image_points_left=int(counts(left == MIRROR)),
        other_points_left=int(counts(ghost < 0)),
        points_in=len(paths),
        points_removed=len(paths) - len(kept),
    )


def _nearest(paths: np.ndarray, others: np.ndarray, azimuth_tolerance: float) -> np.ndarray:
    """For each path, the row of the nearest of the others within the tolerances, or -1."""
    if len(others) == 0:
        return np.full(len(paths), -1)
    tolerances = {
        "range": RANGE_TOLERANCE,
        "doppler_velocity": VELOCITY_TOLERANCE,
        "doa": azimuth_tolerance,
    }
    offsets = np.array(
        [(paths[name][:, None] - others[name]) / size for name, size in tolerances.items()]
    )
    distance = np.where((np.abs(offsets) <= 1).all(axis=0), (offsets**2).sum(axis=0), np.inf)
    return np.where(np.isfinite(distance.min(axis=1)), distance.argmin(axis=1), -1)
