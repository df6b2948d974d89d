"""Pairs that a target and a wall predict, in cells that the detector took for direct paths.

To a filled array a leg looks much like a direct path at a grating lobe of its departure, so a
search often cannot tell them apart. A test at known angles needs far less evidence.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.detection.hypotheses import Refit, refit_with_pairs
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.kernels.batch import Models
from ghost_filter.paths import CAUSES, FIRST_ORDER, PREDICTED_PAIR, Result, joined
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.precision import (
    Measurements,
)
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.wall_map import Walls

MAX_AGE = 0.11  # seconds: a target that has faded still has its pair
MIN_GAP = 0.4  # metres from a target to its wall
SINE_ERROR = 0.008
LATERAL_ERROR = 0.3  # metres: of the wall, and from one scatterer of a vehicle to the next
GATE_BINS = 1.5  # from a predicted pair to the peak of its cell
MIN_LIKENESS = 0.5  # of a direct path to the leg that it may be
MAX_GAIN_DB = 4.0  # of a leg over its target, which may have faded
MOST_ROWS = 12  # looked at for one prediction
MOST_TRIES = 2  # for one cell
TABLE_STEPS = 1024


@dataclass(frozen=True, eq=False)
class Predictions(Columns):
    target: np.ndarray  # a row of the frame's paths, or -1
    range: np.ndarray
    velocity: np.ndarray
    sines: np.ndarray  # [pair, (to the target, to the wall)]
    errors: np.ndarray  # of the sines
    snr_db: np.ndarray  # the target's


def predict_pairs(targets: Sightings, road: RoadShape, walls: Walls) -> Predictions:
    gap = (walls.offset - targets.across[:, None]) * np.sign(walls.offset)
    target, wall = (
        (gap > MIN_GAP)
        & ((targets.along > 1) & (targets.age < MAX_AGE) & (targets.guilt <= 0))[:, None]
    ).nonzero()
    along = road.bounce_of(targets.along[target], targets.across[target], walls.offset[wall])
    covered = ((along > walls.start[wall]) & (along < walls.end[wall])).nonzero()[0]
    target, bounce = target[covered], road.place(along[covered], walls.offset[wall[covered]])
    range_, bearing = targets.range[target], targets.bearing[target]
    way = abs(bounce) + abs(range_ * np.exp(1j * bearing) - bounce)
    bearings = np.column_stack([bearing, np.angle(bounce)])
    azimuths = bearings + road.heading
    variance = SINE_ERROR**2 + (LATERAL_ERROR / range_) ** 2 + targets.bearing_variance[target]
    predictions = Predictions(
        targets.row[target],
        (range_ + way) / 2,
        targets.pace[target] * np.cos(bearings).mean(axis=1),
        np.sin(azimuths),
        np.sqrt(variance[:, None] * np.cos(azimuths) ** 2 + (SINE_ERROR / 2) ** 2),
        targets.snr_db[target],
    )
    return predictions.take(np.abs(azimuths[:, 1]) < np.pi / 2)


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
        frame = PreparedCells(
            detector.layout,
            detector.aperture,
            np.asarray(cells.snapshots)[tested],
            result.noise_power[tested],
            *(
                np.broadcast_to(values, len(cells))[tested]
                for values in (cells.range, cells.doppler_velocity)
            ),
        )
        present, rows = _models(result.paths, seen, tested, detector.robust._max_order)
        proposed = present.select(cell)
        is_mimic = self._likeness(proposed.sines, predicted.sines[:, None]) > MIN_LIKENESS
        is_mimic &= ~proposed.is_leg & (rows[cell] != predicted.target[:, None])
        proposed = proposed.without(is_mimic)
        fits = (proposed.order + 2 <= proposed.sines.shape[1]).nonzero()[0]
        proposed = proposed.select(fits).with_pair(predicted.sines[fits])
        refit = refit_with_pairs(
            detector.robust, detector.path_builder, frame, present, proposed, predicted.errors[fits]
        )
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
        # A path at the target's own angle is a target, or a leg that is as good as one.
        sines = predicted.sines[pair]
        possible &= np.abs(seen.sine[row] - sines[:, 0]) > self._detector.aperture.beamwidth / 2
        possible &= self._likeness(seen.sine[row], sines) > MIN_LIKENESS
        pair, cell, miss = pair[possible], seen.cell[row[possible]], miss[possible]

        # The likeliest few of each cell, and each pair of angles once.
        order = np.lexsort((20 * miss - predicted.snr_db[pair], cell))
        pair, cell = pair[order], cell[order]
        beams = np.rint(predicted.sines[pair] / self._detector.aperture.beamwidth).astype(np.int64)
        first = np.sort(
            np.unique((cell << 32) + (beams[:, 0] << 16) + beams[:, 1], return_index=True)[1]
        )
        first = first[np.arange(len(first)) - cell[first].searchsorted(cell[first]) < MOST_TRIES]
        return cell[first], predicted.take(pair[first])

    def _likeness(self, sine: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """How alike direct paths are to the more similar leg of `pairs` [..., 2]."""
        steps = (np.abs(sine[..., None] - pairs) * (TABLE_STEPS / 2)).astype(np.intp)
        leaving, arriving = (pattern.take(steps, mode="clip") for pattern in self._patterns)
        return (leaving * arriving[..., ::-1]).max(axis=-1)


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
    return Models(
        np.arange(len(cells)), num_pairs, used.sum(axis=1), leaving.take(rows, mode="clip") * used
    ), rows


def _with_cells_replaced(result: Result, tested: np.ndarray, refit: Refit) -> Result:
    cell, new = tested[refit.cell], refit.paths
    first = new["cell"].searchsorted(refit.cell)[:, None] + [0, 1]
    new["cause"][first], new["margin"][first] = CAUSES.index(PREDICTED_PAIR), refit.gain[:, None]
    new["cell"] = tested[new["cell"]]
    stays = np.ones(len(result.multipath), bool)
    stays[cell] = False
    statistic, threshold = result.statistic.copy(), result.threshold.copy()
    # A cell that had a pair already keeps the statistic of that one.
    newly = ~result.multipath[cell]
    statistic[cell[newly]], threshold[cell[newly]] = refit.gain[newly], 0.0
    return replace(
        result,
        paths=joined([result.paths[stays[result.paths["cell"]]], new]),
        multipath=result.multipath | ~stays,
        statistic=statistic,
        threshold=threshold,
    )
