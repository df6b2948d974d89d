"""Where frames begin among rows of samples, each row one chirp of a receiver.

From loop to loop, each range bin of a channel is a sum of Doppler tones. Whatever moves breaks
that run between two frames, and lost bytes break it anywhere: for the rows of one loop, the
prediction from earlier loops fails.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

BINS, QUICK_BINS = 16, 6  # the strongest range bins, which are all that is looked at
MOST_TAPS = 8
MOST_VALUES = 2**20  # in one fit; a large frame makes do with fewer bins
LEAST_LOOPS = 4
BREAK = 4.0  # times the usual error of the prediction
BURST = 4.0  # times the usual noise of a row
SIGNIFICANT = 5.0  # standard deviations
_LEAST_BREAK = 0.2  # the log of an error that is worth a look


def broken_rows(rows: np.ndarray, channels: int, loops: int) -> np.ndarray:
    """A mask of the rows of one frame at which the run breaks."""
    ratios = np.nan_to_num(np.fmin(*_break_ratios(rows, channels, loops, QUICK_BINS)), nan=1)
    # With few echoes the errors scatter more.
    return np.asarray(ratios > max(BREAK, 7 * np.quantile(ratios, 0.85) - 6))


def _break_ratios(
    rows: np.ndarray, channels: int, loops: int, bins: int = BINS
) -> tuple[np.ndarray, np.ndarray]:
    """For each of rows [row, lane, sample], the error across the gap to the loop before it.

    The errors of the forward and of the backward prediction are relative to the usual one, and
    NaN where they are unknown. A loop has `channels` rows, and a frame has `loops`.
    """
    taps = int(np.clip(loops // 6, 1, MOST_TAPS))
    forward, backward = np.full((2, len(rows)), np.nan)
    count = len(rows) - taps * channels
    if loops < LEAST_LOOPS or count < 2 * channels:
        return forward, backward
    bins = int(np.clip(MOST_VALUES // (count * rows.shape[1] * (taps + 1)), 1, bins))
    spectra = _range_spectra(rows)
    power = (np.abs(spectra) ** 2).sum(axis=1)
    by_strength = np.argsort(power.mean(axis=0))
    values = np.ascontiguousarray(spectra[:, :, by_strength[-bins:]].transpose(2, 1, 0))
    # Each run is one channel in successive loops: [bin, lane, run, tap].
    runs = np.stack([values[..., tap * channels :][..., :count] for tap in range(taps + 1)], -1)
    spoilt = _spoilt(rows, power[:, by_strength[: len(by_strength) // 2]])
    sound = ~np.any([spoilt[tap * channels :][:count] for tap in range(taps + 1)], axis=0)
    if sound.sum() >= 2 * channels:
        forward[-count:][sound], backward[channels:][:count][sound] = _errors(runs[:, :, sound])
    return forward, backward


def recurring_break(
    rows: np.ndarray, channels: int, loops: int, expected: int | None, at_end: bool
) -> np.ndarray | None:
    """A mask over a frame's rows, with those at which a break may recur in every frame.

    `expected` is the row at which frames should begin; `at_end` says that the rows end the capture.
    """
    period = channels * loops
    broken = np.log(np.minimum(*_break_ratios(rows, channels, loops)))
    if np.isfinite(broken).sum() < period / 2:
        return None
    broken -= np.nanmedian(broken)
    by_loop = _running_mean(broken, channels)
    spread = 1.48 * np.nanmedian(np.abs(by_loop)) + 1e-3
    if at_end:  # most captures end with a frame
        by_loop = np.r_[by_loop, np.inf]
    # The second highest of each place, since one break may be the loss itself.
    scores = np.sort(np.nan_to_num(_by_frame(by_loop, period), posinf=1e9), axis=0)[-2]
    best = int(scores.argmax())
    if scores[best] < max(SIGNIFICANT * spread, _LEAST_BREAK):
        return None
    allowed = scores >= scores[best] - 2 * spread / np.sqrt(channels)
    if expected is not None and best != expected % period:
        # A chirp that differs in every frame, as the first may, must not move the frames.
        usual = np.nan_to_num(_by_frame(broken, period)).max(axis=0)
        now, then = ((row + np.arange(channels)) % period for row in (expected, best))
        gained, dropped = usual[np.setdiff1d(then, now)], usual[np.setdiff1d(now, then)]
        allowed[expected] |= dropped.mean() > gained.mean() / 2
    return np.asarray(allowed)


def rotation_mismatches(known: np.ndarray, rows: np.ndarray, channels: int) -> np.ndarray:
    """How unlike the loops `known` are to loops that begin at each of the first rows, from 0 to 1.

    Echoes keep their direction from frame to frame, and so each range bin its snapshots.
    """
    loops = min(len(known) // channels, len(rows) // channels - 1)
    before, after = _range_spectra(known[-loops * channels :]), _range_spectra(rows)
    bins = np.argsort((np.abs(before) ** 2).sum(axis=(0, 1)))[-BINS:]

    def snapshots(spectra: np.ndarray) -> np.ndarray:
        chosen = spectra[: loops * channels][..., bins].reshape(loops, -1, len(bins))
        return chosen.transpose(2, 0, 1).astype(complex)

    def overlap(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.asarray((np.abs(one @ other.conj().swapaxes(1, 2)) ** 2).sum(axis=(1, 2))) + 1e-9

    old = snapshots(before)
    own = overlap(old, old)
    likeness = [
        np.average(overlap(old, new) / np.sqrt(own * overlap(new, new)), weights=np.sqrt(own))
        for new in (snapshots(after[first:]) for first in range(channels))
    ]
    return np.asarray(1 - np.array(likeness))


def _running_mean(values: np.ndarray, length: int) -> np.ndarray:
    """Of each value and those after it; NaN where most of them are."""
    sums, counts = (
        np.convolve(one, np.ones(length))[length - 1 :]
        for one in (np.nan_to_num(values), np.isfinite(values))
    )
    return np.where(counts > length / 2, sums / length, np.nan)


def _by_frame(values: np.ndarray, period: int) -> np.ndarray:
    """[frame, row], with two frames at least."""
    return np.r_[values, np.full(period + -len(values) % period, np.nan)].reshape(-1, period)


def _range_spectra(rows: np.ndarray) -> np.ndarray:
    transform = fft.fft if np.iscomplexobj(rows) else fft.rfft
    return np.asarray(transform(rows * np.hanning(rows.shape[-1]).astype("f4")))


def _spoilt(rows: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Rows with a burst of interference or a run of zeros, which break the run as well."""
    level, zeros = noise.mean(axis=1), (rows == 0).mean(axis=(1, 2))
    return np.asarray((level > BURST * np.median(level)) | (zeros > 2 * np.median(zeros) + 0.1))


