"""What the scene says of each point. Training and the filter gather it with the same functions."""

from __future__ import annotations

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from ghost_filter.evidence import (
    ambiguity,
    cell,
    company,
    group,
    itself,
    legs,
    mirrors,
    obstacles,
    walls,
)
from ghost_filter.evidence.feature import Feature
from ghost_filter.evidence.view import View
from ghost_filter.numerics import clamp

HUGE = 1e6  # stands for infinity, which trees cannot split at


def _features_of(*modules: ModuleType) -> tuple[Feature, ...]:
    return tuple(one for m in modules for one in vars(m).values() if isinstance(one, Feature))


POINT_FEATURES = _features_of(itself, company, ambiguity, obstacles, mirrors)
FEATURES = POINT_FEATURES + _features_of(cell, legs, walls, group)


def gather(view: View, features: Sequence[Feature]) -> np.ndarray:
    """The evidence [candidate, feature]."""
    if not len(view.rows):
        return np.zeros((0, len(features)), np.float32)
    values = np.empty((len(features), len(view.rows)), np.float32)
    with np.errstate(all="ignore"):
        for index, feature in enumerate(features):
            values[index] = feature.measure(view)
    return np.ascontiguousarray(clamp(values, -HUGE, HUGE).T)
