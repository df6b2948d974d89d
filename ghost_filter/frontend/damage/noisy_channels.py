"""Channels with far more noise than the rest. The CFAR and the detector expect all to be alike."""

from __future__ import annotations

import functools

import numpy as np

from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors

PROBED_BINS = 128
DEAD = 1e-4  # of the median channel's noise: what is left in a lane that is stuck
UNEVEN = 2.0  # times the usual channel's noise; estimates scatter far less
NOISY = 4.0  # and from there on its values are better predicted than believed
LOUD_BINS = 16
SURE_SNR = 30.0  # in those bins, which noise alone does not reach
ANTENNA_ERROR = 0.01  # of an echo's power
ROUNDS = 12
MAX_RESTORED_VALUES = 2**20  # of cells times RX times sines: bounds the memory


def noise_ratios(spectrum: np.ndarray, power: np.ndarray) -> np.ndarray | None:
    """Each channel's noise over the usual channel's, at least one; None where all are alike."""
    bins = spectrum.reshape(len(spectrum), -1)
    if bins.shape[1] < 4 * PROBED_BINS:
        return None
    probed = np.abs(bins.take(_probes(bins.shape[1]), axis=1))
    noise = np.sort(probed)[:, PROBED_BINS // 2].astype(float) ** 2
    alive = np.sort(noise)
    alive = alive[alive > DEAD * alive[len(alive) // 2]]
    if not len(alive) or alive[-1] < UNEVEN * (usual := alive[(len(alive) - 1) // 2]):
        return None
    uneven = noise > UNEVEN * usual

    # More gain lifts the echoes with the noise, and so does a comparison with deaf channels.
    loudest = np.argpartition(power.T, -LOUD_BINS, axis=None)[-LOUD_BINS:]
    snr = (np.abs(bins[:, loudest]).astype(float) ** 2).mean(axis=1) / np.maximum(
        noise, usual / 1e6
    )
    uneven &= snr < max(SURE_SNR, np.median(snr[~uneven]) / 1.5)
    return np.where(uneven, np.minimum(noise / usual, 1e12), 1.0) if uneven.any() else None


def warnings(ratios: np.ndarray | None, slots: int) -> list[str]:
    if ratios is None:
        return []
    return [
        f"RX {rx} (counted from 0) is much noisier than the others, so its values are estimated "
        "from theirs: check the receiver and its data lane"
        for rx in np.flatnonzero(ratios.reshape(slots, -1).max(axis=0) > NOISY)
    ]


def evened(spectrum: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The map [Doppler, range] with each channel scaled to the usual noise."""
    even = np.zeros(spectrum.shape[1:], np.float32)
    for bins, ratio in zip(spectrum, ratios.astype(np.float32), strict=True):
        even += (bins.real**2 + bins.imag**2) / ratio
    return even.T / np.float32(len(spectrum))


def restored(
    values: np.ndarray, noise: np.ndarray, ratios: np.ndarray, layout: Layout, tx: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's `values` with the noisy channels estimated from all RX, and its noise power.

    They have a row of RX for each of `tx`. The estimate is Wiener's, for the directions that
    sparse Bayesian learning finds the cell's echoes to come from. It assumes nothing of the TX.
    """
    shape = (len(tx), layout.num_rx)
    ratios = np.broadcast_to(ratios.reshape(-1, layout.num_rx), shape)
    gains = np.ones(ratios.shape) if layout.gains is None else layout.gains[tx]
    gains = gains if layout.conjugate else gains.conj()
    across = (layout.rx[:, 0] - layout.rx[:, 0].mean()) / layout.wavelength
    sines = np.linspace(-1, 1, int(16 * np.ptp(across)) + 17)
    waves = phasors(np.outer(across, sines)).astype(complex)
    noisy = ratios > NOISY
    if not noisy.any() or not 0 < len(values) * waves.size <= MAX_RESTORED_VALUES:
        return values, noise * ratios.mean()

    rows = values.reshape(-1, *shape) / gains / np.sqrt(noise)[:, None, None]
    variance = ratios / np.abs(gains) ** 2
    strength = (np.abs(rows) ** 2 / ratios).mean(axis=(1, 2))
    errors = ANTENNA_ERROR * strength[:, None, None]
    echoes = _covariance(rows, waves, variance.max(axis=0) + errors[:, 0], strength)
    spread = variance + errors
    inverse = np.linalg.inv(echoes[:, None] + spread[..., None] * np.eye(layout.num_rx))
    estimate = rows - variance * (inverse @ rows[..., None])[..., 0]

    # What is left of a noisy channel's noise: the rest of its error is the antenna's own.
    kept = np.eye(layout.num_rx) - variance[:, :, None] * inverse
    left = (np.abs(kept) ** 2 @ variance[:, :, None])[..., 0] * np.abs(gains) ** 2
    estimate *= gains * np.sqrt(noise)[:, None, None]
    return (
        np.where(noisy.ravel(), estimate.reshape(len(values), -1), values.reshape(len(values), -1))
        .astype(np.complex64)
        .reshape(values.shape),
        noise * np.where(noisy, np.maximum(left, 1), ratios).mean(axis=(1, 2)),
    )


@functools.lru_cache(8)
def _probes(size: int) -> np.ndarray:
    """Steps of the golden ratio spread them over both axes. Two share each line of the cache."""
    lines = (np.arange(PROBED_BINS // 2) * 0.6180339887 % 1 * (size // 8)).astype(int)
    return np.sort(8 * lines[:, None] + [0, 4], axis=None)


def _covariance(
    rows: np.ndarray, waves: np.ndarray, variance: np.ndarray, strength: np.ndarray
) -> np.ndarray:
    """That of each cell's echoes [cell, rx, rx], as a sum of few `waves` [rx, sine]."""
    powers = np.outer(strength, np.full(waves.shape[1], 1 / waves.shape[1]))
    noise = variance[:, :, None] * np.eye(len(waves))
    for _ in range(ROUNDS):
        filters = np.linalg.inv((waves * powers[:, None]) @ waves.conj().T + noise) @ waves
        found = (np.abs(rows @ filters.conj()) ** 2).mean(axis=1)
        powers *= found / (waves.conj() * filters).sum(axis=1).real
    return (waves * powers[:, None]) @ waves.conj().T
