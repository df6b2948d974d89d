"""Evidence with labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.columns import Columns


@dataclass(frozen=True, eq=False)
class Examples(Columns):
    evidence: np.ndarray  # [example, feature]
    is_ghost: np.ndarray
    weight: np.ndarray  # what a mistake on it costs
    group: np.ndarray  # examples of one group are held out together

    @classmethod
    def joined(cls, parts: Iterable[Examples]) -> Examples:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def road_user_weights(road_user: np.ndarray, whole_user: float) -> np.ndarray:
    """One for each point, and more for those of a road user that has few.

    Counted by points, a far car or a walker with a single one would not matter.
    """
    points = np.bincount(road_user + 1)[road_user + 1]
    return 1 + (road_user >= 0) * whole_user / points**2
