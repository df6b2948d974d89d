"""Where chirps begin in a stream of samples that has no headers.

Within a chirp the samples are a sum of tones, so each follows from those before it, and from
those after it. Across the edge between two chirps, or two receivers, neither holds.
"""

from __future__ import annotations

import numpy as np
from scipy import fft
from scipy.linalg import solve_toeplitz

MOST_TAPS = 32
LEAST_ROWS = 6
LONGEST = 9  # rows: a chirp of eight receivers, and what is sent with it
SIGNIFICANT = 7.0  # standard deviations
NEAR = 2  # samples; an edge that is off by so few changes no cell


def edge_scores(series: np.ndarray, length: int) -> np.ndarray:
    """How clearly rows of `length` samples begin at each offset of `series` [lane, time].

    The unit is the standard deviation of the other offsets.
    """
    rows, taps = series.shape[1] // length, min(MOST_TAPS, length // 4)
    if rows < LEAST_ROWS or not series.any():
        return np.zeros(length)
    forward, backward = (
        error.reshape(len(error), rows, length)[:, 1:-1].mean(axis=(0, 1))
        for error in _prediction_errors(series[:, : rows * length], taps)
    )
    # After an edge only the forward prediction fails, and before it only the backward one.
    weights = (1 - np.arange(taps) / taps) ** 3
    around = np.tile(forward - backward, 3)[length - taps : 2 * length + taps - 1]
    scores = np.correlate(around, np.r_[-weights[::-1], weights])
    scores -= np.median(scores)
    return np.asarray(scores / max(1.48 * np.median(np.abs(scores)), 1e-3))


def edge_offset(scores: np.ndarray) -> int | None:
    """The offset of the edges: 0 if they can lie where they should, None if none shows."""
    if scores.max() < SIGNIFICANT:
        return None
    around = np.roll(scores, 2 * NEAR)[: 4 * NEAR + 1]
    is_peak = abs(int(around.argmax()) - 2 * NEAR) < NEAR
    return 0 if is_peak and around.max() > scores.max() / 2 else int(scores.argmax())


def only_in_place(scores: np.ndarray) -> bool:
    """Whether edges show where they should, and nowhere else."""
    peaks = (scores > np.roll(scores, 1)) & (scores > np.roll(scores, -1))
    stray = peaks & (scores > max(SIGNIFICANT, scores[0] / 10))
    return edge_offset(scores) == 0 and not stray[NEAR : 1 - NEAR].any()


def other_length(series: np.ndarray, length: int) -> int | None:
    """The distance at which edges recur, if it is plainly no multiple of `length`."""
    longest = min(LONGEST * length, series.shape[1] // (2 * LEAST_ROWS))
    if longest <= length or not series.any() or only_in_place(edge_scores(series, length)):
        return None
    forward, backward = _prediction_errors(series, min(MOST_TAPS, length // 4))
    recurrence = fft.irfft(np.abs(fft.rfft((forward - backward).sum(axis=0))) ** 2)[: longest + 1]
    recurrence[: length // 4] = 0
    best = int(np.argmax(recurrence > 0.9 * recurrence.max()))
    if best < 16 or recurrence[best] <= 1.1 * recurrence[length::length].max():
        return None
    parts = [best // count for count in (4, 3, 2, 1) if best % count == 0 and best >= 16 * count]
    best = next(part for part in parts if recurrence[part] > recurrence[best] / 2)
    return best if edge_scores(series, best).max() > SIGNIFICANT else None


def spectral_spread(series: np.ndarray, length: int) -> float:
    """The mean log of the spectrum. Pairing the wrong words as I and Q raises it, by images."""
    rows = series[:, : series.shape[1] // length * length].reshape(-1, length)
    power = np.abs(fft.fft(rows * np.hanning(length).astype("f4"))) ** 2
    return float(np.log(power.mean(axis=0) + 1).mean())


def _prediction_errors(series: np.ndarray, taps: int) -> list[np.ndarray]:
    """Of the forward and the backward linear prediction, on a log scale that tames bursts."""
    spectrum = fft.fft(series)
    spectrum[:, 0] = 0
    correlation = fft.ifft((np.abs(spectrum) ** 2).mean(axis=0))[: taps + 1].astype(complex)
    correlation[0] = correlation[0] * (1 + 1e-5) + 1
    weights = solve_toeplitz(correlation[:-1], correlation[1:])
    response = fft.fft(np.r_[1, -weights].astype(np.complex64), series.shape[1])
    errors = [np.abs(fft.ifft(spectrum * side)) ** 2 for side in (response, response.conj())]
    usual = np.median(errors[0][:, ::7]) + 0.1
    return [np.log1p(error / (4 * usual)) for error in errors]
