"""A view with what only cells can give: the paper's test, its pairs, and their walls."""

from __future__ import annotations

from ghost_filter.evidence.view import View
from ghost_filter.paths import Result
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.predicted.prediction import Predictions
from ghost_filter.scene.recent import Observed, Recent
from ghost_filter.scene.survey import Survey


class CellView(View):
    """`rows` are those of `result.paths`, which `measured` describes."""

    def __init__(
        self,
        seen: Observed,
        recent: Recent,
        motion: Motion,
        velocity_span: float | None,
        result: Result,
        measured: Measurements,
        scene: Survey,
        predicted: Predictions,
        beamwidth: float,
    ) -> None:
        super().__init__(seen, slice(None), recent, motion, velocity_span, scene.road)
        self.range_drift = 0.0  # as the velocities are taken for unwrapped
        self.result, self.measured, self.scene = result, measured, scene
        self.predicted, self.beamwidth = predicted, beamwidth
        self.cell = measured.cell[self.rows]
        self.is_leg = measured.is_leg[self.rows]
