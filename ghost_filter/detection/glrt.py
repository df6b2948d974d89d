"""The paper's test: the ratio of the residuals without and with pairs, and its performance.

The paper's finite sums cancel in floating point, so these are the incomplete beta functions that
they equal. Arguments broadcast. `channels` is M, `num_direct` K0 and `num_pairs` K1.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv


def false_alarm_probability(
    threshold: ArrayLike, channels: ArrayLike, num_direct: ArrayLike, num_pairs: ArrayLike
) -> np.ndarray:
    """How often noise alone lifts the ratio over `threshold`, with the angles known."""
    return detection_bound(threshold, 0.0, channels, num_direct, num_pairs)


def threshold(
    pfa: ArrayLike, channels: ArrayLike, num_direct: ArrayLike, num_pairs: ArrayLike
) -> np.ndarray:
    """The ratio that noise alone exceeds with probability `pfa`."""
    return 1 / betaincinv(*_dimensions(channels, num_direct, num_pairs), pfa)


def detection_bound(
    threshold: ArrayLike,
    snr: ArrayLike,
    channels: ArrayLike,
    num_direct: ArrayLike,
    num_pairs: ArrayLike,
) -> np.ndarray:
    """Pd for Rayleigh legs of linear `snr`, at known angles, orthogonal to the direct paths."""
    limit = np.add(1, snr) / np.add(threshold, snr)
    return betainc(*_dimensions(channels, num_direct, num_pairs), np.minimum(limit, 1))


def _dimensions(
    channels: ArrayLike, num_direct: ArrayLike, num_pairs: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Those of the noise that is left under H1, and of the pairs' subspace."""
    legs = 2 * np.asarray(num_pairs)
    return np.subtract(channels, num_direct) - legs, legs
