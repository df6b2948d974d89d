"""What the page shows of the judge: the strongest evidence, and what another threshold would do."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence import FEATURES, HUGE
from ghost_filter.judge import Judge
from ghost_filter.judge.model import Forest
from ghost_filter.paths import is_ghost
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


def follows_threshold(probability: np.ndarray, went: np.ndarray, judge: Judge | None) -> np.ndarray:
    """The points whose verdict the threshold gave, and which another would so change."""
    if judge is None:
        return np.zeros(len(went), bool)
    return np.isfinite(probability) & (judge.rejects(probability) == went)


def margins(ghosts: np.ndarray, judge: Judge | None) -> np.ndarray:
    """Those of the probability, where it decided: a first-order ghost's own is its cell test's."""
    probability = ghosts["ghost_probability"]
    if judge is None:
        return ghosts["margin"]
    return np.where(judge.rejects(probability), judge.margin(probability), ghosts["margin"])


def removed_by_threshold(paths: np.ndarray, judge: Judge | None) -> np.ndarray:
    """How many of the paths each of `THRESHOLDS` would remove."""
    went = is_ghost(paths)
    follows = follows_threshold(paths["ghost_probability"], went, judge)
    probability = np.sort(paths["ghost_probability"][follows].astype(float))
    above = len(probability) - probability.searchsorted(THRESHOLDS, "right")
    return above + np.count_nonzero(went & ~follows)
