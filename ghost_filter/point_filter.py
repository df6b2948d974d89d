"""All that is done for a radar that publishes points alone."""

from __future__ import annotations

from os import PathLike
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter import paths as path_table
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.limits import MAX_JUDGED_POINTS
from ghost_filter.odometry import Odometry
from ghost_filter.paths import ALONE, CAUSES, CLUTTER, DIRECT, UNTESTED, Result
from ghost_filter.points import Scan
from ghost_filter.scene.clock import Clock
from ghost_filter.scene.motion import OwnMotion
from ghost_filter.surroundings import Surroundings


class PointFilter:
    """A scan in, a verdict on each of its points out. One instance serves one radar."""

    def __init__(
        self,
        *,
        max_ghost_probability: float = MAX_GHOST_PROBABILITY,
        model: str | PathLike[str] | None = None,
        memory: bool = True,
        frame_period: float | None = None,
    ) -> None:
        self._clock, self._motion = Clock(frame_period), OwnMotion()
        self.warnings: list[str] = []  # of the last scan
        self.max_ghost_probability = max_ghost_probability
        self.configure(max_ghost_probability=max_ghost_probability)

    def configure(self, **changes: Any) -> None:
        """Change some of the settings, and keep the memory. If one is refused, none changes."""
        threshold = changes.get("max_ghost_probability", self.max_ghost_probability)
        if not 0 <= threshold <= 1:
            raise ConfigError(f"max_ghost_probability must be from 0 to 1, not {threshold!r}")
        self.max_ghost_probability = threshold

    def process(
        self,
        scan: Scan,
        stamp: int | None = None,
        frame_id: str = "",
        odometry: Odometry | None = None,
    ) -> Result:
        """One path for each point, in order. One that is no measurement comes out `untested`."""
        paths = path_table.new_paths(len(scan))
        paths["cell"], paths["kind"] = np.arange(len(scan)), UNTESTED
        paths["range"], paths["doppler_velocity"] = scan.range, scan.doppler_velocity
        paths["dod"] = paths["doa"] = scan.azimuth
        paths["elevation"] = 0 if scan.elevation is None else scan.elevation
        paths["snr_db"] = np.nan if scan.strength_db is None else scan.strength_db
        path_table.place(paths)
        usable = np.isfinite(paths["x"] + paths["doppler_velocity"]) & (paths["range"] > 0)
        if usable.sum() > MAX_JUDGED_POINTS:
            raise FrameError(f"the scan has more than {MAX_JUDGED_POINTS} points")
        rows, seen = usable.nonzero()[0], paths[usable]
        measured = Scan(seen["range"], seen["doa"], seen["doppler_velocity"])
        own = self._motion.update(measured, self._clock.tick(stamp, frame_id), odometry).velocity

        # The plain baseline: a moving point with no neighbour goes.
        places = np.column_stack([seen["x"] / 3, seen["y"] / 3, seen["doppler_velocity"]])
        company = cKDTree(places).query_ball_point(places, 1, return_length=True)
        ground = seen["doppler_velocity"] + ((own or 0) * np.exp(-1j * seen["doa"])).real
        probability = (own is not None) * (abs(ground) > 0.5) * 0.8 / company
        goes = probability > self.max_ghost_probability
        paths["ghost_probability"][rows] = probability
        paths["kind"][rows] = np.where(goes, CLUTTER, DIRECT)
        paths["cause"][rows] = goes * CAUSES.index(ALONE)
        velocity = None if own is None else (own.real, own.imag)
        return Result.of_points(paths, Surroundings(velocity))
