"""One frame in, one result out."""

from __future__ import annotations

import math
from dataclasses import replace
from os import PathLike

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.errors import ConfigError
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.layout import Layout
from ghost_filter.odometry import Odometry
from ghost_filter.paths import Result
from ghost_filter.scene.clock import Clock
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.memory import Past
from ghost_filter.scene.motion import OwnMotion
from ghost_filter.scene.motion.of_cells import scan_of, static_wraps
from ghost_filter.scene.stage import SceneStage


class Pipeline:
    """The detector, then what the cells say together. One instance serves one radar.

    It remembers earlier frames, given a clock: their stamps, or `frame_period` in seconds. Without
    one, or without `memory`, it keeps no state. The resolutions serve for cells that state none.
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
        max_ghost_probability: float = MAX_GHOST_PROBABILITY,
        model: str | PathLike[str] | None = None,
    ) -> None:
        for name, size in (("range", range_resolution), ("velocity", velocity_resolution)):
            if size is not None and not 0 <= size < math.inf:
                raise ConfigError(f"{name}_resolution is {size}, but must be the size of a bin")
        if frame_period is not None and not 0 < frame_period < math.inf:
            raise ConfigError(f"frame_period is {frame_period}, but must be a time in seconds")
        self.layout = layout
        self.detector = Detector(
            layout, method, pfa, threads=threads, time_budget_ms=time_budget_ms
        )
        self.remove_mirrors = remove_mirrors
        self.range_resolution = range_resolution
        self.velocity_resolution = velocity_resolution
        self.memory = memory
        self._scene = SceneStage(self.detector)
        self._frame_period = frame_period
        self._recalled: dict[float, Past] = {}
        self.reset()

    @property
    def warnings(self) -> list[str]:
        """What the frames so far say against the Doppler or the odometry."""
        return self._motion.warnings

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._clock, self._motion = Clock(self._frame_period), OwnMotion()
        self._store(Past())

    def expectation(self, stamp: int | None = None, frame_id: str = "") -> Expectation | None:
        """What is remembered, carried on to the next frame, for the front end."""
        return self._recall(self._clock.peek(stamp, frame_id)).expectation()

    def process(
        self,
        cells: Cells,
        stamp: int | None = None,
        frame_id: str = "",
        odometry: Odometry | None = None,
    ) -> Result:
        """Sort one frame's cells into real points and ghosts. `stamp` is in nanoseconds."""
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
        elapsed = self._clock.tick(stamp, frame_id) if self.memory else None
        past = self._recall(elapsed)

        seen = self._scene.precision.measure(result.paths, cells)
        scan, error = scan_of(seen, cells.velocity_span)
        own = self._motion.update(scan, elapsed, odometry, error).velocity

        # The scene compares velocities, so it gets those of static objects unwrapped.
        stated, wraps = cells.doppler_velocity, np.zeros(0)
        if own is not None and cells.velocity_span and 2.2 * abs(own) > cells.velocity_span > 0:
            wraps = static_wraps(result.paths, len(cells), own, cells.velocity_span, error)
        if wraps.any():
            cells = replace(cells, doppler_velocity=stated + wraps)
            result.paths["doppler_velocity"] += wraps[result.paths["cell"]]
            seen = self._scene.precision.measure(result.paths, cells)

        result, past = self._scene.apply(result, cells, seen, past, own, self.remove_mirrors)
        self._store(past if self.memory else Past())
        if wraps.any():
            result.paths["doppler_velocity"] = np.asarray(stated)[result.paths["cell"]]
        return result

    def _recall(self, elapsed: float | None) -> Past:
        if elapsed is None:
            return Past()
        if elapsed not in self._recalled:  # the front end asks first, then `process`
            past, change = self._past.advanced(elapsed), self._motion.acceleration * elapsed
            if past.velocity:
                past = past.following(
                    (past.velocity[0] + change.real, past.velocity[1] + change.imag)
                )
            self._recalled = {elapsed: past}
        return self._recalled[elapsed]

    def _store(self, past: Past) -> None:
        self._past = past
        self._recalled = {}
