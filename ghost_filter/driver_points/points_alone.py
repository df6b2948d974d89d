"""A driver's messages in, with no cells; the same messages, less their ghosts, out.

The node and the command line both feed this class, so they give the same.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ghost_filter import paths as path_table
from ghost_filter.driver_points.cloud import CloudFields, without
from ghost_filter.driver_points.detection_filter import Filtered
from ghost_filter.driver_points.fields import StrengthReader
from ghost_filter.driver_points.points import positions, turned, velocities
from ghost_filter.driver_points.scan_checks import AxesCheck, TrackCheck
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.driver_points.stacked_scans import StackedScans
from ghost_filter.errors import FrameError
from ghost_filter.limits import MAX_JUDGED_POINTS
from ghost_filter.messages.conversion import Messages, stamp_of
from ghost_filter.odometry import Odometry
from ghost_filter.paths import UNTESTED, Result, is_ghost
from ghost_filter.point_filter import PointFilter
from ghost_filter.points import Scan
from ghost_filter.scene.clock import Clock

_FARTHEST = 1e6  # m; a point past it is no measurement


@dataclass(eq=False)
class JudgedCloud:
    """What became of one message. Padding is a point at the origin, or with no finite position."""

    filtered: Filtered
    size: int = 0  # points in the message, padding included; 0 if it is malformed
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # those that are no padding
    xyz: np.ndarray = field(default_factory=lambda: np.empty((3, 0)))  # of them, along our axes
    doppler_velocity: np.ndarray | None = None
    verdicts: Result | None = None  # one path for each of the rows; None if it passed unjudged
    warnings: list[str] = field(default_factory=list)
    fault: Exception | None = None  # our own

    @cached_property
    def result(self) -> Result:
        """One path for each point but the padding, with its index in the message as `cell`."""
        verdicts = self.verdicts or Result.of_points(self._untested_paths())
        paths = verdicts.paths.copy()
        paths["cell"] = self.rows
        no, zero, tested = np.zeros(self.size, bool), np.zeros(self.size), np.zeros(self.size, bool)
        tested[self.rows] = verdicts.tested
        rest = verdicts.surroundings, verdicts.evidence
        return Result(paths, no, zero, zero, tested, no, zero, zero, *rest)

    def _untested_paths(self) -> np.ndarray:
        paths = path_table.new_paths(len(self.rows))
        paths["kind"], paths["snr_db"] = UNTESTED, np.nan
        paths["x"], paths["y"], paths["z"] = self.xyz
        paths["range"], paths["doa"], paths["elevation"] = _polar(self.xyz)
        paths["dod"] = paths["doa"]
        doppler = self.doppler_velocity
        paths["doppler_velocity"] = np.nan if doppler is None else doppler
        return paths


class PointsAlone:
    """Serves one radar, and fails open: no message raises an error, and each comes out.

    `options` are the arguments of `PointFilter`. With `bypass`, ghosts are found but stay.
    """

    def __init__(self, messages: Messages, settings: DetectionSettings, **options: Any) -> None:
        self.bypass = False
        self.filter = PointFilter(**options)
        self._sequence, self._settings = messages.sequence, settings
        self.strength = StrengthReader(settings.strength_field, settings.strength_scale)
        self._axes, self._tracks, self._clock = AxesCheck(settings.axes), TrackCheck(), Clock()
        self._stack = StackedScans()
        self._last: Result | None = None  # the verdicts on the last cloud that the stack saw

    def process(
        self, message: Any, odometry: Odometry | None = None, *, skip: str | None = None
    ) -> JudgedCloud:
        """Judge a PointCloud2 or a RadarScan; or, given a reason to `skip` it, pass it on."""
        cloud = JudgedCloud(Filtered(message))
        try:
            columns = CloudFields(message)
            cloud.size = len(columns)
            theirs = self._read(cloud, columns)
            if skip:
                raise FrameError(skip)
            self._judge(cloud, columns, theirs, odometry)
        except FrameError as error:
            cloud.filtered, cloud.verdicts = Filtered(message, problem=str(error)), None
        except Exception as error:  # our own fault, which must not cost the driver's points
            problem = f"the filter failed on them: {error!r}"
            cloud.filtered, cloud.verdicts = Filtered(message, problem=problem), None
            cloud.fault = error
        return cloud

    def _read(self, cloud: JudgedCloud, columns: CloudFields) -> np.ndarray:
        """Fill in what was measured. Returns the positions along the driver's axes."""
        xyz = positions(columns)
        largest = np.abs(xyz).max(axis=0)
        cloud.rows = np.flatnonzero((largest > 0) & (largest < _FARTHEST))
        xyz = xyz[:, cloud.rows]
        cloud.xyz = np.array(turned(xyz, self._settings.axes))
        cloud.doppler_velocity = velocities(columns, self._settings)[cloud.rows]
        return xyz

    def _judge(
        self,
        cloud: JudgedCloud,
        columns: CloudFields,
        theirs: np.ndarray,
        odometry: Odometry | None,
    ) -> None:
        message, doppler = columns.message, cloud.doppler_velocity
        stamp, frame_id = stamp_of(message.header), message.header.frame_id
        assert doppler is not None
        if len(doppler) > MAX_JUDGED_POINTS:
            raise FrameError(f"{len(doppler)} points are past the limit of {MAX_JUDGED_POINTS}")
        if len(doppler) and not np.isfinite(doppler).any():
            raise FrameError("no point has a finite Doppler velocity")
        if problem := self._axes.problem(theirs):
            raise FrameError(problem)

        # Of a cloud that holds the last few scans, only the newest is judged.
        last, self._last = self._last, None
        earlier = self._stack.earlier(doppler, *theirs)
        new = np.flatnonzero(earlier < 0) if last else np.arange(len(earlier))
        range_, azimuth, elevation = _polar(cloud.xyz[:, new])
        strength = self.strength.read(columns, cloud.rows[new])
        span = self._settings.velocity_span or None
        height = elevation if elevation.any() else None
        scan = Scan(range_, azimuth, doppler[new], strength, height, span)
        with np.errstate(all="ignore"):
            if problem := self._tracks.problem(scan, self._clock.tick(stamp, frame_id)):
                raise FrameError(problem)
        verdicts = self.filter.process(scan, stamp, frame_id, odometry)
        if verdicts.late.any():
            raise FrameError("overrun: they were not judged within time_budget_ms")
        if last and len(new) < len(earlier):
            verdicts = _with_repeats(verdicts, last, earlier)

        drop, probability = np.zeros(cloud.size, bool), np.full(cloud.size, np.nan, np.float32)
        drop[cloud.rows] = is_ghost(verdicts.paths)
        probability[cloud.rows] = verdicts.paths["ghost_probability"]
        kept = message if self.bypass else without(message, drop, self._sequence)
        removed = 0 if self.bypass else int(np.count_nonzero(drop))
        cloud.filtered = Filtered(kept, removed, None, None, drop, probability, message)
        cloud.verdicts = self._last = verdicts
        cloud.warnings = [*self.strength.warnings, *self.filter.warnings]


def _polar(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Range, azimuth and elevation."""
    x, y, z = xyz
    ground = np.hypot(x, y)
    return np.hypot(ground, z), np.arctan2(y, x), np.arctan2(z, ground)


def _with_repeats(newest: Result, last: Result, earlier: np.ndarray) -> Result:
    """The verdicts on a whole stack, whose repeated points have these rows in the `last`."""
    new, repeats = np.flatnonzero(earlier < 0), np.flatnonzero(earlier >= 0)
    paths = path_table.new_paths(len(earlier))
    paths[new], paths[repeats] = newest.paths, last.paths[earlier[repeats]]
    row_now = np.full(len(last.paths) + 1, -1)  # the last entry serves a source of -1
    row_now[earlier[repeats]] = repeats
    paths["source"][new] = np.append(new, -1)[paths["source"][new]]
    paths["source"][repeats] = row_now[paths["source"][repeats]]
    whole = Result.of_points(paths, newest.surroundings)
    if newest.evidence is None or last.evidence is None:
        return whole
    evidence = np.empty((len(paths), newest.evidence.shape[1]), newest.evidence.dtype)
    evidence[new], evidence[repeats] = newest.evidence, last.evidence[earlier[repeats]]
    return replace(whole, evidence=evidence)
