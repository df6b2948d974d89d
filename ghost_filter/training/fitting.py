"""Examples to calibrated trees, by LightGBM."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ghost_filter.errors import ConfigError
from ghost_filter.evidence.feature import Feature
from ghost_filter.judge.model import Forest
from ghost_filter.kernels.trees import AT_MOST, MISSING, VALUE
from ghost_filter.training.examples import Examples

LARGEST = 1e30  # of a threshold, which single precision must hold


def fit_forest(
    examples: Examples,
    features: Sequence[Feature],
    trees: int,
    leaves: int,
    seed: int = 0,
    *,
    rate: float = 0.1,
    start: Forest | None = None,
    on_tree: Callable[[], None] = lambda: None,
) -> Forest:
    """With a `start`, the new trees are added to that forest, and mend its mistakes."""
    try:
        import lightgbm
    except ImportError as error:
        raise ConfigError(
            "training needs LightGBM: install the extra ghost_filter[train]"
        ) from error
    settings = {
        "objective": "binary",
        "num_leaves": leaves,
        "max_depth": 10,
        "learning_rate": rate,
        "min_data_in_leaf": 60,
        "lambda_l2": 10,
        "feature_fraction": 0.5,
        "max_bin": 63,
        "monotone_constraints": [feature.sign for feature in features],
        "monotone_constraints_method": "intermediate",
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "verbose": -1,
    }
    data = lightgbm.Dataset(
        examples.evidence,
        examples.is_ghost,
        weight=examples.weight,
        init_score=start.log_odds(examples.evidence) if start else None,
    )
    booster = lightgbm.train(settings, data, trees, callbacks=[lambda _: on_tree()])
    rows: list[list[float]] = []
    roots = [_add_node(tree["tree_structure"], rows) for tree in booster.dump_model()["tree_info"]]
    names = tuple(feature.name for feature in features)
    forest = Forest(names, np.array(rows, np.float32), np.array(roots))
    return _joined(start, forest) if start else forest


def calibrated(forest: Forest, held_out: Examples, trust: float = 1.0) -> Forest:
    """Weights bend the probability. Scale and shift the log-odds until it is true again (Platt).

    `trust` scales them once more, for data that will differ from the examples.
    """
    log_odds, label = forest.log_odds(held_out.evidence), held_out.is_ghost

    def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
        mapped = line[0] * log_odds + line[1]
        error = expit(mapped) - label
        slope = np.array([(error * log_odds).mean(), error.mean()])
        return float((np.logaddexp(0, mapped) - label * mapped).mean()), slope

    scale, shift = trust * minimize(loss, [1.0, 0.0], jac=True, bounds=[(0.2, 5), (-10, 10)]).x
    nodes = forest.nodes.copy()
    nodes[:, VALUE] = scale * nodes[:, VALUE] + shift / len(forest.roots)
    return replace(forest, nodes=nodes)


def _add_node(node: dict[str, Any], rows: list[list[float]]) -> int:
    """Append a node of LightGBM's, and all below it. Returns its index."""
    index = len(rows)
    if "leaf_value" in node:
        rows.append([0, 0, index, index, index, node["leaf_value"]])
        return index
    rows.append([])
    at_most, above = (_add_node(node[side], rows) for side in ("left_child", "right_child"))
    threshold = min(max(node["threshold"], -LARGEST), LARGEST)
    # Where it never saw a missing value, LightGBM takes one for zero.
    missing_is_low = node["default_left"] if node["missing_type"] == "NaN" else threshold >= 0
    single = np.float32(threshold)
    if float(single) > threshold:
        single = np.nextafter(single, np.float32(-np.inf))
    missing = at_most if missing_is_low else above
    rows[index] = [
        node["split_feature"],
        float(single),
        at_most,
        above,
        missing,
        node["internal_value"],
    ]
    return index


def _joined(first: Forest, second: Forest) -> Forest:
    features = (*first.features, *(name for name in second.features if name not in first.features))
    added = second.nodes.copy()
    added[:, 0] = np.array([features.index(name) for name in second.features])[
        added[:, 0].astype(int)
    ]
    added[:, AT_MOST : MISSING + 1] += len(first.nodes)
    roots = np.append(first.roots, second.roots + len(first.nodes))
    return Forest(features, np.vstack([first.nodes, added]), roots)
