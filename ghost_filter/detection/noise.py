"""The noise power of a frame, from its snapshots alone.

Each path is a matrix of rank one, whatever the gains of the antennas. What lies beyond a
snapshot's few large singular values is therefore noise, even in a strong cell of a poor array.
"""

from __future__ import annotations

import numpy as np

MAX_CELLS = 96  # that an estimate looks at
PROBE_CELLS = 7  # that the check of a stated noise power looks at
OVERSTATED = (0.02, 0.4)  # of the stated power; below that, data are synthetic and free of noise
MIN_DIMENSIONS = 100  # of noise, to overrule a stated power


def estimate_noise(snapshots: np.ndarray) -> float:
    """The variance of one channel, from good snapshots [cell, tx, rx]."""
    snapshots = snapshots[_spread(len(snapshots), MAX_CELLS)].astype(complex)
    _, num_tx, num_rx = snapshots.shape
    if min(num_tx, num_rx) == 1:  # all that is left to go by is that a plane wave has one modulus
        return 2 * float(np.median(np.abs(snapshots).var(axis=(1, 2))))
    powers = np.linalg.svd(snapshots, compute_uv=False) ** 2
    ranks = np.arange(powers.shape[1])
    dimensions = (num_tx - ranks) * (num_rx - ranks)
    beyond = np.cumsum(powers[:, ::-1], axis=1)[:, ::-1] / dimensions  # [cell, assumed rank]
    largest_of_noise = (np.sqrt(num_tx) + np.sqrt(num_rx)) ** 2

    rank = np.full(len(powers), len(ranks) // 2)
    for _ in range(4):
        # A gamma variable's median lies a third of a dimension below its mean.
        each = beyond[np.arange(len(rank)), rank] / (1 - 1 / (3 * dimensions[rank]))
        noise = float(np.median(each))
        rank = np.clip((powers > largest_of_noise * noise).sum(axis=1), 1, ranks[-1])
    return noise


def overstatement(snapshots: np.ndarray, stated: np.ndarray) -> float:
    """By what factor `stated` [cell] exceeds the noise; 1 unless the frame plainly has less.

    Too high a noise power would hide weak targets. Too low a one counts as model error.
    """
    count, num_tx, num_rx = snapshots.shape
    dimensions = (num_tx - 1) * (num_rx - 1)
    if count * dimensions < MIN_DIMENSIONS:
        return 1.0
    probed = _spread(count, max(PROBE_CELLS, 2 * MIN_DIMENSIONS // dimensions))
    scaled = snapshots[probed] / np.sqrt(stated[probed])[:, None, None]
    wide = scaled if num_tx <= num_rx else scaled.swapaxes(1, 2)
    powers = np.linalg.eigvalsh(wide @ wide.conj().swapaxes(1, 2))[:, ::-1]  # quicker than an SVD
    half = powers.shape[1] // 2
    typical = np.sort(powers[:, half:].sum(axis=1))[len(probed) // 2]
    if typical > OVERSTATED[1] * (num_tx - half) * (num_rx - half):
        return 1.0
    share = estimate_noise(scaled)
    return 1 / share if OVERSTATED[0] < share < OVERSTATED[1] else 1.0


def _spread(count: int, most: int) -> np.ndarray:
    return np.arange(min(count, most)) * count // min(count, most)
