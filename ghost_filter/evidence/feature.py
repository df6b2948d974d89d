"""One piece of evidence: a function with a name, a unit and a sentence. It decides nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

GHOSTLY, EITHER, REAL = 1, 0, -1  # what a higher value speaks for


@dataclass(frozen=True)
class Feature:
    name: str
    unit: str
    sentence: str
    cause: str  # that a point is given where this speaks the most against it
    sign: int
    measure: Callable[[Any], np.ndarray]  # of a view: one value a candidate, or NaN


def evidence(
    unit: str, cause: str = "", sign: int = EITHER
) -> Callable[[Callable[[Any], np.ndarray]], Feature]:
    """Makes a feature of a function. Its docstring is the sentence."""

    def feature(measure: Callable[[Any], np.ndarray]) -> Feature:
        return Feature(measure.__name__, unit, measure.__doc__ or "", cause, sign, measure)

    return feature
