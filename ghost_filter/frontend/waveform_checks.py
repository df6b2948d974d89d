"""Signs that the samples were not taken with the waveform that they are read with.

A lone echo repeats with the radar's own loop, but for its Doppler phase. So the chirps at the
strongest ranges tell how long that loop is, and whether its TX send in turn or at once.
"""

from __future__ import annotations

import numpy as np
import scipy.fft
import scipy.linalg

from ghost_filter.frontend.sample_order import WORD_BITS
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.numerics import phasors

_UNTESTED = ", so the cells stay untested: "
OTHER_SHIFTS = (
    f"most echoes lack the Doppler line of some TX{_UNTESTED}check tx_doppler_shift, or give "
    "tx_order if the TX send in turn (TDM)"
)
CODED = (
    f"the TX seem to send at once, as with BPM or DDM, and not in turn as tx_order says{_UNTESTED}"
    "give DDM as tx_doppler_shift; BPM cannot be read"
)

PROBED_RANGES = 8
LONGEST_LOOP = 32  # chirps
LONGEST_MULTIPLE = 12  # chirps, where it is a multiple of the waveform's
LEAST_SNR = 0.5  # in one chirp and channel
REPEATS = 0.07  # the share of an echo's power that may fail to repeat, without noise
DIFFERS = 0.12  # and how much more must fail at the waveform's loop
ONE_DIRECTION = 0.9  # of the power, in one pattern across the RX
ON, OFF = 0.55, 0.06  # of the strongest TX's power
UNEVEN = 0.25  # of the slots' mean power
MOST = 0.75


