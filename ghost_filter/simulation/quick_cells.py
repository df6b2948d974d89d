"""Echoes straight to cells: what a front end would find, without the raw frame."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.simulation.echoes import Echoes, distances

RANGE_RESOLUTION = 0.3
VELOCITY_RESOLUTION = 0.25
RESOLVED_BINS = 1.7  # a weaker echo that is closer on both axes makes no peak of its own
MAIN_LOBE_BINS = 2
POSITION_ERROR_BINS = 0.05


def render_cells(
    layout: Layout,
    echoes: Echoes,
    gains: np.ndarray,
    rng: np.random.Generator,
    threshold_db: float = -math.inf,
    bin_sizes: tuple[float, float] | None = None,
) -> tuple[Cells, np.ndarray]:
    """The cells of a radar whose channels have `gains` [tx, rx], and the cell of each echo.

    An echo under the threshold makes no cell; unless another's holds it, its cell is -1.
    """
    truth = echoes.truth
    resolution = np.array(bin_sizes or (RANGE_RESOLUTION, VELOCITY_RESOLUTION))
    bins = np.column_stack([truth["range"], truth["doppler_velocity"]]) / resolution
    peaks, cell = _peaks(bins, truth["snr_db"], threshold_db)

    wavefronts = _wavefronts(layout, echoes).reshape(len(bins), layout.channels)
    snapshots = gains * (_spill(bins, peaks) @ wavefronts).reshape(len(peaks), *gains.shape)
    snapshots += complex_normal(rng, snapshots.shape)
    # The detector undoes what the layout says of the hardware.
    if layout.gains is not None:
        snapshots *= layout.gains
    if layout.conjugate:
        snapshots = snapshots.conj()

    measured = resolution * (bins[peaks] + rng.normal(0, POSITION_ERROR_BINS, (len(peaks), 2)))
    range_, velocity = measured.T.astype(np.float32).astype(float)
    return Cells(snapshots.astype(np.complex64), range_, velocity, 1.0, *resolution.tolist()), cell


def _peaks(
    bins: np.ndarray, snr_db: np.ndarray, threshold_db: float
) -> tuple[np.ndarray, np.ndarray]:
    """The echoes that make a peak, nearest first, and for each echo the peak that holds it."""
    loudest_first = np.argsort(-snr_db, kind="stable")[: np.count_nonzero(snr_db >= threshold_db)]
    neighbours = cKDTree(bins).query_ball_point(bins[loudest_first], RESOLVED_BINS, p=np.inf)
    holders = [-1] * len(bins)
    for echo, near in zip(loudest_first.tolist(), neighbours, strict=True):
        if holders[echo] < 0:
            for other in near:
                if holders[other] < 0:
                    holders[other] = echo
    holder = np.array(holders, int)
    peaks = np.unique(holder[holder >= 0])
    peaks = peaks[np.argsort(bins[peaks, 0])]
    cell_of_peak = np.full(len(bins) + 1, -1)  # the last serves a holder of -1
    cell_of_peak[peaks] = np.arange(len(peaks))
    return peaks, cell_of_peak[holder]


def _spill(bins: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """How much of each echo each peak holds, [peak, echo], by the main lobe of a Hann window."""
    peak, echo = np.nonzero(np.abs(bins[peaks, :1] - bins[:, 0]) < MAIN_LOBE_BINS)
    offset = bins[peaks[peak]] - bins[echo]
    inside = np.abs(offset[:, 1]) < MAIN_LOBE_BINS
    offset = offset[inside]
    lobe = np.sinc(offset) + (np.sinc(offset - 1) + np.sinc(offset + 1)) / 2
    spill = np.zeros((len(peaks), len(bins)))
    spill[peak[inside], echo[inside]] = lobe.prod(axis=1)
    return spill


def _wavefronts(layout: Layout, echoes: Echoes) -> np.ndarray:
    """Each echo's snapshot [echo, tx, rx], from the length of its way between each two antennas."""

    def wave(antennas: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.exp(-2j * math.pi * distances(antennas, points) / layout.wavelength)

    leaving = wave(layout.tx, echoes.positions[:, 0])
    arriving = wave(layout.rx, echoes.positions[:, 1])
    level = np.sqrt(10 ** (echoes.truth["snr_db"] / 10) / (layout.num_tx * layout.num_rx))
    amplitude = level * echoes.truth["amplitude"]
    wavefronts = (amplitude[:, None] * leaving)[:, :, None] * arriving[:, None, :]
    return wavefronts if echoes.response is None else wavefronts * echoes.response
