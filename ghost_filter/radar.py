"""All that is done for one radar. The node and the command line only feed it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ghost_filter.calibration.monitor import FitMonitor
from ghost_filter.cells import Cells
from ghost_filter.detection.noise_check import NoiseCheck
from ghost_filter.detection.verdict import Deadline
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.frontend import FrontEnd, Waveform
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.layout import UNKNOWN_ERROR, Layout
from ghost_filter.odometry import Odometry
from ghost_filter.paths import Result
from ghost_filter.pipeline import Pipeline
from ghost_filter.scene.expectation import Expectation


@dataclass(frozen=True, eq=False)
class Outcome:
    """One frame, filtered."""

    cells: Cells
    result: Result
    warnings: list[str]  # each keeps its text for as long as it stands
    interference: float = 0.0  # the share of the samples that another radar's bursts spoiled


class RadarFilter:
    """Raw samples or cells in, points and ghosts out. One instance serves one radar.

    `settings` are the arguments of `Pipeline`. Raw samples need a `waveform`, and `layout` is then
    the given one as that waveform drives it.
    """

    def __init__(
        self,
        layout: Layout,
        waveform: Waveform | None = None,
        *,
        unfold: bool = True,
        **settings: Any,
    ) -> None:
        self.waveform = waveform
        self.front_end = FrontEnd(layout, waveform, unfold=unfold, quiet=True) if waveform else None
        self.layout = self.front_end.layout if self.front_end else layout
        self._monitor = FitMonitor(self.layout, waveform if unfold else None)
        self._noise_check = NoiseCheck()
        self._settings: dict[str, Any] = {}
        self.configure(**settings)

    def process(
        self,
        data: Cells | RawFrame | np.ndarray,
        stamp: int | None = None,
        frame_id: str = "",
        odometry: Odometry | None = None,
    ) -> Outcome:
        """Filter one frame; `stamp` is in nanoseconds. A malformed one raises FrameError."""
        deadline = Deadline(self.pipeline.detector.time_budget_ms)

        # Raw samples become cells: the peaks in range and Doppler, each with its snapshot.
        # Earlier frames tell the velocities to expect.
        cells, damage = self.cells_of(data, self.pipeline.expectation(stamp, frame_id))

        # All that follows rests on the layout. Where the data does not bear it out, grow careful.
        misfit = list(self._monitor.warnings) if deadline.passed else self._check_fit(cells)

        # The cells become paths, and the paths real points and ghosts.
        result = self.pipeline.process(cells, stamp, frame_id, odometry, deadline)

        misfit += self.pipeline.warnings
        if cells is data:
            self._noise_check.update(cells)
            misfit += self._noise_check.warnings
        if self.pipeline.detector.method != "robust":
            misfit += self._monitor.flags_too_much(result)
        interference = self.front_end.interference if self.front_end and cells is not data else 0.0
        return Outcome(cells, result, damage + misfit, interference)

    def cells_of(
        self, data: Cells | RawFrame | np.ndarray, expected: Expectation | None = None
    ) -> tuple[Cells, list[str]]:
        """The first step alone: the cells, and what is wrong with the samples."""
        if isinstance(data, Cells):
            return data, []
        if self.front_end is None:
            raise ConfigError("raw samples need a waveform")
        raw = data if isinstance(data, RawFrame) else RawFrame(data)
        cells = self.front_end.process(*raw, expected)
        self.pipeline.detector.head_start = self.front_end.head_start
        return cells, self.front_end.warnings

    def configure(self, **changes: Any) -> None:
        """Change some of the settings, and keep the memory. If one is refused, none changes."""
        settings = self._settings | changes
        if self.waveform:
            settings["range_resolution"] = self.waveform.range_resolution
            settings["velocity_resolution"] = self.waveform.velocity_resolution
            settings["frame_period"] = self.waveform.frame_period
        pipeline = Pipeline(self.layout, **settings)
        if hasattr(self, "pipeline"):  # it holds measurements alone, which no setting outdates
            pipeline.go_on_from(self.pipeline)
        self.pipeline: Pipeline = pipeline
        self._settings = settings
        if self._monitor.error != self.layout.channel_error:
            self.pipeline.detector.assume(self._monitor.error)
        if self.front_end:
            self.front_end.threads = self.pipeline.detector.threads

    def _check_fit(self, cells: Cells) -> list[str]:
        """Let the detector assume the error that the strong cells show. Returns the warnings."""
        assumed = self._monitor.error
        try:
            self._monitor.update(cells)
        except FrameError:
            raise
        except Exception as error:  # our own fault, which must not cost the frame
            return [f"the check of the layout failed: {error!r}"]
        if self._monitor.error != assumed:
            self.pipeline.detector.assume(self._monitor.error)
            if self.front_end:
                self.front_end.assume(self._monitor.error or UNKNOWN_ERROR)
        return list(self._monitor.warnings)
