"""One threshold turns probabilities into verdicts, and each removal gets its cause."""

from __future__ import annotations

import numbers
from os import PathLike

import numpy as np
from scipy.special import logit

from ghost_filter.errors import ConfigError
from ghost_filter.evidence import FEATURES
from ghost_filter.evidence.origins import Origins
from ghost_filter.judge.model import Forest, Model
from ghost_filter.judge.model_file import load_model
from ghost_filter.paths import CAUSES, IMAGE, MIRROR, PAIR, SECOND_TRIP

MAX_GHOST_PROBABILITY = 0.9  # the default threshold
MOST_MARGIN = 30.0

# Which cause each feature speaks for. Those that need a source are for geometry to give.
_SPEAKS_FOR = np.array([[one.cause == cause for cause in CAUSES] for one in FEATURES], np.float32)
_NEEDS_NO_SOURCE = np.isin(CAUSES, [one.cause for one in FEATURES])
_NEEDS_NO_SOURCE &= ~np.isin(CAUSES, ["", PAIR, IMAGE, SECOND_TRIP])


class Judge:
    """A model, by default the shipped one, and the probability above which a point goes."""

    def __init__(
        self,
        max_ghost_probability: float = MAX_GHOST_PROBABILITY,
        model: str | PathLike[str] | None = None,
    ) -> None:
        threshold = max_ghost_probability
        if not (isinstance(threshold, numbers.Real) and 0 <= threshold <= 1):
            raise ConfigError(f"max_ghost_probability must be from 0 to 1, not {threshold!r}")
        self.max_ghost_probability: float = max_ghost_probability
        self.model: Model = load_model(model)

    def rejects(self, probability: np.ndarray) -> np.ndarray:
        return probability.astype(float) > self.max_ghost_probability

    def remove(
        self,
        paths: np.ndarray,
        rows: np.ndarray,
        forest: Forest,
        evidence: np.ndarray,
        origins: Origins,
        sourceless: str = MIRROR,
    ) -> None:
        """Mark the `rows` as ghosts, each with its strongest evidence, or its source if it has one.

        `evidence` and `origins` are those of the rows. Without a source, the kind is `sourceless`.
        """
        by_cause = forest.explain(evidence) @ _SPEAKS_FOR[: evidence.shape[1]]
        strongest = np.where(_NEEDS_NO_SOURCE, by_cause, -np.inf).argmax(axis=1)
        # A source that the model set no store by is chance.
        counts = by_cause[np.arange(len(rows)), origins.cause] > 0
        named = self.name_sources(paths, rows, origins, counts)
        paths["kind"][rows] = np.where(named, MIRROR, sourceless)
        paths["cause"][rows] = np.where(named, origins.cause, strongest)
        paths["margin"][rows] = self.margin(paths["ghost_probability"][rows])

    def name_sources(
        self,
        paths: np.ndarray,
        rows: np.ndarray,
        origins: Origins,
        counts: np.ndarray | bool = True,
    ) -> np.ndarray:
        """Link the rows to their sources, where those count and are real. Returns which were."""
        named = (origins.source >= 0) & ~self.rejects(paths["ghost_probability"][origins.source])
        named &= counts
        if len(linked := named.nonzero()[0]):
            origins.take(linked).write(paths, rows[linked])
        return named

    def margin(self, probability: np.ndarray) -> np.ndarray:
        """The log-odds by which each passes the threshold."""
        with np.errstate(invalid="ignore"):
            return np.fmin(logit(probability) - logit(self.max_ghost_probability), MOST_MARGIN)
