"""What a radar reports without the filter."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.evaluation.scene_score import Score, score
from ghost_filter.layout import Layout
from ghost_filter.paths import DIRECT, new_paths, place

FFT_BINS = 1024
THRESHOLDS_DB = np.arange(0.0, 50.0, 0.5)
TOLERATED_LOSS = 0.01  # of the real targets
NEIGHBOURHOOD = (3.0, 3.0, 1.0)  # in x, y and Doppler: metres and m/s


def fft_points(layout: Layout, cells: Cells) -> np.ndarray:
    """One point per cell, at the peak of its angle spectrum, as a zero-padded FFT finds it."""
    select = Aperture(layout).select
    right, left = np.sin(layout.field_of_view)
    azimuths = np.arcsin(np.linspace(right, left, FFT_BINS))
    beams = select(layout.steering(azimuths, azimuths))
    snapshots = select(layout.correct(cells.snapshots))
    power = np.abs(np.tensordot(snapshots, beams.conj(), ([1, 2], [1, 2]))) ** 2 / beams[0].size

    points = new_paths(len(cells))
    points["cell"], points["kind"] = np.arange(len(cells)), DIRECT
    points["range"], points["doppler_velocity"] = cells.range, cells.doppler_velocity
    points["dod"] = points["doa"] = azimuths[power.argmax(axis=1)]
    points["snr_db"] = 10 * np.log10(power.max(axis=1) / cells.noise_power)
    place(points)
    return points


def best_threshold(frames: list[tuple[np.ndarray, np.ndarray]]) -> tuple[float, Score]:
    """The highest SNR threshold that costs at most 1% of the real targets, and its score.

    It is chosen with hindsight, on the same `frames` of (truth, points).
    """

    def above(threshold: float) -> Score:
        scores = (score(truth, points[points["snr_db"] >= threshold]) for truth, points in frames)
        return sum(scores, Score())

    least_kept = above(-math.inf).kept_share - TOLERATED_LOSS
    low, high = 0, len(THRESHOLDS_DB)
    while high - low > 1:
        middle = (low + high) // 2
        if above(THRESHOLDS_DB[middle]).kept_share >= least_kept:
            low = middle
        else:
            high = middle
    return float(THRESHOLDS_DB[low]), above(THRESHOLDS_DB[low])


def count_neighbours(x: np.ndarray, y: np.ndarray, doppler: np.ndarray, most: int) -> np.ndarray:
    """How many of the other points lie in each one's neighbourhood, up to `most`."""
    if not len(x):
        return np.zeros(0, np.intp)
    places = np.column_stack([x, y, doppler]) / NEIGHBOURHOOD
    distance, _ = cKDTree(places).query(places, most + 1, distance_upper_bound=1)
    return np.isfinite(distance).sum(axis=1) - 1
