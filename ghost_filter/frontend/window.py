"""The Hann window, and how to read its spectrum between the bins."""

from __future__ import annotations

import numpy as np

NEIGHBOURS = np.array([-1, 0, 1])
MAIN_LOBE = 2  # bins to either side
HANN_SPREAD = 1 / 12 - 1 / (2 * np.pi**2)  # the mean square of time under the window
_STEPS = 128  # to a bin


class Window:
    """One axis of the frame. Time runs from -1/2 to 1/2 along it."""

    def __init__(self, length: int) -> None:
        time = (np.arange(length) + 0.5) / length - 0.5
        hann = np.cos(np.pi * time) ** 2
        self.taper = hann / np.linalg.norm(hann)  # leaves the noise's power as it is

        # Three neighbouring bins are three weightings of the samples. A least-squares mix of them
        # comes close to the weighting of a bin at any offset, and to that weighting times time.
        bins = self.taper * np.exp(-2j * np.pi * np.outer(NEIGHBOURS, np.arange(length)) / length)
        tones = np.exp(2j * np.pi * np.outer(np.linspace(-0.5, 0.5, _STEPS + 1), time))
        solve = np.linalg.pinv(bins, 1e-6)
        value, moment = ((tones.conj() * self.taper * factor) @ solve for factor in (1, time))

        def response(mix: np.ndarray, signal: np.ndarray) -> np.ndarray:
            return (mix @ bins * signal).sum(axis=1, keepdims=True)

        # The value keeps the noise's power. The moment is zero for a steady tone, and for a tone
        # that grows as 1 + a * time it is a times the value.
        value /= np.linalg.norm(value @ bins, axis=1, keepdims=True)
        moment -= value * response(moment, tones) / response(value, tones)
        if length > 1:
            moment *= response(value, tones) / response(moment, tones * time)
        self._mixes = np.stack([value, moment], axis=1).astype(np.complex64)
        self.moment_variance = float((np.abs(moment @ bins) ** 2).sum(axis=1).mean())

    def mixes(self, offsets: np.ndarray) -> np.ndarray:
        """Weights [peak, (value, first moment in time), neighbour] at offsets of up to 1/2."""
        return self._mixes[np.rint((offsets + 0.5) * _STEPS).astype(int)]


def peak_offset(magnitudes: np.ndarray, most: float = 0.5) -> np.ndarray:
    """How far, in bins, a tone lies from the middle of three magnitudes [peak, neighbour]."""
    below, middle, above = magnitudes.T
    return np.clip(2 * (above - below) / (below + 2 * middle + above), -most, most)


def sidelobe_power(distance: np.ndarray) -> np.ndarray:
    """The most power that a tone of power one can have at a distance in bins."""
    return 1 / np.maximum(np.pi * distance * (distance**2 - 1), 1) ** 2
