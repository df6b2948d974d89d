"""The range and Doppler FFTs of a raw frame, and the snapshots at its peaks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.window import NEIGHBOURS, Window


@dataclass(frozen=True, eq=False)
class Readings:
    """The spectrum at its peaks."""

    values: np.ndarray  # [peak, channel]
    snr: np.ndarray  # with the array gain
    walk: np.ndarray  # range bins that the target covers during the frame
    walk_variance: np.ndarray


class RangeDoppler:
    """The spectrum [Doppler bin, channel, range bin] of the latest frame."""

    def __init__(self, loops: int, channels: int, samples: int) -> None:
        self._slow, self._fast = Window(loops), Window(samples)
        self.channels = channels
        taper = np.outer(self._slow.taper, self._fast.taper)
        self._taper = taper[:, None, :].astype(np.float32)
        self._pair_taper = self._taper.repeat(2, axis=-1)
        self._buffer = np.empty((loops, channels, samples), np.complex64)
        self._spectrum = self._buffer

    def transform(self, cube: np.ndarray) -> np.ndarray:
        """Take a frame [loop, channel, sample]; return the channels' mean power [Doppler, range].

        Real samples give half as many range bins.
        """
        if np.iscomplexobj(cube):
            np.multiply(cube.view(np.float32), self._pair_taper, out=self._buffer.view(np.float32))
            spectrum = scipy.fft.fft(self._buffer, overwrite_x=True)
        else:
            spectrum = scipy.fft.rfft(cube * self._taper)
        self._spectrum = scipy.fft.fft(spectrum, axis=0, overwrite_x=True)
        parts = self._spectrum.view(np.float32)
        squares = np.einsum("dcr,dcr->dr", parts, parts)
        return (squares[:, ::2] + squares[:, 1::2]) / np.float32(self.channels)

    def read(self, peaks: Peaks) -> Readings:
        """Read the spectrum between the bins, where no power is lost and all channels peak."""
        loops, _, ranges = self._spectrum.shape
        rows = (peaks.bins[:, :1] + NEIGHBOURS) % loops
        columns = (peaks.bins[:, 1:] + NEIGHBOURS) % ranges
        patches = self._spectrum[rows[:, :, None], :, columns[:, None, :]]
        slow, fast = self._slow.mixes(peaks.offsets[:, 0]), self._fast.mixes(peaks.offsets[:, 1])
        mixes = (slow[..., :, None] * fast[..., None, :]).reshape(-1, 2, 9)
        mixed = mixes @ patches.reshape(-1, 9, self.channels)

        # A walk of w bins turns the phase by 2 pi w times slow time times fast time.
        values = mixed[:, 0]
        energy, twist = np.einsum("pc,pkc->kp", values.conj(), mixed)
        snr = np.maximum(energy.real / peaks.noise - self.channels, 1)
        walk = twist.imag / (2 * np.pi * snr * peaks.noise)
        variance = self._slow.moment_variance * self._fast.moment_variance / (8 * np.pi**2)
        return Readings(values, snr, walk, variance * (snr + self.channels) / snr**2)
