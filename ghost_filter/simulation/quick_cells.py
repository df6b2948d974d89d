"""Echoes straight to cells: what a front end would find, without the raw frame."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.simulation.tracing import Echoes, distances

RANGE_RESOLUTION = 0.3
VELOCITY_RESOLUTION = 0.25
RESOLVED_BINS = 1.7  # a weaker echo that is closer on both axes makes no peak of its own
POSITION_ERROR_BINS = 0.05


def render_cells(
    layout: Layout, echoes: Echoes, gains: np.ndarray, rng: np.random.Generator
) -> tuple[Cells, np.ndarray]:
    """The cells of a radar whose channels have `gains` [tx, rx], and the cell of each echo."""
    truth = echoes.truth
    resolution = np.array([RANGE_RESOLUTION, VELOCITY_RESOLUTION])
    bins = np.column_stack([truth["range"], truth["doppler_velocity"]]) / resolution
    peaks, cell = _peaks(bins, truth["snr_db"])

    response = _hann_response(bins[peaks, None] - bins).prod(axis=-1)  # [cell, echo]
    snapshots = gains * np.tensordot(response, _wavefronts(layout, echoes), axes=1)
    snapshots += complex_normal(rng, snapshots.shape)
    # The detector undoes what the layout says of the hardware.
    if layout.gains is not None:
        snapshots *= layout.gains
    if layout.conjugate:
        snapshots = snapshots.conj()

    measured = resolution * (bins[peaks] + rng.normal(0, POSITION_ERROR_BINS, (len(peaks), 2)))
    range_, velocity = measured.T.astype(np.float32).astype(float)
    return Cells(snapshots.astype(np.complex64), range_, velocity, 1.0, *resolution.tolist()), cell


def _peaks(bins: np.ndarray, snr_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The echoes that make a peak, nearest first, and for each echo the peak that holds it."""
    holder = np.full(len(bins), -1)
    tree = cKDTree(bins)
    for echo in np.argsort(-snr_db, kind="stable"):
        if holder[echo] < 0:
            near = np.array(tree.query_ball_point(bins[echo], RESOLVED_BINS, p=np.inf))
            holder[near[holder[near] < 0]] = echo
    peaks = np.unique(holder)
    peaks = peaks[np.argsort(bins[peaks, 0])]
    cell_of_peak = np.zeros(len(bins), int)
    cell_of_peak[peaks] = np.arange(len(peaks))
    return peaks, cell_of_peak[holder]


def _hann_response(offset: np.ndarray) -> np.ndarray:
    """The main lobe of a Hann window's spectrum, at an offset in bins."""
    response = np.zeros(offset.shape)
    inside = np.abs(offset) < 2
    near = offset[inside]
    response[inside] = np.sinc(near) + (np.sinc(near - 1) + np.sinc(near + 1)) / 2
    return response


def _wavefronts(layout: Layout, echoes: Echoes) -> np.ndarray:
    """Each echo's snapshot [echo, tx, rx], from the length of its way between each two antennas."""

    def wave(antennas: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.exp(-2j * math.pi * distances(antennas, points) / layout.wavelength)

    leaving = wave(layout.tx, echoes.positions[:, 0])
    arriving = wave(layout.rx, echoes.positions[:, 1])
    level = np.sqrt(10 ** (echoes.truth["snr_db"] / 10) / (layout.num_tx * layout.num_rx))
    amplitude = level * echoes.truth["amplitude"]
    return amplitude[:, None, None] * leaving[:, :, None] * arriving[:, None, :]
