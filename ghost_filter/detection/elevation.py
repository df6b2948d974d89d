"""The elevation of fitted paths, from the antennas above and below the tested rows."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import SAME_HEIGHT, Aperture
from ghost_filter.kernels.batch import Fits
from ghost_filter.layout import Layout

GRID_STEP_TURNS = 0.025  # of phase at the highest antenna
USUAL_SINE = 0.3  # rms; it decides between elevations that the heights cannot tell apart
FAR_OFF, MAX_DOUBT = 0.25, 0.1  # the chance that the true sine is so far off must be less
MAX_MISFIT = 4.0  # times what noise and errors leave of a path at the off-row antennas
MAX_UNEXPLAINED = 0.5  # of a path's energy, in the rows
CORRUPT = 100.0  # times a cell's strongest path: a channel that holds more is left out
RIDGE = 0.01  # paths that the crossing row cannot resolve share their elevation


class ElevationFinder:
    """An antenna off its row sees each path turned by its height times the elevation's sine.

    Where the data does not support an elevation it is zero, which leaves the azimuth as it is.
    """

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
        # Each off-row antenna is heard with all antennas of the crossing row.
        sizes = len(aperture.rx), len(aperture.tx)
        self._crossing = np.repeat(sizes, [len(self._off_tx), len(self._off_rx)])
        error = layout.channel_error
        self._error_variance = 1.5 * (error.gain_variance + error.phase_variance) + 1e-3

    def sines(
        self, snapshots: np.ndarray, radius: np.ndarray, fits: Fits, noise: np.ndarray
    ) -> np.ndarray:
        """The elevations' sines [model, path], from all antennas' snapshots [cell, tx, rx]."""
        sines = np.zeros(fits.sines.shape)
        if not len(self._heights):
            return sines
        for order in np.unique(fits.order[fits.order > 0]):
            rows = np.flatnonzero(fits.order == order)
            some = fits.take(rows)
            turns, noisiness, unexplained = self._turns(
                snapshots[some.cell], radius[some.cell], noise[rows], some, order
            )
            across = np.abs(self._aperture.fold(some.sines[:, :order]))
            if some.num_pairs.any():  # both legs of a pair have one elevation
                own = np.arange(len(rows))[:, None], some.arrival_index[:, :order]
                turns, noisiness, unexplained = (
                    (values + values[own]) / 2 for values in (turns, noisiness, unexplained)
                )
                across = np.maximum(across, across[own])
            variance = self._error_variance + noisiness / self._crossing + unexplained / 2
            sine, is_sure = self._best_sine(turns, variance)
            is_sure &= (unexplained[..., 0] < MAX_UNEXPLAINED) & (sine**2 + across**2 < 0.98)
            sines[rows, :order] = np.where(is_sure, sine, 0)
        return sines

    def _turns(
        self, snapshots: np.ndarray, radius: np.ndarray, noise: np.ndarray, fits: Fits, order: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each path at each off-row antenna, over the level path: [model, path, antenna].

        Then a channel's noise and what the paths leave unexplained, over each path's power.
        """
        aperture = self._aperture
        departures = fits.sines[:, :order]
        arrivals = np.take_along_axis(departures, fits.arrival_index[:, :order], axis=1)
        leaving = _wavefronts(self._tx, departures, radius)
        arriving = _wavefronts(self._rx, arrivals, radius)
        amplitudes = fits.amplitudes[:, :order, None] / math.sqrt(aperture.channels)
        scale = np.abs(amplitudes).max(axis=1, keepdims=True) + 1e-300
        with np.errstate(all="ignore"):
            snapshots, amplitudes = snapshots / scale, amplitudes / scale
            noise = np.minimum(noise[:, None, None] / scale**2, CORRUPT)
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
        rows = (amplitudes * leaving[:, :, aperture.tx_index]).swapaxes(1, 2) @ arriving[
            :, :, aperture.rx_index
        ]
        left = (np.abs(aperture.select(snapshots) - rows) ** 2).mean(axis=(1, 2), keepdims=True)
        power = np.abs(amplitudes) ** 2 + 1e-12
        turns = np.concatenate([by_tx, by_rx], axis=2) / power
        return turns, noise / power, np.maximum(left - noise, 0) / power

    def _best_sine(self, turns: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest sine of each path, and whether it fits and has no rival."""
        turns = np.nan_to_num(turns)
        weighted = 2 * turns / variance
        likelihood = (weighted @ self._phasors).real - self._sines**2 / (2 * USUAL_SINE**2)
        sine = self._sines[likelihood.argmax(axis=2)]
        odds = np.exp(np.maximum(likelihood - likelihood.max(axis=2, keepdims=True), -30))
        doubt = (odds * (np.abs(self._sines - sine[..., None]) > FAR_OFF)).sum(axis=2)

        # One Newton step takes the sine off the grid.
        slopes = 2 * np.pi * self._heights
        level = turns * np.exp(-1j * slopes * sine[..., None])
        step = (level.imag / variance) @ slopes / ((np.abs(level) / variance) @ slopes**2 + 1e-12)
        # Real boards are worse off the rows than they state, so a fixed share is forgiven too.
        misfit = (np.abs(level - 1) ** 2 / (MAX_MISFIT * variance + 0.15)).mean(axis=2)
        return sine + step, (doubt < MAX_DOUBT * odds.sum(axis=2)) & (misfit < 1)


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
    return np.asarray(paths * level.conj())
