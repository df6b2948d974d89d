"""One frame of cells in, one result out."""

from __future__ import annotations

import math
from dataclasses import replace
from os import PathLike

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.detection.verdict import Deadline
from ghost_filter.errors import ConfigError
from ghost_filter.evidence.observer import CellObserver
from ghost_filter.judge import MAX_GHOST_PROBABILITY, Judge
from ghost_filter.judge.of_cells import judge_paths
from ghost_filter.layout import Layout
from ghost_filter.odometry import Odometry
from ghost_filter.paths import Result
from ghost_filter.scene.clock import Clock
from ghost_filter.scene.expectation import Expectation
from ghost_filter.surroundings import Surroundings


class Pipeline:
    """The paper's test, then the judge. One instance serves one radar.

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
        self.judge = Judge(max_ghost_probability, model)
        self.remove_mirrors = remove_mirrors
        self.range_resolution = range_resolution
        self.velocity_resolution = velocity_resolution
        self.memory = memory
        self._frame_period = frame_period
        self.reset()

    @property
    def warnings(self) -> list[str]:
        """What the frames so far say against the Doppler or the odometry."""
        return self._observer.own_motion.warnings

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._clock, self._observer = Clock(self._frame_period), CellObserver(self.detector)

    def go_on_from(self, earlier: Pipeline) -> None:
        """Take over the memory of a pipeline with other settings, for the same radar."""
        self._clock, self._observer = earlier._clock, earlier._observer
        self._clock.frame_period = self._frame_period
        self._observer.use(self.detector)

    def expectation(self, stamp: int | None = None, frame_id: str = "") -> Expectation | None:
        """What is remembered, carried on to the next frame, for the front end."""
        return self._observer.expectation(
            self._clock.peek(stamp, frame_id) if self.memory else None
        )

    def process(
        self,
        cells: Cells,
        stamp: int | None = None,
        frame_id: str = "",
        odometry: Odometry | None = None,
        deadline: Deadline | None = None,  # if work on the frame began before its cells
    ) -> Result:
        """Sort one frame's cells into real points and ghosts. `stamp` is in nanoseconds."""
        deadline = deadline or Deadline(self.detector.time_budget_ms)
        needs_judge = self.remove_mirrors or self.memory or self.detector.method == "robust"

        # The paper's test, cell by cell. Its methods can also run alone.
        result = self.detector.detect(
            cells.snapshots,
            cells.noise_power,
            range=cells.range,
            doppler_velocity=cells.doppler_velocity,
            deadline=deadline.halfway() if needs_judge else deadline,
        )
        if deadline.passed:
            return result.out_of_time() if needs_judge else result
        stated = np.zeros(len(cells))
        stated[result.paths["cell"]] = result.paths["doppler_velocity"]

        # Measure the scene, and remember it.
        cells = replace(
            cells,
            range_resolution=cells.range_resolution or self.range_resolution,
            velocity_resolution=cells.velocity_resolution or self.velocity_resolution,
        )
        elapsed = self._clock.tick(stamp, frame_id)
        elapsed = elapsed if self.memory else None
        view = self._observer.view(result, cells, elapsed, odometry, self.remove_mirrors)

        # Gather the evidence, and judge.
        if needs_judge and deadline.passed:
            result = result.out_of_time()
        elif needs_judge:
            result = judge_paths(self.judge, view, self.remove_mirrors)

        result.paths["doppler_velocity"] = stated[result.paths["cell"]]  # the scene unwraps some
        walls = view.scene.walls.outlines(view.scene.road)
        return replace(result, surroundings=Surroundings.of(view.motion.velocity, walls))
