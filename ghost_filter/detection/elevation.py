"""The elevation of fitted paths, from the antennas above and below the tested rows."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import SAME_HEIGHT, Aperture
from ghost_filter.kernels.batch import Fits
from ghost_filter.layout import Layout

GRID_STEP_TURNS = 0.05  # of phase at the highest antenna
LEVEL_PREFERENCE = 0.05  # decides between elevations that the heights cannot tell apart
CORRUPT = 100.0  # times a cell's strongest path: a channel that holds more is left out
RIDGE = 0.01  # paths that the crossing row cannot resolve share their elevation


class ElevationFinder:
    """An antenna off its row sees each path turned by its height times the elevation's sine."""

    def __init__(self, layout: Layout, aperture: Aperture) -> None:
        self._aperture = aperture
        tx, rx = layout.tx / layout.wavelength, layout.rx / layout.wavelength
        row_heights = tx[aperture.tx_index[0], 1], rx[aperture.rx_index[0], 1]
        self.row_height = float(sum(row_heights))  # of the virtual row, in wavelengths
        self._tx = tx - (aperture.origin, row_heights[0])
        self._rx = rx - (aperture.origin, row_heights[1])
        self._off_tx = np.flatnonzero(np.abs(self._tx[:, 1]) > SAME_HEIGHT)
        self._off_rx = np.flatnonzero(np.abs(self._rx[:, 1]) > SAME_HEIGHT)
        self._heights = np.concatenate([self._tx[self._off_tx, 1], self._rx[self._off_rx, 1]])
        steps = math.ceil(np.abs(self._heights).max(initial=0) / GRID_STEP_TURNS)
        self._sines = np.linspace(-1, 1, 2 * steps + 1)
        self._phasors = np.exp(-2j * np.pi * np.outer(self._heights, self._sines))

    def sines(self, snapshots: np.ndarray, radius: np.ndarray, fits: Fits) -> np.ndarray:
        """The elevations' sines [model, path], from all antennas' snapshots [cell, tx, rx]."""
        sines = np.zeros(fits.sines.shape)
        if not len(self._heights):
            return sines
        for order in np.unique(fits.order[fits.order > 0]):
            rows = np.flatnonzero(fits.order == order)
            some = fits.take(rows)
            turned = self._turns(snapshots[some.cell], radius[some.cell], some, order)
            # Both legs of a pair have one elevation.
            turned += np.take_along_axis(turned, some.arrival_index[:, :order, None], axis=1)
            across = np.abs(self._aperture.fold(some.sines))
            across = np.maximum(across, np.take_along_axis(across, some.arrival_index, axis=1))
            sines[rows, :order] = self._best_sine(turned, across[:, :order])
        return sines

    def _turns(
        self, snapshots: np.ndarray, radius: np.ndarray, fits: Fits, order: int
    ) -> np.ndarray:
        """Each path at each off-row antenna, against the level path: [model, path, antenna]."""
        aperture = self._aperture
        departures = fits.sines[:, :order]
        arrivals = np.take_along_axis(departures, fits.arrival_index[:, :order], axis=1)
        leaving = _wavefronts(self._tx, departures, radius)
        arriving = _wavefronts(self._rx, arrivals, radius)
        amplitudes = fits.amplitudes[:, :order, None] / math.sqrt(aperture.channels)
        scale = np.abs(amplitudes).max(axis=1, keepdims=True) + 1e-300
        with np.errstate(all="ignore"):
            snapshots, amplitudes = snapshots / scale, amplitudes / scale
            snapshots[~(np.abs(snapshots) < CORRUPT)] = 0
        by_tx = _against_level(
            snapshots[:, self._off_tx][:, :, aperture.rx_index].swapaxes(1, 2),
            arriving[:, :, aperture.rx_index],
            amplitudes * leaving[:, :, self._off_tx],
        )
        by_rx = _against_level(
            snapshots[:, aperture.tx_index][:, :, self._off_rx],
            leaving[:, :, aperture.tx_index],
            amplitudes * arriving[:, :, self._off_rx],
        )
        return np.concatenate([by_tx, by_rx], axis=2)

    def _best_sine(self, turned: np.ndarray, across: np.ndarray) -> np.ndarray:
        turned = np.nan_to_num(turned / (np.abs(turned).sum(axis=2, keepdims=True) + 1e-300))
        match = (turned @ self._phasors).real - LEVEL_PREFERENCE * self._sines**2
        sine = self._sines[match.argmax(axis=2)]
        # One Newton step takes the sine off the grid.
        slopes = 2 * np.pi * self._heights
        left = turned * np.exp(-1j * slopes * sine[..., None])
        sine = sine + (left.imag @ slopes) / (np.abs(left) @ slopes**2 + 1e-12)
        highest = np.sqrt(np.maximum(1 - across**2, 0))
        return np.clip(sine, -highest, highest)


def _wavefronts(antennas: np.ndarray, sines: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """[model, path, antenna] for level paths."""
    y, sines = antennas[:, 0], sines[..., None]
    return np.exp(2j * np.pi * (y * sines - y**2 * (1 - sines**2) / (2 * radius[:, None, None])))


def _against_level(seen: np.ndarray, row: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Split what off-row antennas saw [model, row antenna, antenna] among the paths.

    `row` [model, path, row antenna] tells the paths apart, and `level` [model, path, antenna]
    is what each would be at elevation zero.
    """
    columns, size = row.swapaxes(1, 2), row.shape[2]
    gram = row.conj() @ columns + RIDGE * size * np.eye(row.shape[1])
    paths = level + np.linalg.solve(gram, row.conj() @ (seen - columns @ level)) * (1 + RIDGE)
    return size * paths * level.conj()