def _errors(runs: np.ndarray) -> np.ndarray:
    """[direction, run]. The second fit leaves out the breaks that the first has found."""
    bins, lanes, count, length = runs.shape
    both = np.stack([runs, runs[..., ::-1].conj()], 1).reshape(bins, -1, length).astype(complex)
    ratios = np.ones((2, count))
    power = np.median((np.abs(runs[..., 0]) ** 2).sum(axis=1), axis=1)
    for _ in range(2):
        trust = np.repeat(1 / np.maximum(ratios.max(axis=0), 1)[None] ** 2, 2 * lanes, 0)
        moments = (both.conj() * trust.reshape(-1, 1)).swapaxes(1, 2) @ both
        loading = (1e-7 * moments[:, :1, :1].real + 1) * np.eye(length - 1)
        weights = np.linalg.solve(moments[:, :-1, :-1] + loading, moments[:, :-1, -1:])
        errors = np.abs(both[..., -1:] - both[..., :-1] @ weights) ** 2
        errors = errors.reshape(bins, 2, lanes, count).sum(axis=2) + 1
        usual = np.median(errors, axis=(1, 2))
        # A bin shows a break the better, the more of it can be predicted.
        worth = np.log(np.maximum(power / usual, 1.01)) ** 2
        ratios = np.tensordot(worth / usual, errors, 1)
        ratios /= np.median(ratios)
    return ratios
