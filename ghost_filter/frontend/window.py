"""The Hann window, and how to read its spectrum between the bins."""

from __future__ import annotations

import numpy as np

NEIGHBOURS = np.array([-1, 0, 1])
_STEPS = 128  # to a bin


class Window:
    """One axis of the frame. Time runs from -1/2 to 1/2 along it."""

    def __init__(self, length: int) -> None:
        time = (np.arange(length) + 0.5) / length - 0.5
        hann = np.cos(np.pi * time) ** 2
        self.taper = hann / np.linalg.norm(hann)  # leaves the noise's power as it is
        self.spread = float(np.average(time**2, weights=hann))

        # Three neighbouring bins are three weightings of the samples. A least-squares mix of them
        # comes close to the weighting of a bin at any offset, and to that weighting times time.
        bins = self.taper[:, None] * np.exp(
            -2j * np.pi * np.outer(np.arange(length), NEIGHBOURS) / length
        )
        offsets = np.linspace(-0.5, 0.5, _STEPS + 1)
        wanted = self.taper[:, None] * np.exp(-2j * np.pi * np.outer(time, offsets))
        solve = np.linalg.pinv(bins, 1e-6)
        mixes = np.stack([solve @ wanted, solve @ (wanted * time[:, None])])
        gram = bins.conj().T @ bins
        variances = np.einsum("kio,ij,kjo->ko", mixes.conj(), gram, mixes).real
        self._mixes = (mixes / np.sqrt(variances[0])).transpose(2, 0, 1).astype(np.complex64)
        self.moment_variance = float((variances[1] / variances[0]).mean())

    def mixes(self, offsets: np.ndarray) -> np.ndarray:
        """Weights [peak, (value, first moment in time), neighbour] at offsets of up to 1/2."""
        return self._mixes[np.rint((offsets + 0.5) * _STEPS).astype(int)]


def peak_offset(magnitudes: np.ndarray) -> np.ndarray:
    """How far, in bins, a tone lies from the middle of three magnitudes [peak, neighbour]."""
    below, middle, above = magnitudes.T
    return np.clip(2 * (above - below) / (below + 2 * middle + above), -0.5, 0.5)


def sidelobe_power(distance: np.ndarray) -> np.ndarray:
    """The most power that a tone of power one can have at a distance in bins."""
    return 1 / np.maximum(np.pi * distance * (distance**2 - 1), 1) ** 2
