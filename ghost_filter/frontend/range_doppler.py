"""The range and Doppler FFTs of a raw frame, and the snapshots at its peaks."""

from __future__ import annotations

import numpy as np
import scipy.fft

from ghost_filter.frontend.window import NEIGHBOURS, Window

# The Doppler FFT strides from loop to loop. With a stride that is a power of two, every loop
# would compete for the same few cache lines.
_PADDING = 40


class RangeDoppler:
    """The spectrum [Doppler bin, channel, range bin] of the latest frame, in one reused buffer."""

    def __init__(self, loops: int, channels: int, samples: int) -> None:
        self.doppler_window, self.range_window = Window(loops), Window(samples)
        self.channels = channels
        taper = np.outer(self.doppler_window.taper, self.range_window.taper)
        self._taper = taper[:, None, :].astype(np.float32)
        self._pair_taper = self._taper.repeat(2, axis=-1)
        self._buffer = np.empty((loops, channels * samples + _PADDING), np.complex64)
        self._spectrum = self._view(samples)

    def transform(self, cube: np.ndarray) -> np.ndarray:
        """Take a frame [loop, channel, sample]; return the channels' mean power [Doppler, range].

        Real samples give half as many range bins.
        """
        samples = cube.shape[-1]
        if np.iscomplexobj(cube):
            spectrum = self._view(samples)
            np.multiply(cube.view(np.float32), self._pair_taper, out=spectrum.view(np.float32))
            spectrum = scipy.fft.fft(spectrum, overwrite_x=True)
        else:
            spectrum = self._view(samples // 2 + 1)
            spectrum[...] = scipy.fft.rfft(cube * self._taper)
        self._spectrum = scipy.fft.fft(spectrum, axis=0, overwrite_x=True)
        parts = self._spectrum.view(np.float32)
        squares = np.einsum("dcr,dcr->dr", parts, parts)
        return (squares[:, ::2] + squares[:, 1::2]) / np.float32(self.channels)

    def read(self, bins: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The channels' values [peak, channel] between the bins [peak, (Doppler, range)].

        Also their moments in the product of slow and fast time, which show a target's range walk.
        """
        loops, _, ranges = self._spectrum.shape
        rows = (bins[:, :1] + NEIGHBOURS) % loops
        columns = (bins[:, 1:] + NEIGHBOURS) % ranges
        patches = self._spectrum[rows[:, :, None], :, columns[:, None, :]]
        slow = self.doppler_window.mixes(offsets[:, 0])
        fast = self.range_window.mixes(offsets[:, 1])
        mixes = (slow[..., :, None] * fast[..., None, :]).reshape(-1, 2, 9)
        mixed = mixes @ patches.reshape(-1, 9, self.channels)
        return mixed[:, 0], mixed[:, 1]

    def _view(self, length: int) -> np.ndarray:
        return self._buffer[:, : self.channels * length].reshape(-1, self.channels, length)
