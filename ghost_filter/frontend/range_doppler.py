"""The range and Doppler FFTs of a raw frame, and the snapshots at its peaks."""

from __future__ import annotations

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.window import NEIGHBOURS, Window
from ghost_filter.kernels.spectrum import Transformed, aligned_empty, mix_bins, transform
from ghost_filter.numerics import phasors
from ghost_filter.waveform import Waveform

PARTS = 4  # of the channels, whatever the number of threads, so that the rounding is the same


@dataclass(frozen=True, eq=False)
class Readings:
    """The spectrum at its peaks."""

    values: np.ndarray  # [peak, channel]
    snr: np.ndarray  # with the array gain
    walk: np.ndarray  # range bins that the target covers during the frame
    walk_variance: np.ndarray


def true_range(beat_range: np.ndarray, velocity: np.ndarray, waveform: Waveform) -> np.ndarray:
    """The beat frequency holds the Doppler shift too, and the board's own delay."""
    shift = velocity * (waveform.centre_frequency / waveform.slope)
    return np.abs(beat_range - shift - waveform.board.range_bias)


class RangeDoppler:
    """The `spectrum` [channel, range bin, Doppler bin] of the latest frame."""

    def __init__(self, loops: int, channels: int, samples: int) -> None:
        self._slow, self._fast = Window(loops), Window(samples)
        self.channels = channels
        self.taper = np.outer(self._slow.taper, self._fast.taper).astype(np.float32)
        self.spectrum = aligned_empty((channels, samples, loops))
        self.met_zeros = False  # whether its samples may have runs of zeros
        edges = np.linspace(0, channels, min(PARTS, channels) + 1).astype(int)
        self._parts = [slice(*pair) for pair in itertools.pairwise(edges)]
        self._pool: ThreadPoolExecutor | None = None

    def transform(self, cube: np.ndarray, threads: int = 1) -> np.ndarray:
        """Take a frame [loop, channel, sample]; return the channels' mean power [Doppler, range].

        Real samples give half as many range bins.
        """
        loops, channels, samples = cube.shape
        shape = (channels, samples if np.iscomplexobj(cube) else samples // 2 + 1, loops)
        if self.spectrum.shape != shape:
            self.spectrum = aligned_empty(shape)
        planes = cube.transpose(1, 0, 2)

        def work(parts: list[slice]) -> list[Transformed]:
            with np.errstate(all="ignore"):
                return [transform(planes[part], self.taper, self.spectrum[part]) for part in parts]

        each = math.ceil(len(self._parts) / threads)
        jobs = []
        for first in range(each, len(self._parts), each):
            self._pool = self._pool or ThreadPoolExecutor(PARTS - 1)
            jobs.append(self._pool.submit(work, self._parts[first : first + each]))
        done = [*work(self._parts[:each]), *(part for job in jobs for part in job.result())]
        self.met_zeros = any(part.met_zeros for part in done)
        power, *others = (part.power for part in done)
        with np.errstate(over="ignore"):
            for other in others:
                power += other
        power /= np.float32(channels)
        return power.T

    def values_at(self, places: np.ndarray, shifts: ArrayLike = 0.0) -> np.ndarray:
        """[place, shift, channel] at `places` [place, (Doppler, range)], shifted in Doppler.

        Phases are those at the frame's first sample, so that different places compare.
        """
        shifted = places[:, None] + np.reshape(shifts, (-1, 1)) * [1, 0]
        bins = np.rint(shifted).astype(int).reshape(-1, 2)
        offsets = shifted.reshape(-1, 2) - bins
        to_start = phasors(offsets @ (0.5 / np.array(self.taper.shape) - 0.5))
        values = self._mixed(bins, offsets)[:, 0] * to_start[:, None]
        return values.reshape(*shifted.shape[:2], self.channels)

    def read(self, peaks: Peaks) -> Readings:
        """Read the spectrum between the bins, where no power is lost and all channels peak."""
        mixed = self._mixed(peaks.bins, peaks.offsets)

        # A walk of w bins turns the phase by 2 pi w times slow time times fast time.
        values = mixed[:, 0]
        energy, twist = np.einsum("pc,pkc->kp", values.conj(), mixed)
        snr = np.maximum(energy.real / peaks.noise - self.channels, 1)
        walk = twist.imag / (2 * np.pi * snr * peaks.noise)
        variance = self._slow.moment_variance * self._fast.moment_variance / (8 * np.pi**2)
        return Readings(values, snr, walk, variance * (snr + self.channels) / snr**2)

    def _mixed(self, bins: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """[peak, (value, moment in slow time times fast time), channel]."""
        _, ranges, loops = self.spectrum.shape
        rows, columns = (bins[:, :1] + NEIGHBOURS) % loops, (bins[:, 1:] + NEIGHBOURS) % ranges
        index = (columns[:, :, None] * loops + rows[:, None, :]).reshape(-1, 9)
        slow, fast = self._slow.mixes(offsets[:, 0]), self._fast.mixes(offsets[:, 1])
        mixes = (fast[..., :, None] * slow[..., None, :]).reshape(-1, 2, 9)
        return mix_bins(self.spectrum, index, mixes)
