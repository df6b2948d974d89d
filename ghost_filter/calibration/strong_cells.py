"""The strong cells of a recording: the evidence on which a layout is judged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.numerics import phasors

MIN_CHANNEL_SNR = 5.0
TINY = 1e-37


class StrongCells(NamedTuple):
    """Cells from any number of frames, as the radar gave them."""

    snapshots: np.ndarray  # [cell, tx, rx]
    range: np.ndarray
    noise_power: np.ndarray
    row: np.ndarray  # in its own frame


def strongest(cells: Cells, noise_power: np.ndarray, count: int) -> StrongCells:
    """Up to `count` sound cells that stand clear of the noise. A noise of NaN bars a cell."""
    with np.errstate(all="ignore"):
        snr = (np.abs(cells.snapshots).astype(float) ** 2).mean(axis=(1, 2)) / noise_power
        strong = np.flatnonzero(np.isfinite(snr) & (snr >= MIN_CHANNEL_SNR))
    rows = strong[np.argsort(-snr[strong])[:count]]
    return StrongCells(cells.snapshots[rows], cells.range[rows], noise_power[rows], rows)


def join(earlier: StrongCells | None, later: StrongCells, keep: int) -> StrongCells:
    """The last `keep` cells of both."""
    if earlier is None:
        return later
    return StrongCells(*(np.concatenate(both)[-keep:] for both in zip(earlier, later, strict=True)))


def separate(snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors [cell, tx] and [cell, rx], and the share of the energy in their outer product.

    One path is such a product whatever the antennas' gains, order and positions, so a share
    near one picks out lone targets even when the layout is wrong.
    """
    leaving, strengths, arriving = np.linalg.svd(snapshots, full_matrices=False)
    energies = strengths**2
    return leaving[:, :, 0], arriving[:, 0, :], energies[:, 0] / (energies.sum(axis=1) + TINY)


def sine_grid(*positions: np.ndarray, reach: float = 1.0) -> np.ndarray:
    """Sines from -reach to reach, ten to a beamwidth of the virtual array of these antennas."""
    span = sum(np.ptp(side) for side in positions) + 0.5
    return np.linspace(-reach, reach, 2 * int(10 * span * reach) + 1)


def beam(vectors: np.ndarray, positions: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The share [cell, sine] of each unit vector in a plane wave. Positions are in wavelengths."""
    return np.abs(vectors @ phasors(-np.outer(positions, sines))) ** 2 / len(positions)
