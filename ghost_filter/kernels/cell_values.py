"""Passes over the channels of snapshots [cell, tx, rx]: C++, and the same in NumPy."""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.compiled import fastest_with
from ghost_filter.numerics import phasors


class NumpyCellValues:
    """The NumPy reference of the C++."""

    @staticmethod
    def energy(snapshots: np.ndarray) -> np.ndarray:
        """Each cell's summed power, in double precision."""
        parts = _parts(snapshots)
        return np.einsum("cm,cm->c", parts, parts, dtype=float)

    @staticmethod
    def extremes(snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many channels are zero, and how many real and imaginary parts are the largest."""
        sizes = np.abs(_parts(snapshots))
        at_peak = (sizes == sizes.max(axis=1, keepdims=True)) | np.isnan(sizes)
        return (snapshots == 0).sum(axis=(1, 2)), at_peak.sum(axis=1)

    @staticmethod
    def turned(
        snapshots: np.ndarray, factors: np.ndarray, rates: np.ndarray, turns: np.ndarray
    ) -> np.ndarray:
        """Each cell times its factor, in single precision, with each antenna's phase turned.

        It turns by the cell's rate times its own entry of `turns`, which has the TX first.
        """
        by_tx, by_rx = np.hsplit(phasors(np.outer(rates, turns)), [snapshots.shape[1]])
        scaled = (snapshots * factors[:, None, None]).astype(np.complex64, order="C")
        return scaled * by_tx[:, :, None] * by_rx[:, None, :]


def cell_values() -> type[NumpyCellValues]:
    return fastest_with("turned") or NumpyCellValues


def _parts(snapshots: np.ndarray) -> np.ndarray:
    count, num_tx, num_rx = snapshots.shape
    flat = np.ascontiguousarray(snapshots).reshape(count, num_tx * num_rx)
    return flat.view(snapshots.real.dtype)
