"""Signs that the TX did not send as `tx_order` says.

A lone echo repeats with the radar's own loop, but for its Doppler phase. So the chirps at the
strongest ranges tell how long that loop is, and whether its TX send in turn or at once.
"""

from __future__ import annotations

import numpy as np
import scipy.fft
import scipy.linalg

from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors

CODED = (
    "the TX seem to send at once, as with BPM or DDM, and not in turn as tx_order says, so the "
    "cells stay untested: give DDM as tx_doppler_shift; BPM cannot be read"
)
OTHER_SLOTS = (
    "the echoes repeat every {period} chirps, but the waveform has {slots} slots, so the cells "
    "stay untested: check the number of slots (tx_order; chirpCfg and frameCfg in a .cfg file), "
    "or give tx_doppler_shift if the radar uses DDM"
)

PROBED_RANGES = 8
LONGEST_LOOP = 32  # chirps
LONGEST_MULTIPLE = 12  # chirps, where it is a multiple of the waveform's
LEAST_SNR = 0.5  # in one chirp and channel
REPEATS = 0.07  # the share of an echo's power that may fail to repeat, without noise
DIFFERS = 0.12  # and how much more must fail at another lag
ONE_DIRECTION = 0.9  # of the power, in one pattern across the RX
ON, OFF = 0.55, 0.06  # of the strongest TX's power
UNEVEN = 0.2  # of the slots' mean power
MOST = 0.75


