"""Follows one radar, and lays out each of its frames for the evidence.

Only measurements are remembered, so no model and no threshold changes what is seen next.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.view import View
from ghost_filter.odometry import Odometry
from ghost_filter.paths import Result
from ghost_filter.points import Scan
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.memory import Past
from ghost_filter.scene.motion import Motion, OwnMotion
from ghost_filter.scene.motion.of_cells import scan_of, static_wraps
from ghost_filter.scene.observing import SNR_SLOPE, StrengthTrend, observe
from ghost_filter.scene.precision import Measurements, measure
from ghost_filter.scene.predicted.between import predict_between
from ghost_filter.scene.predicted.pairs import PredictedPairs
from ghost_filter.scene.predicted.prediction import predict_pairs
from ghost_filter.scene.recent import Observed, Recent
from ghost_filter.scene.survey import survey


class PointObserver:
    def __init__(self) -> None:
        self.own_motion, self._trend, self._recent = OwnMotion(), StrengthTrend(), Recent()

    def view(self, scan: Scan, elapsed: float | None, odometry: Odometry | None = None) -> View:
        """The points that seem to move are the candidates. `scan` has finite values."""
        motion = self.own_motion.update(scan, elapsed, odometry)
        self._trend.update(scan, elapsed)
        seen, recent = observe(scan, self._trend, motion), self._recent.advanced(elapsed, motion)
        if not recent.leads_to(seen, scan.velocity_span):
            return self.view(scan, None, odometry)
        self._recent = recent.with_frame(seen)
        return View(seen, ~seen.is_static, self._recent, motion, scan.velocity_span)


class CellObserver:
    def __init__(self, detector: Detector) -> None:
        self.own_motion, self._trend, self._past = OwnMotion(), StrengthTrend(SNR_SLOPE), Past()
        self.use(detector)

    def use(self, detector: Detector) -> None:
        """Go on with another detector of the same array."""
        self._detector, self._predicted_pairs = detector, PredictedPairs(detector)

    def expectation(self, elapsed: float | None) -> Expectation | None:
        return self._past.expectation(elapsed, self.own_motion.acceleration)

    def view(
        self,
        result: Result,
        cells: Cells,
        elapsed: float | None,
        odometry: Odometry | None = None,
        predict: bool = True,
    ) -> CellView:
        """Every tested path is a candidate. With `predict`, walls may add pairs to the result."""
        # Our own motion. The scene compares velocities, so those of static objects are unwrapped.
        measured = measure(result.paths, cells)
        scan, error = scan_of(measured, cells.velocity_span)
        motion = self.own_motion.update(scan, elapsed, odometry, error)
        own, span = motion.velocity, cells.velocity_span
        if own is not None and span and 2.2 * abs(own) > span:
            wraps = static_wraps(result.paths, len(cells), own, span, error)
            result.paths["doppler_velocity"] += wraps[result.paths["cell"]]
            measured = measure(result.paths, cells, measured)

        # The last frames carried into this one, and with them the road and its walls.
        self._trend.update(_scan_of(measured, measured.direct), elapsed)
        seen, past = self._observe(measured, motion), self._past.advanced(elapsed, motion)
        if not past.recent.leads_to(seen, span):
            return self.view(result, cells, None, odometry, predict)
        recent = past.recent.with_frame(seen)
        scene = survey(recent.tracks, past)

        # A target and a wall or its image predict a pair: test the cell where it must be.
        predicted = predict_pairs(scene)
        if predict and not result.late.any():
            both = predict_between(measured)
            both = predicted.followed_by(both) if len(predicted) else both
            refitted = self._predicted_pairs.apply(result, cells, measured, both)
            if refitted is not result:
                result, measured = refitted, measure(refitted.paths, cells, measured)
                seen = self._observe(measured, motion)
                recent = past.recent.with_frame(seen)

        self._past = Past(recent, scene.road, scene.tally, past.cells.with_frame(measured))
        beamwidth = self._detector.aperture.beamwidth
        return CellView(seen, recent, motion, span, result, measured, scene, predicted, beamwidth)

    def _observe(self, measured: Measurements, motion: Motion) -> Observed:
        legs = measured.pairs
        rows = np.concatenate([measured.direct, legs.ravel()])
        seen = observe(_scan_of(measured, rows), self._trend, motion)
        departure = np.full(len(rows), np.nan)
        departure[len(measured.direct) :] = (
            measured.azimuth[legs[:, ::-1]] - measured.azimuth[legs]
        ).ravel()
        return replace(seen, row=rows, departure=departure)


def _scan_of(measured: Measurements, rows: np.ndarray) -> Scan:
    """Static objects are unwrapped by now. Whatever else wraps is taken at its slowest."""
    columns = (
        measured.range,
        measured.azimuth,
        measured.velocity,
        measured.snr_db,
        measured.elevation,
    )
    range_, azimuth, doppler, snr_db, elevation = (column[rows] for column in columns)
    return Scan(range_, azimuth, doppler, snr_db, elevation)
