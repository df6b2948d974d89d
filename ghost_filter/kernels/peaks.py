"""Passes over a map of power [range, Doppler] that wraps round: C++, and NumPy.

Bins are [peak, (Doppler, range)].
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.kernels.compiled import fastest_with


def peak_kernels() -> Any:
    return fastest_with("peak_offsets") or NumpyPeaks


class NumpyPeaks:
    """The reference for the C++."""

    @staticmethod
    def ranked_by_range(power: np.ndarray, rank: int) -> np.ndarray:
        """Each range bin's power of this rank, counted from the least."""
        return np.sort(power, axis=1)[:, rank]

    @staticmethod
    def ranked_around(
        power: np.ndarray, bins: np.ndarray, steps: np.ndarray, lattice: np.ndarray, rank: int
    ) -> np.ndarray:
        """The power of this rank on a lattice round each bin, whose first point is left out.

        The lattice has these `steps` in Doppler, and the range bins `lattice` [range bin, k].
        """
        rows = (bins[:, :1] + steps) % power.shape[1]
        training = power[lattice[bins[:, 1]][:, None, :], rows[:, :, None]]
        return np.sort(training.reshape(len(bins), steps.size * lattice.shape[1])[:, 1:])[:, rank]

    @staticmethod
    def local_maxima(power: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        """The bins over their range's threshold that no neighbour exceeds, in order of range.

        Of equal neighbours, the first counts.
        """
        across = np.maximum(np.roll(power, 1, axis=1), np.roll(power, -1, axis=1))
        highest = np.maximum(across, power)
        is_peak = (power > thresholds.astype(np.float32)[:, None]) & (power >= across)
        is_peak &= (power > np.roll(highest, 1, axis=0)) & (power >= np.roll(highest, -1, axis=0))
        is_peak[:, 1:] &= power[:, 1:] > power[:, :-1]
        if power.shape[1] > 1:
            is_peak[:, -1] &= power[:, -1] > power[:, 0]
        return np.argwhere(is_peak)[:, ::-1]

    @staticmethod
    def peak_offsets(power: np.ndarray, bins: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """From each bin to the tone that gives it and its neighbours, under a Hann window."""
        steps = np.array([-1, 0, 1])[:, None, None, None] * np.eye(2, dtype=int)
        at = (bins[:, None] + steps) % power.shape[::-1]  # [step, peak, axis, (Doppler, range)]
        below, middle, above = np.sqrt(
            np.maximum(power[at[..., 1], at[..., 0]] - noise[:, None], 0)
        )
        return np.clip(2 * (above - below) / (below + 2 * middle + above + 1e-300), -0.5, 0.5)

    @staticmethod
    def couples(
        bins: np.ndarray, reach: np.ndarray, loops: int, ranges: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each peak that lies within another's `reach` on both axes, and that other."""
        if len(bins) < 2:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        tree = cKDTree(bins, boxsize=(loops, ranges))
        found = tree.query_ball_point(bins, reach + 0.5, p=np.inf)
        victim = np.concatenate(list(found))
        source = np.repeat(np.arange(len(bins)), [len(near) for near in found])
        return victim[victim != source], source[victim != source]
