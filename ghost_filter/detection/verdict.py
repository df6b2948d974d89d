"""What a method says of a batch of cells, and how long it may take to say it."""

from __future__ import annotations

import math
import numbers
import time
from dataclasses import dataclass

import numpy as np

from ghost_filter.errors import ConfigError
from ghost_filter.kernels.batch import Fits


@dataclass(frozen=True, eq=False)
class Verdict:
    """One entry per cell. `fits` holds a pair exactly where the statistic exceeds the threshold."""

    fits: Fits  # amplitudes are in the units of the snapshots given, with the array gain
    statistic: np.ndarray
    threshold: np.ndarray
    late: np.ndarray  # the deadline cut the search short, so the rest means nothing


class Deadline:
    """A budget of zero never ends."""

    def __init__(self, budget_ms: float = 0.0) -> None:
        self._end = time.perf_counter() + budget_ms / 1e3 if budget_ms else math.inf

    @property
    def passed(self) -> bool:
        return time.perf_counter() > self._end

    def halfway(self) -> Deadline:
        """For a step that must leave half of the remaining time to those after it."""
        sooner = Deadline()
        sooner._end = (time.perf_counter() + self._end) / 2
        return sooner


def check_budget(time_budget_ms: float) -> None:
    if not (isinstance(time_budget_ms, numbers.Real) and time_budget_ms >= 0):
        raise ConfigError(f"time_budget_ms must be zero or more, not {time_budget_ms!r}")
