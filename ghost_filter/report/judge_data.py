"""What the page shows of the judge: the strongest evidence, and what another threshold would do."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence import FEATURES, HUGE
from ghost_filter.judge.model import Forest
from ghost_filter.paths import FIRST_ORDER, is_ghost
from ghost_filter.report.packing import packed

EVIDENCE_SHOWN = 5  # pieces for each point
THRESHOLDS = np.arange(101) / 100  # the stops of the slider


def feature_data() -> list[dict[str, str]]:
    return [{"name": one.name, "unit": one.unit, "sentence": one.sentence} for one in FEATURES]


def evidence_data(forest: Forest, evidence: np.ndarray) -> dict[str, str]:
    """Of each row that has evidence, its strongest pieces, with at least one for either side."""
    rows = np.flatnonzero(~np.isnan(evidence).all(axis=1))
    if not len(rows):
        return {}
    evidence = evidence[rows]
    weights = forest.explain(evidence)
    strength = np.abs(weights)
    for side in (weights, -weights):
        strength[(side > 0) & (side == side.max(axis=1, keepdims=True))] = np.inf
    features = np.argsort(-strength, axis=1, kind="stable")[:, :EVIDENCE_SHOWN]
    values = np.take_along_axis(evidence, features, axis=1)
    return {
        "path": packed(np.repeat(rows, features.shape[1])),
        "feature": packed(features),
        "value": packed(np.where(np.abs(values) >= HUGE, np.inf, values)),  # none was found
        "weight": packed(np.take_along_axis(weights, features, axis=1), "f2"),
    }


def follows_threshold(paths: np.ndarray, threshold: float | None) -> np.ndarray:
    """The rows whose verdict the threshold gave. A first-order ghost goes by its cell's test."""
    if threshold is None:
        return np.zeros(len(paths), bool)
    probability = paths["ghost_probability"].astype(float)
    agrees = (probability > threshold) == is_ghost(paths)
    return agrees & np.isfinite(probability) & (paths["kind"] != FIRST_ORDER)


def removed_by_threshold(paths: np.ndarray, threshold: float | None) -> np.ndarray:
    """How many of the paths each of `THRESHOLDS` would remove."""
    follows = follows_threshold(paths, threshold)
    probability = np.sort(paths["ghost_probability"][follows].astype(float))
    above = len(probability) - probability.searchsorted(THRESHOLDS, "right")
    return above + np.count_nonzero(is_ghost(paths) & ~follows)
