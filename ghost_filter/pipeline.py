"""One frame in, one result out."""

from __future__ import annotations

import math
from dataclasses import replace

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.errors import ConfigError
from ghost_filter.layout import Layout
from ghost_filter.paths import Result
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.mirror.rule import MirrorRule


class Pipeline:
    """The detector, then the mirror rule. It keeps no state from frame to frame.

    The resolutions serve for cells that do not state their own.
    """

    def __init__(
        self,
        layout: Layout,
        method: str = "robust",
        pfa: float = 1e-3,
        *,
        remove_mirrors: bool = True,
        range_resolution: float | None = None,
        velocity_resolution: float | None = None,
        threads: int = 1,
        time_budget_ms: float = 0.0,
        memory: bool = True,
        frame_period: float | None = None,
    ) -> None:
        for name, size in (("range", range_resolution), ("velocity", velocity_resolution)):
            if size is not None and not 0 <= size < math.inf:
                raise ConfigError(f"{name}_resolution is {size}, but must be the size of a bin")
        self.layout = layout
        self.detector = Detector(
            layout, method, pfa, threads=threads, time_budget_ms=time_budget_ms
        )
        self.remove_mirrors = remove_mirrors
        self.range_resolution = range_resolution
        self.velocity_resolution = velocity_resolution
        self._mirror_rule = MirrorRule(self.detector)

    def expectation(self, stamp: int | None = None, frame_id: str = "") -> Expectation | None:
        """What is remembered, carried on to the next frame, for the front end."""
        return None

    def process(self, cells: Cells, stamp: int | None = None, frame_id: str = "") -> Result:
        """Sort one frame's cells into real points and ghosts."""
        result = self.detector.detect(
            cells.snapshots,
            cells.noise_power,
            range=cells.range,
            doppler_velocity=cells.doppler_velocity,
        )
        cells = replace(
            cells,
            range_resolution=cells.range_resolution or self.range_resolution,
            velocity_resolution=cells.velocity_resolution or self.velocity_resolution,
        )
        return self._mirror_rule.apply(result, cells, self.remove_mirrors)
