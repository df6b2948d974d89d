"""Cells that hold one path whose departure and arrival angles differ.

That is a leg whose partner has faded, or a target with a wrong Doppler ambiguity. Direct paths
would fit it at angles where nothing is, so it becomes one point where it arrives from.
"""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.kernels.batch import Fits, Grid, Observations
from ghost_filter.numerics import phasors

MIN_CHANNEL_SNR = 4.0
RIPPLE = 0.06  # the relative variance that gain errors give one path's power across the channels
MAX_LEFT = 0.05  # of the cell's energy, beyond the noise
BETTER = 4.0  # times as much must one direct path leave


def place_lone_legs(fits: Fits, observed: Observations, grid: Grid, aperture: Aperture) -> None:
    """Replace the direct paths of such cells by that one point."""
    rows = ((fits.order > 1) | (fits.residual > 2.5 * aperture.channels)).nonzero()[0]
    # Much must lie beside the strongest direct path.
    energy = np.abs(fits.amplitudes[rows]) ** 2
    beside = energy.sum(axis=1) - energy.max(axis=1) + fits.residual[rows]
    rows = rows[(beside > 2.5 * aperture.channels) & (fits.num_pairs[rows] == 0)]
    if not (len(rows) and aperture.testable):
        return
    # One path has the same power in all channels. That rules most cells out cheaply.
    snapshots = observed.snapshots.take(fits.cell[rows], axis=0)
    power = np.abs(snapshots).reshape(len(rows), -1) ** 2
    mean = np.einsum("cm->c", power) / aperture.channels
    square = np.einsum("cm,cm->c", power, power) / aperture.channels
    is_even = (square < mean * ((1 + RIPPLE) * mean + 2.3)) & (mean > MIN_CHANNEL_SNR)
    if not is_even.any():
        return

    rows, snapshots, mean = rows[is_even], snapshots[is_even], mean[is_even]
    tx, rx = (phasors(-np.outer(positions, grid.sines)) for positions in (aperture.tx, aperture.rx))
    by_tx = snapshots @ rx  # [cell, tx, sine]
    heard = (np.abs(by_tx) ** 2).sum(axis=1) * grid.weights
    arrival = _refined(snapshots, aperture.rx, grid.sines[heard.argmax(axis=1)])
    leaving = (snapshots @ phasors(-np.outer(arrival, aperture.rx))[:, :, None])[:, :, 0]
    departure = grid.sines[np.abs(leaving @ tx).argmax(axis=1)]
    departure = _refined(leaving[:, None], aperture.tx, departure)
    amplitude = (leaving * phasors(-np.outer(departure, aperture.tx))).sum(axis=1)

    # What the leg leaves of a channel's power, and what the best direct path leaves.
    left = mean - np.abs(amplitude / aperture.channels) ** 2
    direct = np.abs((by_tx * tx).sum(axis=1)).argmax(axis=1)
    virtual = np.add.outer(aperture.tx, aperture.rx).ravel()
    flat = snapshots.reshape(len(rows), 1, -1)
    steering = phasors(-np.outer(_refined(flat, virtual, grid.sines[direct]), virtual))
    left_by_direct = mean - np.abs((flat[:, 0] * steering).mean(axis=1)) ** 2
    is_leg = (left < 1.3 + MAX_LEFT * mean) & (left_by_direct > BETTER * np.maximum(left, 1))
    # RX that have grating lobes of their own do not tell where it arrives from.
    apart = np.abs(grid.sines - arrival[:, None]) > aperture.rx_beamwidth
    is_leg &= (heard * apart).max(axis=1) < 0.9 * heard.max(axis=1)

    rows = rows[is_leg]
    fits.order[rows] = 1
    fits.sines[rows], fits.amplitudes[rows] = 0, 0
    fits.sines[rows, 0] = arrival[is_leg]
    fits.amplitudes[rows, 0] = amplitude[is_leg] / math.sqrt(aperture.channels)
    fits.residual[rows] = aperture.channels * left_by_direct[is_leg]


def _refined(values: np.ndarray, positions: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """A Newton step towards the plane wave that all rows of values [cell, row, antenna] share."""
    level = values * phasors(-np.outer(sines, positions))[:, None]
    phases = np.angle((level * level.sum(axis=2, keepdims=True).conj()).sum(axis=1))
    slopes = 2 * np.pi * (positions - positions.mean())
    return np.asarray(sines + phases @ slopes / (slopes @ slopes))
