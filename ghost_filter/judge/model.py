"""Gradient-boosted trees, and the evidence that they read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from ghost_filter.evidence import FEATURES
from ghost_filter.kernels.trees import FEATURE, NumpyTrees, fastest_trees


@dataclass(frozen=True, eq=False)
class Forest:
    """The leaves that a point reaches add up to the log-odds that it is a ghost."""

    features: tuple[str, ...]  # a node's feature is an index into these
    nodes: np.ndarray  # [node, column], as `kernels.trees` has them
    roots: np.ndarray

    def log_odds(self, evidence: np.ndarray) -> np.ndarray:
        """Of evidence [point, feature], in the order of `evidence.FEATURES`."""
        return self._trees.sums(evidence)

    def probability(self, evidence: np.ndarray) -> np.ndarray:
        return expit(self.log_odds(evidence))

    def explain(self, evidence: np.ndarray) -> np.ndarray:
        """What each feature adds to the log-odds of an average point, [point, feature]."""
        return self._trees.shares(evidence)

    def __reduce__(self) -> tuple[type[Forest], tuple[object, ...]]:
        """The compiled trees cannot be pickled, and are laid out again."""
        return Forest, (self.features, self.nodes, self.roots)

    @cached_property
    def _trees(self) -> NumpyTrees:
        """A model of another release finds its evidence by name."""
        column = {feature.name: index for index, feature in enumerate(FEATURES)}
        nodes = self.nodes.copy()
        columns = np.array([column[name] for name in self.features])
        nodes[:, FEATURE] = columns[nodes[:, FEATURE].astype(np.intp)]
        return fastest_trees(nodes, self.roots)


@dataclass(frozen=True, eq=False)
class Model:
    """Points and cells have different faults and different evidence, so each has its own trees."""

    points: Forest
    cells: Forest
    origin: str = ""  # what it was trained on, in a sentence
