"""The part of a layout that the test uses, and the angular scales that follow from it."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.kernels.batch import Grid
from ghost_filter.layout import Layout

SAME_HEIGHT = 0.02  # wavelengths
MIN_CHANNELS = 8  # a target and a pair take 4.5 of them, and the test needs some left over
ALIAS_MATCH = 0.995  # a grating lobe this high cannot be told from the main lobe


class Aperture:
    """The widest row of TX and of RX antennas. Widths and directions are sines of the azimuth.

    `tx` and `rx` are in wavelengths from `origin`, which lies half way between the rows' centres.
    """

    def __init__(self, layout: Layout) -> None:
        tx, rx = layout.tx / layout.wavelength, layout.rx / layout.wavelength
        self.tx_index, self.rx_index = _widest_row(tx), _widest_row(rx)
        self.origin = float(tx[self.tx_index, 0].mean() + rx[self.rx_index, 0].mean()) / 2
        self.tx = tx[self.tx_index, 0] - self.origin
        self.rx = rx[self.rx_index, 0] - self.origin
        self.channels = len(self.tx) * len(self.rx)
        self.is_whole_layout = self.channels == layout.num_tx * layout.num_rx
        self.testable = min(len(self.tx), len(self.rx)) >= 2 and self.channels >= MIN_CHANNELS

        self.tx_beamwidth = _beamwidth(self.tx.var())
        self.rx_beamwidth = _beamwidth(self.rx.var())
        self.beamwidth = _beamwidth(self.tx.var() + self.rx.var())  # of the virtual array
        self.period = self._period()
        right, left = np.sin(layout.field_of_view)
        middle, half = (right + left) / 2, min(left - right, self.period) / 2
        self.view = (float(middle - half), float(middle + half))  # holds each direction once

    def select(self, snapshots: np.ndarray) -> np.ndarray:
        """The rows' channels of snapshots [..., tx, rx]."""
        if self.is_whole_layout:
            return snapshots
        return snapshots.take(self.tx_index, axis=-2).take(self.rx_index, axis=-1)

    def grid(self, upper_half: np.ndarray, out_of_view: float) -> Grid:
        """A scan grid whose points beyond the field of view have the weight `out_of_view`."""
        grid = Grid.mirrored(upper_half)
        margin = np.diff(upper_half).max() / 2
        grid.weights[~self.sees(grid.sines, margin)] = out_of_view
        return grid

    def sees(self, sines: np.ndarray, margin: float = 0.0) -> np.ndarray:
        return (sines >= self.view[0] - margin) & (sines <= self.view[1] + margin)

    def fold(self, sines: np.ndarray) -> np.ndarray:
        """Of the directions that the array cannot tell apart, the one nearest to the view."""
        if math.isfinite(self.period):
            sines = sines - self.period * np.rint((sines - sum(self.view) / 2) / self.period)
        return sines

    def _period(self) -> float:
        """The least shift that changes no snapshot, or infinity if none lies within sight."""
        offsets = np.concatenate([self.tx - self.tx[0], self.rx - self.rx[0]])
        span = np.abs(offsets).max()
        shifts = np.arange(1, math.floor(2.1 * span) + 1) / max(span, 1e-9)
        match = np.cos(2 * np.pi * np.outer(shifts, offsets)).mean(axis=1)
        return float(shifts[match > ALIAS_MATCH].min(initial=math.inf))


def _widest_row(antennas: np.ndarray) -> np.ndarray:
    """The indices of the antennas [antenna, (y, z)] at one height that span the most."""
    rows = [np.flatnonzero(np.abs(antennas[:, 1] - z) <= SAME_HEIGHT) for z in antennas[:, 1]]
    return max(rows, key=lambda row: (round(float(np.ptp(antennas[row, 0])), 6), len(row)))


def _beamwidth(position_variance: float) -> float:
    """The half-power width of a Gaussian beam with the curvature of this array's main lobe."""
    return min(2.0, math.sqrt(math.log(2) / max(position_variance, 1e-12)) / math.pi)
