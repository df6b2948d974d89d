"""A glitch at the same few samples of each chirp, as a synthesiser can have.

It is short in fast time and steady from chirp to chirp, so it draws a ridge over all ranges at one
Doppler. Echoes can fill a Doppler bin too, but they last for the whole chirp.
"""

from __future__ import annotations

import math

import numpy as np
import scipy.fft

from ghost_filter.frontend.cfar import SPACING
from ghost_filter.kernels.peaks import peak_kernels
from ghost_filter.numerics import phasors

GLITCH = (
    "each chirp has a glitch at the same sample, which is taken out: see the chip's errata for the "
    "synthesiser, and keep its frequency out of the sampled part of the chirp"
)

RIDGE_DEVIATIONS = 5.0  # of a Doppler bin's median over the ranges
LEAST_RIDGE = 0.15  # over the noise
SHORT = 20.0  # times the mean sample's share of a ridge; an echo has up to 2.7, under the window
MOST_SAMPLES = 8


def without_glitch(
    spectrum: np.ndarray, power: np.ndarray, samples: int, noise_ratios: np.ndarray | None
) -> np.ndarray | None:
    """Mend `spectrum` [channel, range, Doppler] in place, and return the new map [Doppler, range].

    None if chirps of so many `samples` have no glitch. `power` is evened by the `noise_ratios`.
    """
    rows, level = _ridges(power, len(spectrum))
    if not len(rows):
        return None
    # Echoes on the ridge must not pull the fit, so each bin counts by the inverse of its power.
    top = rows[level.argmax()]
    weights = level.max() / np.maximum(power[top], level.max())
    basis = _glitch_waves(spectrum[:, :, top], weights, samples)
    if basis is None:
        return None
    ridges = spectrum[:, :, rows].transpose(2, 0, 1)
    weights = level[:, None] / np.maximum(power[rows], level[:, None])
    ridges = ridges - _fitted(ridges, weights[:, None], basis)
    spectrum[:, :, rows] = ridges.transpose(1, 2, 0)
    evenness = 1 if noise_ratios is None else noise_ratios[:, None]
    mended = power.copy(order="K")
    mended[rows] = (np.abs(ridges) ** 2 / evenness).mean(axis=1)
    return mended


def _ridges(power: np.ndarray, channels: int) -> tuple[np.ndarray, np.ndarray]:
    """The Doppler bins that are raised at most ranges, and their median power."""
    probed = power[:, ::SPACING]
    level = peak_kernels().ranked_by_range(probed, probed.shape[1] // 2)
    deviation = 1.25 / math.sqrt(channels * probed.shape[1])
    noise = np.sort(level)[(len(level) - 1) // 4]
    rows = (level > noise * (1 + max(RIDGE_DEVIATIONS * deviation, LEAST_RIDGE))).nonzero()[0]
    return rows, level[rows]


def _glitch_waves(ridge: np.ndarray, weights: np.ndarray, samples: int) -> np.ndarray | None:
    """The spectra [sample, range] of the samples that hold much of a `ridge` [channel, range]."""
    found: list[int] = []
    basis, rest = None, ridge
    while len(found) < MOST_SAMPLES:
        energy = (np.abs(scipy.fft.ifft(rest * weights, samples)) ** 2).sum(axis=0)
        # Beside a sample that is certain, those of the same glitch need to show less.
        if not energy.max() > SHORT / (1 + bool(found)) * energy.mean() or energy.argmax() in found:
            break
        found.append(int(energy.argmax()))
        basis = phasors(-np.outer(found, np.arange(ridge.shape[1])) / samples)
        rest = ridge - _fitted(ridge, weights, basis)
    return basis


def _fitted(values: np.ndarray, weights: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The part of `values` [..., channel, range] in the `basis`, by weighted least squares."""
    weighted = (basis * weights).conj().swapaxes(-1, -2)
    return np.asarray(values @ weighted @ np.linalg.pinv(basis @ weighted) @ basis)
