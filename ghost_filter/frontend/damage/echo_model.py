"""A frame's echoes without the rest: they fill few bins of the spectrum, and damage fills many."""

from __future__ import annotations

import functools

import numpy as np

from ghost_filter.frontend.cfar import MIN_LOOPS_FOR_RIDGES
from ghost_filter.kernels.spectrum import aligned_empty, transform

ECHO_FACTOR = 3.0  # over the median power of the range bin
RIDGE_FACTOR = 2.0  # over that of the range bins round it
RIDGE_REACH = 8


def echo_floor(power: np.ndarray) -> np.ndarray:
    """The power over which a bin of the map [range, Doppler] is taken to hold an echo."""
    lines = power if power.shape[1] >= MIN_LOOPS_FOR_RIDGES else power.reshape(1, -1)
    floor = np.sort(lines)[:, (lines.shape[1] - 1) // 2]
    # A rotor or phase noise fills the Doppler bins at one range; a burst fills many ranges.
    around = np.sort(floor[_surroundings(len(floor))])[:, RIDGE_REACH]
    return ECHO_FACTOR * np.minimum(floor, RIDGE_FACTOR * around)[:, None]


@functools.lru_cache(8)
def _surroundings(count: int) -> np.ndarray:
    return (np.arange(count)[:, None] + np.arange(-RIDGE_REACH, RIDGE_REACH + 1)) % count


def rest_share(power: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The share of each bin's amplitude that is not an echo's."""
    return floor / np.maximum(power, floor + np.float32(1e-35))


class EchoModel:
    """Works on windowed samples [channel, loop, sample] of one `shape`."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        channels, loops, samples = shape
        self._spectra = aligned_empty((channels, samples, loops))
        self._echoes = aligned_empty(shape)
        self._flat = np.ones((loops, samples), np.float32)
        self.is_whole = False  # whether the latest fit had all echoes down to the floor
        self.filled_share = 0.0  # of the bins, by those echoes

    def fit(self, planes: np.ndarray, depth: float = 0.0) -> np.ndarray:
        """The samples of the echoes that have at least `depth` times the strongest one's power.

        The next fit overwrites them.
        """
        power = transform(planes, self._flat, self._spectra).power
        floor, least = echo_floor(power), np.float32(depth * power.max())
        self.is_whole = bool(least <= floor.min())
        share = (1 - rest_share(power, floor)) * (power >= least) / np.float32(power.size)
        self.filled_share = np.count_nonzero(share) / share.size
        transform(self._spectra, share, self._echoes, inverse=True)
        return self._echoes