def slots_warning(
    cube: np.ndarray, power: np.ndarray, layout: Layout, slot_tx: np.ndarray
) -> str | None:
    """From a TDM frame [loop, channel, sample] and its map [Doppler, range]."""
    slots = len(slot_tx)
    longest = min(max(LONGEST_LOOP, slots), len(cube) * slots // 4)
    chirps, noise = _strongest_ranges(cube, power, slots)
    if longest < slots or not len(chirps):
        return None
    echoes = _Echoes(chirps, noise, longest)

    if period := _other_period(echoes, slots):
        if _is_coded(echoes.one_loop(echoes.repeats[:, period], period)).mean() >= MOST:
            return CODED
        return OTHER_SLOTS.format(period=period, slots=slots)
    if period := _shorter_period(echoes, layout, slot_tx):
        return OTHER_SLOTS.format(period=period, slots=slots)

    # A code as long as the loop leaves the period right, but the slots' powers uneven.
    steady = echoes.lone & echoes.repeats[:, slots]
    if steady.sum() < max(3, len(chirps) / 2):
        return None
    loops = echoes.one_loop(steady, slots)
    shares = (np.abs(loops) ** 2).mean(axis=2)
    uneven = (shares / shares.mean(axis=1, keepdims=True)).std(axis=0).max() > UNEVEN
    return CODED if uneven and _is_coded(loops).mean() > MOST else None


class _Echoes:
    """How the `chirps` [range, chirp, rx] repeat, at lags of up to `longest` chirps."""

    def __init__(self, chirps: np.ndarray, noise: float, longest: int) -> None:
        self._chirps, (_, count, num_rx) = chirps, chirps.shape
        self.lags = np.arange(longest + 1)
        signal = (np.abs(chirps) ** 2).mean(axis=(1, 2)) - noise
        spectra = scipy.fft.fft(chirps, scipy.fft.next_fast_len(count + longest), axis=1)
        sums = scipy.fft.ifft((np.abs(spectra) ** 2).mean(axis=2))[:, self.lags]
        self._turns = sums / (count - self.lags) / signal[:, None]
        self.misfit = 1 - np.abs(self._turns)  # [range, lag]
        self.repeats = self.misfit < (REPEATS + 0.1 * noise / signal)[:, None]

        powers, patterns = np.linalg.eigh(chirps.conj().transpose(0, 2, 1) @ chirps / count)
        self.lone = powers[:, -1] - noise > ONE_DIRECTION * signal * num_rx
        self.pattern = patterns[:, :, -1]  # across the RX, with a snapshot's sign of phase

    def one_loop(self, which: np.ndarray, period: int) -> np.ndarray:
        """[range, chirp of the loop, rx], as if the echoes stood still."""
        count = min(self._chirps.shape[1] // period, 16) * period
        phases = np.outer(np.angle(self._turns[which, period]) / period, range(count))
        still = self._chirps[which, :count] * np.exp(-1j * phases)[..., None]
        return still.reshape(len(still), -1, period, still.shape[2]).mean(axis=1)


def _other_period(echoes: _Echoes, slots: int) -> int:
    """The lag at which the echoes repeat that do not with the waveform's loop, or zero."""
    lags, repeats = echoes.lags, echoes.repeats
    better = echoes.misfit[:, slots, None] - echoes.misfit
    # Two echoes at one range can fall into step after some loops, but seldom share a direction;
    # where they do, as on one vehicle, it takes many loops.
    whole_loops = lags % slots == 0
    telling = ~whole_loops | echoes.lone[:, None] & (lags <= max(LONGEST_MULTIPLE, 2 * slots))
    votes = (repeats & telling & (better > DIFFERS)).sum(axis=0)
    votes -= 2 * (repeats[:, slots, None] & (better < -DIFFERS)).sum(axis=0)
    votes[whole_loops & (votes <= min(slots, 2)) | (lags == 0)] = 0
    if votes.max() < max(2, np.count_nonzero(~repeats[:, slots]) / 2):
        return 0
    multiples = lags[votes >= max(2, votes.max() / 2)]
    return int(multiples[np.argmax(votes.argmax() % multiples == 0)])


def _shorter_period(echoes: _Echoes, layout: Layout, slot_tx: np.ndarray) -> int:
    """A part of the loop after which all echoes repeat, though their angles forbid it, or zero."""
    slots = len(slot_tx)
    steady = echoes.repeats[:, slots]
    periods = [p for p in range(1, slots) if not slots % p and echoes.repeats[steady, p].all()]
    if not periods or steady.sum() < 3:
        return 0
    sines = np.linspace(-1, 1, 65) / layout.wavelength
    beams = echoes.pattern[steady & echoes.lone] @ phasors(-np.outer(layout.rx[:, 0], sines))
    sines = sines[np.unique(np.abs(beams).argmax(axis=1))]  # a round trip more adds nothing
    sent = phasors(np.outer(sines, layout.tx[slot_tx, 0]))
    expected = np.abs((sent * np.roll(sent, periods[0], axis=1).conj()).mean(axis=1))
    return periods[0] if np.count_nonzero(expected < 1 - REPEATS - DIFFERS) >= 2 else 0


def _strongest_ranges(cube: np.ndarray, power: np.ndarray, slots: int) -> tuple[np.ndarray, float]:
    """All chirps [range, chirp, rx] at the peaks of the range profile, and their noise power."""
    profile, noise = power.mean(axis=0), float(np.median(power))
    inner = profile[2:-2]
    bins = 2 + np.flatnonzero(
        (inner > profile[1:-3]) & (inner >= profile[3:-1]) & (inner > (1 + LEAST_SNR) * noise)
    )
    bins = bins[np.argsort(-profile[bins])[:PROBED_RANGES]]
    samples = cube.shape[2]
    taper = np.hanning(samples + 2)[1:-1, None]
    tones = phasors(np.outer(np.arange(samples), -bins / samples)) * taper / np.linalg.norm(taper)
    chirps = (cube @ tones.astype(np.complex64)).transpose(2, 0, 1).astype(complex)
    chirps = chirps.reshape(len(bins), len(cube) * slots, cube.shape[1] // slots)
    return chirps[(np.abs(chirps) ** 2).mean(axis=(1, 2)) > (1 + LEAST_SNR) * noise], noise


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
