"""The detector: snapshots in, paths out."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.layout import Layout
from ghost_filter.paths import Result

METHODS = ("robust", "cscd", "omp")


class Detector:
    """Tests each cell for first-order multipath. Building one takes milliseconds."""

    def __init__(
        self,
        layout: Layout,
        method: str = "robust",
        pfa: float = 1e-3,
        *,
        threads: int = 1,
        time_budget_ms: float = 0.0,
        kernels: str = "auto",
    ) -> None:
        """A `time_budget_ms` of zero sets no limit. `kernels` is auto, native, portable or numpy."""
        self.layout, self.method, self.pfa = layout, method, pfa
        self.kernel_name = kernels  # what runs, for diagnostics: "C++ (AVX2)", "C++", "NumPy"

    def detect(
        self,
        snapshots: ArrayLike,
        noise_power: ArrayLike | None = None,
        *,
        range: ArrayLike | None = None,
        doppler_velocity: ArrayLike | None = None,
    ) -> Result:
        """The paths in snapshots [cell, tx, rx]. Raises FrameError if the shapes do not fit."""
        raise NotImplementedError

    def best_correction(
        self,
        snapshots: np.ndarray,
        noise_power: np.ndarray,
        range: np.ndarray,
        tx_factors: np.ndarray,
        handicap: np.ndarray,
    ) -> np.ndarray:
        """For each cell, which row of `tx_factors` [candidate, tx] makes its snapshot fit best.

        The factors multiply the snapshots as given. `handicap` [cell, candidate] is each
        candidate's negative log prior. A candidate that needs a pair wins only by the margin
        that a pair needs, so that in doubt the point stays.
        """
        raise NotImplementedError