def bits_warning(cube: np.ndarray, bits: int) -> str | None:
    """A short sample's sign is not extended, so read as a word it jumps from 0 to full scale."""
    parts = cube[len(cube) // 2].view(np.float32)
    low, high = float(parts.min()), float(parts.max())
    if low >= 0 and 2**8 < high < 2**WORD_BITS:
        width = int(high).bit_length()
        eighths = np.bincount((parts.ravel() * 2.0 ** (3 - width)).astype(int), minlength=8)
        if min(eighths[0], eighths[7]) > max(2 * eighths[3:5].max(), parts.size / 20):
            advice = f"set adc_bits: {width}" if width < WORD_BITS else "read them as signed"
            return f"the samples look like {width}-bit words without their sign{_UNTESTED}{advice}"
    elif 0.99 < high / 2 ** (WORD_BITS - 1) < 1:
        # Samples that wrap round crowd the ends of the scale, and unlike clipped ones they differ.
        sizes = np.abs(parts) / 2 ** (WORD_BITS - 1)
        if np.mean(sizes < 0.5) < 0.01 and np.mean((sizes > 0.9) & (sizes < 0.9999)) > 0.25:
            return f"the samples look like offset binary{_UNTESTED}flip each word's top bit"
        if bits < WORD_BITS and np.mean((sizes > 0.75) & (sizes < 0.99)) > 0.15:
            return f"the samples wrap round at {bits} bits{_UNTESTED}is adc_bits too low?"
    return None


def shifts_warning(snapshots: np.ndarray, noise: np.ndarray) -> str | None:
    """From the snapshots that Doppler division found."""
    line_power = (np.abs(snapshots) ** 2).mean(axis=2)
    strong = line_power[line_power.max(axis=1) > 10 * noise]
    lacking = strong.min(axis=1) < 0.1 * strong.max(axis=1)
    return OTHER_SHIFTS if len(strong) > 2 and lacking.mean() > MOST else None


def slots_warning(cube: np.ndarray, power: np.ndarray, waveform: Waveform) -> str | None:
    """From a TDM frame [loop, channel, sample] and its map [Doppler, range]."""
    slots = waveform.slots
    longest = min(max(LONGEST_LOOP, slots), waveform.loops * slots // 4)
    chirps, noise = _strongest_ranges(cube, power, slots)
    if longest < slots or not len(chirps):
        return None
    signal = (np.abs(chirps) ** 2).mean(axis=(1, 2)) - noise
    turns = _autocorrelation(chirps, longest) / signal[:, None]
    misfit = 1 - np.abs(turns)  # [range, lag]
    repeats = misfit < (REPEATS + 0.1 * noise / signal)[:, None]

    # Two echoes at one range can fall into step after some loops, but seldom share a direction;
    # where they do, as on one vehicle, it takes many loops.
    lags = np.arange(longest + 1)
    whole_loops = lags % slots == 0
    patterns = np.linalg.eigvalsh(chirps.conj().transpose(0, 2, 1) @ chirps)[:, -1]
    lone = patterns / chirps.shape[1] - noise > ONE_DIRECTION * signal * chirps.shape[2]
    differs = misfit[:, slots, None] - misfit
    speaks = (
        repeats
        & (differs > DIFFERS)
        & (~whole_loops | lone[:, None] & (lags <= max(LONGEST_MULTIPLE, 2 * slots)))
    )
    votes = speaks.sum(axis=0) - 2 * (repeats[:, slots, None] & (differs < -DIFFERS)).sum(axis=0)
    votes[whole_loops & (votes <= min(slots, 2)) | (lags == 0)] = 0
    if votes.max() >= max(2, np.count_nonzero(~repeats[:, slots]) / 2):
        period = int(np.argmax(votes >= 0.75 * votes.max()))
        loops = _one_loop(chirps[speaks[:, period]], turns[speaks[:, period], period], period)
        if _is_coded(loops).mean() > MOST:
            return CODED
        return (
            f"the echoes repeat every {period} chirps, but the waveform has {slots} slots"
            f"{_UNTESTED}check the number of slots (tx_order; chirpCfg and frameCfg in a .cfg file)"
        )

    # A code as long as the loop leaves the period right, but the slots' powers uneven.
    steady = lone & repeats[:, slots]
    if steady.sum() < max(3, len(chirps) / 2):
        return None
    loops = _one_loop(chirps[steady], turns[steady, slots], slots)
    shares = (np.abs(loops) ** 2).mean(axis=2)
    shares /= shares.mean(axis=1, keepdims=True)
    return CODED if shares.std(axis=0).max() > UNEVEN and _is_coded(loops).mean() > MOST else None


def _strongest_ranges(
    cube: np.ndarray, power: np.ndarray, slots: int
) -> tuple[np.ndarray, np.ndarray]:
    """All chirps [range, chirp, rx] at the peaks of the range profile, and their noise power."""
    profile, noise = power.mean(axis=0), float(np.median(power))
    inner = profile[2:-2]
    bins = 2 + np.flatnonzero(
        (inner > profile[1:-3]) & (inner >= profile[3:-1]) & (inner > (1 + 2 * LEAST_SNR) * noise)
    )
    bins = bins[np.argsort(-profile[bins])[:PROBED_RANGES]]
    samples = cube.shape[2]
    taper = np.hanning(samples + 2)[1:-1, None]
    tones = phasors(np.outer(np.arange(samples), -bins / samples)) * taper / np.linalg.norm(taper)
    chirps = (cube @ tones.astype(np.complex64)).transpose(2, 0, 1).astype(complex)
    chirps = chirps.reshape(len(bins), len(cube) * slots, cube.shape[1] // slots)
    chirps = chirps[(np.abs(chirps) ** 2).mean(axis=(1, 2)) > (1 + LEAST_SNR) * noise]
    return chirps, np.full(len(chirps), noise)


def _autocorrelation(chirps: np.ndarray, longest: int) -> np.ndarray:
    """[range, lag], as a mean over the chirps and the RX."""
    count = chirps.shape[1]
    spectra = scipy.fft.fft(chirps, scipy.fft.next_fast_len(count + longest), axis=1)
    sums = scipy.fft.ifft((np.abs(spectra) ** 2).mean(axis=2))[:, : longest + 1]
    return sums / (count - np.arange(longest + 1))


def _one_loop(chirps: np.ndarray, turn: np.ndarray, period: int) -> np.ndarray:
    """[range, chirp of the loop, rx], as if the echoes, which `turn` so each loop, stood still."""
    count = min(chirps.shape[1] // period, 16) * period
    still = (
        chirps[:, :count] * np.exp(-1j * np.outer(np.angle(turn) / period, range(count)))[..., None]
    )
    return still.reshape(len(chirps), -1, period, chirps.shape[2]).mean(axis=1)


def _is_coded(loops: np.ndarray) -> np.ndarray:
    """Whether DDM's code or BPM's, undone, leaves several TX of like power and nothing else."""
    period = loops.shape[1]
    codes = [scipy.linalg.dft(period)]
    if period in (3, 4):  # TI's demos send a third TX on its own, after two with BPM
        codes.append(scipy.linalg.hadamard(2) @ np.eye(2, period))
    if period == 4:
        codes.append(scipy.linalg.hadamard(4))
    coded = np.zeros(len(loops), bool)
    for code in codes:
        power = (np.abs(code @ loops) ** 2).sum(axis=2)
        power /= power.max(axis=1, keepdims=True) + 1e-300
        on = power > ON
        coded |= (on | (power < OFF)).all(axis=1) & (on.sum(axis=1) > 1)
    return coded
