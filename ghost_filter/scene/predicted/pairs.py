"""Finds the cells that may hold a predicted pair, and puts it in where it fits better.

To a filled array a leg looks much like a direct path at a grating lobe of its departure, so a
search often cannot tell them apart. A test at known angles needs far less evidence.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.kernels.batch import Models
from ghost_filter.paths import CAUSES, FIRST_ORDER, PREDICTED_PAIR, Result, joined
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.predicted.prediction import SINE_ERROR, Predictions
from ghost_filter.scene.predicted.refit import Refit, refit_with_pairs

SHORT_DETOUR = 2.0  # metres
AT_TARGET = 0.6  # beamwidths
MISS_DB = 20.0  # of a target's power: what a pair at the edge of the gate loses in rank
GATE_BINS = 1.5  # from a predicted pair to the peak of its cell
MIN_LIKENESS = 0.5  # of a direct path to the leg that it may be
MAX_GAIN_DB = 4.0  # of a leg over its target, which may have faded
MOST_ROWS = 12  # looked at for one prediction
MOST_TRIES = 4  # for one cell
TABLE_STEPS = 1024


class PredictedPairs:
    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        aperture, offsets = detector.aperture, np.linspace(0, 2, TABLE_STEPS + 1)
        # How alike two directions are to the TX and to the RX, allowing for a prediction's error.
        self._patterns = [
            maximum_filter1d(
                np.abs(np.exp(2j * np.pi * np.outer(offsets, antennas)).mean(axis=1)),
                2 * round(2 * SINE_ERROR / offsets[1]) + 1,
            )
            for antennas in (aperture.tx, aperture.rx)
        ]

    def apply(
        self, result: Result, cells: Cells, seen: Measurements, predicted: Predictions
    ) -> Result:
        """`result`, with new paths in each cell that one of the predicted pairs explains better."""
        if not len(predicted) or not len(seen.direct):
            return result
        cell, predicted = self._worth_testing(seen, predicted)
        if not len(cell):
            return result
        tested, cell = np.unique(cell, return_inverse=True)
        detector = self._detector
        first = seen.cell.searchsorted(tested)
        snapshots, noise = np.asarray(cells.snapshots)[tested], result.noise_power[tested]
        place = seen.range[first], seen.velocity[first]
        frame = PreparedCells(detector.layout, detector.aperture, snapshots, noise, *place)
        present, rows = _models(result.paths, seen, tested, detector.robust.max_order)
        proposed = present.select(cell)
        is_mimic = self._likeness(proposed.sines, predicted.sines[:, None]) > MIN_LIKENESS
        is_mimic &= ~proposed.is_leg & (rows[cell] != predicted.target[:, None])
        # Close behind the target, a path at its angle may well be another part of it.
        aside = np.abs(proposed.sines - predicted.sines[:, :1])
        at_target = aside < AT_TARGET * detector.aperture.beamwidth
        is_mimic &= ~(at_target & (predicted.detour < SHORT_DETOUR)[:, None])
        proposed = proposed.without(is_mimic)
        room = (proposed.order + 2 <= proposed.sines.shape[1]).nonzero()[0]
        proposed = proposed.select(room).with_pair(predicted.sines[room])
        refit = refit_with_pairs(detector, frame, present, proposed, predicted.errors[room])
        return _with_cells_replaced(result, tested, refit) if len(refit.cell) else result

    def _worth_testing(
        self, seen: Measurements, predicted: Predictions
    ) -> tuple[np.ndarray, Predictions]:
        """The cells that hold a direct path like a predicted leg, each with that prediction."""
        range_gate = GATE_BINS * seen.range_bin
        velocity_gate = GATE_BINS * seen.velocity_bin
        index = PathIndex(seen.direct, seen.velocity, seen.range, velocity_gate)
        near, far = predicted.range - range_gate, predicted.range + range_gate
        pair, row = index.between(predicted.velocity, near, far, MOST_ROWS)
        miss = ((seen.velocity[row] - predicted.velocity[pair]) / velocity_gate) ** 2
        miss += ((seen.range[row] - predicted.range[pair]) / range_gate) ** 2
        possible = (miss < 1) & (seen.snr_db[row] < predicted.snr_db[pair] + MAX_GAIN_DB)
        pair, row, miss = pair[possible], row[possible], miss[possible]
        # A path at the target's own angle is a target, or a leg that is as good as one.
        sines = predicted.sines[pair]
        possible = np.abs(seen.sine[row] - sines[:, 0]) > self._detector.aperture.beamwidth / 2
        possible &= self._likeness(seen.sine[row], sines) > MIN_LIKENESS
        possible &= (np.bincount(seen.cell) <= self._detector.robust.max_order)[seen.cell[row]]
        pair, cell, miss = pair[possible], seen.cell[row[possible]], miss[possible]

        # The likeliest few of each cell, and each pair of angles once.
        order = np.lexsort((MISS_DB * miss - predicted.snr_db[pair], cell))
        pair, cell = pair[order], cell[order]
        beams = np.rint(predicted.sines[pair] / self._detector.aperture.beamwidth).astype(np.int64)
        keys = (cell << 32) + (beams[:, 0] << 16) + beams[:, 1]
        first = np.sort(np.unique(keys, return_index=True)[1])
        first = first[np.arange(len(first)) - cell[first].searchsorted(cell[first]) < MOST_TRIES]
        return cell[first], predicted.take(pair[first])

    def _likeness(self, sine: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """How alike direct paths are to the more similar leg of `pairs` [..., 2]."""
        steps = (np.abs(sine[..., None] - pairs) * (TABLE_STEPS / 2)).astype(np.intp)
        leaving, arriving = (pattern.take(steps, mode="clip") for pattern in self._patterns)
        return np.maximum(leaving[..., 0] * arriving[..., 1], leaving[..., 1] * arriving[..., 0])


def _models(
    paths: np.ndarray, seen: Measurements, cells: np.ndarray, width: int
) -> tuple[Models, np.ndarray]:
    """The paths of these cells as models, and the row [cell, path] of each."""
    start, stop = seen.cell.searchsorted(cells), seen.cell.searchsorted(cells, "right")
    rows = start[:, None] + np.arange(width)
    used = rows < stop[:, None]
    rows = np.where(used, rows, -2)
    leaving = np.sin(paths["dod"]) * np.cos(paths["elevation"])
    num_pairs = (used & (paths["kind"] == FIRST_ORDER).take(rows, mode="clip")).sum(axis=1) // 2
    sines = leaving.take(rows, mode="clip") * used
    return Models(np.arange(len(cells)), num_pairs, used.sum(axis=1), sines), rows


def _with_cells_replaced(result: Result, tested: np.ndarray, refit: Refit) -> Result:
    cell, new = tested[refit.cell], refit.paths
    first = np.add.outer(new["cell"].searchsorted(refit.cell), np.arange(2))
    legs = new["cause"].nonzero()[0]
    new["margin"][legs] = refit.gain[refit.cell.searchsorted(new["cell"][legs])]
    new["cause"][first] = CAUSES.index(PREDICTED_PAIR)
    new["cell"] = tested[new["cell"]]
    stays = np.ones(len(result.multipath), bool)
    stays[cell] = False
    return replace(
        result,
        paths=joined([result.paths[stays[result.paths["cell"]]], new]),
        multipath=result.multipath | ~stays,
    )
