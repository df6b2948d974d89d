"""All that is done for a radar that publishes points alone."""

from __future__ import annotations

import math
from os import PathLike
from typing import Any

import numpy as np

from ghost_filter.detection.verdict import Deadline, check_budget
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.evidence import POINT_FEATURES, gather
from ghost_filter.evidence.observer import PointObserver
from ghost_filter.evidence.origins import origins_among_points
from ghost_filter.judge import MAX_GHOST_PROBABILITY, Judge
from ghost_filter.kernels import load_kernels
from ghost_filter.limits import MAX_JUDGED_POINTS
from ghost_filter.odometry import Odometry
from ghost_filter.paths import CLUTTER, DIRECT, UNTESTED, Result, new_paths, place
from ghost_filter.points import Scan
from ghost_filter.scene.clock import Clock
from ghost_filter.surroundings import Surroundings


class PointFilter:
    """A scan in, a verdict on each of its points out. One instance serves one radar.

    It remembers earlier scans, given a clock: their stamps, or `frame_period` in seconds.
    """

    def __init__(
        self,
        *,
        max_ghost_probability: float = MAX_GHOST_PROBABILITY,
        model: str | PathLike[str] | None = None,
        memory: bool = True,
        frame_period: float | None = None,
        time_budget_ms: float = 0.0,
    ) -> None:
        load_kernels()  # warns where they are not built
        self._settings: dict[str, Any] = {}
        self._clock, self._observer = Clock(), PointObserver()
        self.configure(
            max_ghost_probability=max_ghost_probability,
            model=model,
            memory=memory,
            frame_period=frame_period,
            time_budget_ms=time_budget_ms,
        )

    @property
    def max_ghost_probability(self) -> float:
        return self.judge.max_ghost_probability

    @property
    def warnings(self) -> list[str]:
        """What the last scans show to be wrong. Each keeps its text for as long as it stands."""
        return self._observer.own_motion.warnings

    def configure(self, **changes: Any) -> None:
        """Change some of the settings, and keep the memory. If one is refused, none changes."""
        if self._settings and (unknown := changes.keys() - self._settings.keys()):
            raise ConfigError(f"points alone have no setting {', '.join(sorted(unknown))}")
        settings = self._settings | changes
        if (period := settings["frame_period"]) is not None and not 0 < period < math.inf:
            raise ConfigError(f"frame_period is {period}, but must be a time in seconds")
        check_budget(settings["time_budget_ms"])
        self.judge = Judge(settings["max_ghost_probability"], settings["model"])
        self._settings, self._clock.frame_period = settings, period

    def process(
        self,
        scan: Scan,
        stamp: int | None = None,
        frame_id: str = "",
        odometry: Odometry | None = None,
    ) -> Result:
        """One path for each point, in order. One that is no measurement comes out `untested`."""
        deadline = Deadline(self._settings["time_budget_ms"])

        # Measure: our own motion, and the last scans carried into this one.
        scan = scan.checked()
        usable, measured = scan.measurements()
        if len(usable) > MAX_JUDGED_POINTS:
            raise FrameError(
                f"the scan has {len(usable)} points, past the limit of {MAX_JUDGED_POINTS}"
            )
        elapsed = self._clock.tick(stamp, frame_id)
        view = self._observer.view(
            measured, elapsed if self._settings["memory"] else None, odometry
        )
        if deadline.passed:
            surroundings = Surroundings.of(view.motion.velocity)
            return Result.of_points(_paths_of(scan, usable), surroundings).out_of_time()

        # Gather evidence on the points that seem to move, and weigh it.
        rows, forest = usable[view.rows], self.judge.model.points
        evidence = np.full((len(scan), len(POINT_FEATURES)), np.nan, np.float32)
        evidence[rows] = gathered = gather(view, POINT_FEATURES)
        paths = _paths_of(scan, usable)
        probability = paths["ghost_probability"]
        probability[usable] = 0
        probability[rows] = forest.probability(gathered)

        # One threshold decides.
        goes = self.judge.rejects(probability[rows]).nonzero()[0]
        if len(goes):
            origins = origins_among_points(view).take(goes).among(usable)
            self.judge.remove(paths, rows[goes], forest, gathered[goes], origins, CLUTTER)
        return Result.of_points(paths, Surroundings.of(view.motion.velocity), evidence)


def _paths_of(scan: Scan, usable: np.ndarray) -> np.ndarray:
    paths = new_paths(len(scan))
    paths["cell"], paths["kind"] = np.arange(len(scan)), DIRECT
    if len(usable) < len(scan):
        paths["kind"][np.delete(paths["cell"], usable)] = UNTESTED
    paths["range"], paths["doppler_velocity"] = scan.range, scan.doppler_velocity
    paths["dod"] = paths["doa"] = scan.azimuth
    paths["elevation"] = 0 if scan.elevation is None else scan.elevation
    paths["snr_db"] = np.nan if scan.strength_db is None else scan.strength_db
    with np.errstate(invalid="ignore"):
        place(paths)
    return paths
