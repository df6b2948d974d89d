"""The strong cells of a recording: the evidence on which a layout is judged."""

from __future__ import annotations

import numpy as np

MIN_CHANNEL_SNR = 5.0


def strongest(snapshots: np.ndarray, noise_power: np.ndarray, count: int) -> np.ndarray:
    """The indices of up to `count` sound cells that stand clear of the noise in each channel."""
    with np.errstate(all="ignore"):
        snr = (np.abs(snapshots) ** 2).mean(axis=(1, 2)) / noise_power
        strong = np.flatnonzero(np.isfinite(snr) & (snr >= MIN_CHANNEL_SNR))
    return strong[np.argsort(-snr[strong])[:count]]


def separate(snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors [cell, tx] and [cell, rx], and the share of the energy in their outer product.

    One path is such a product whatever the antennas' gains, order and positions, so a share
    near one picks out lone targets even when the layout is wrong.
    """
    leaving, strengths, arriving = np.linalg.svd(snapshots, full_matrices=False)
    shares = (strengths / strengths[:, :1]) ** 2
    return leaving[:, :, 0], arriving[:, 0, :], 1 / shares.sum(axis=1)


def sine_grid(*positions: np.ndarray, reach: float = 1.0) -> np.ndarray:
    """Sines from -reach to reach, ten to a beamwidth of the virtual array of these antennas."""
    span = sum(np.ptp(side) for side in positions) + 0.5
    return np.linspace(-reach, reach, 2 * int(10 * span * reach) + 1)


def beam(vectors: np.ndarray, positions: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The share [cell, sine] of each unit vector in a plane wave. Positions are in wavelengths."""
    waves = np.exp(-2j * np.pi * np.outer(positions, sines))
    return np.abs(vectors @ waves) ** 2 / len(positions)
