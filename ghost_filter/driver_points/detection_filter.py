"""A driver's own detections in; the same messages, less their ghosts, out."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ghost_filter.driver_points.cloud import scored, without
from ghost_filter.driver_points.conventions import ConventionCheck
from ghost_filter.driver_points.ghost_matching import GhostMatcher
from ghost_filter.driver_points.points import Points, read_points
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.driver_points.stacked_scans import StackedScans
from ghost_filter.driver_points.stamp_pairing import StampPairing
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import Messages, stamp_of
from ghost_filter.paths import Result

_FAILED = "their frame of cells could not be filtered"

_Frame = tuple[str, Result]  # with its frame id


class Filtered(NamedTuple):
    """A message to publish. If it passed unfiltered, `problem` says why."""

    message: Any
    removed: int = 0
    problem: str | None = None
    points: Points | None = None  # as they came, in our conventions
    drop: np.ndarray | None = None  # which of them are ghosts
    probability: np.ndarray | None = None  # of each being a ghost; NaN where it was not judged
    original: Any = None  # the message as it came, unless that is `message`

    def scored(self, messages: Messages) -> Any:
        """All of the driver's points with their probability; None if they cannot be read."""
        whole = self.message if self.original is None else self.original
        return scored(messages, whole, self.probability)


class DetectionFilter:
    """Each message that goes in comes out of one of these calls, once and in order.

    `now` is in nanoseconds, on any one clock. With `bypass`, ghosts are found but stay.
    """

    def __init__(self, layout: Layout, messages: Messages, settings: DetectionSettings) -> None:
        self.bypass = False
        self._sequence = messages.sequence
        self._settings = settings
        self._stack = StackedScans()
        self._last: tuple[np.ndarray, np.ndarray] | None = None  # its drops and probabilities
        self._pairing: StampPairing[_Frame] = StampPairing(
            round(settings.stamp_tolerance_ms * 1e6), round(settings.timeout_ms * 1e6)
        )
        tolerances = settings.range_tolerance, settings.velocity_tolerance
        self._matcher = GhostMatcher(layout, *tolerances, settings.azimuth_tolerance_deg)
        conventions = settings.axes, settings.doppler_positive
        self._check = ConventionCheck(*conventions, (*tolerances, self._matcher.real_width))

    @property
    def deadline(self) -> int | None:
        """When the oldest waiting message is due."""
        return self._pairing.deadline

    def add_detections(self, message: Any, now: int) -> list[Filtered]:
        """Take a PointCloud2 or a RadarScan."""
        return self._filter(self._pairing.add_message(stamp_of(message.header), message, now))

    def add_result(self, header: Any, result: Result | None) -> list[Filtered]:
        """Take a frame's result, or None for a frame that failed."""
        frame = _FAILED if result is None else (header.frame_id, result)
        return self._filter(self._pairing.add_frame(stamp_of(header), frame))

    def expire(self, now: int | None = None) -> list[Filtered]:
        """Pass the detections that have waited too long; without `now`, all that wait."""
        return self._filter(self._pairing.expire(now))

    def _filter(self, pairs: list[tuple[Any, _Frame | str]]) -> list[Filtered]:
        return [self._clean_or_pass(message, frame) for message, frame in pairs]

    def _clean_or_pass(self, message: Any, frame: _Frame | str) -> Filtered:
        if isinstance(frame, str):
            return Filtered(message, problem=frame)
        try:
            return self._clean(message, *frame)
        except FrameError as error:
            return Filtered(message, problem=str(error))
        except Exception as error:  # our own fault, which must not cost the driver's points
            return Filtered(message, problem=f"the filter failed on them: {error!r}")

    def _clean(self, message: Any, frame_id: str, result: Result) -> Filtered:
        ours, theirs = frame_id.lstrip("/"), message.header.frame_id.lstrip("/")
        if ours and theirs and ours != theirs:
            # Shifted by the radar's mounting, a real point could land on its own ghost.
            return Filtered(message, problem=f"they are in frame {theirs!r}, the cells in {ours!r}")
        points = read_points(message, self._settings)

        # Of a cloud that holds the last few scans, only the newest belongs to these cells.
        rows = np.flatnonzero(points.range > 0)  # without padding
        last, self._last = self._last, None
        real = points.take(rows)
        earlier = self._stack.earlier(real.doppler_velocity, real.range, real.sine)
        repeats = earlier >= 0
        new = real.take(~repeats)
        if problem := self._check.problem(new, result.paths):
            return Filtered(message, problem=problem)

        drop, probability = np.zeros(len(points.range), bool), np.full(len(points.range), np.nan)
        drop[rows[~repeats]] = ghosts = self._matcher.ghosts_among(new, result.paths)
        probability[rows[~repeats]] = self._matcher.probabilities(new, ghosts, result.paths)
        if last is not None:
            drop[rows[repeats]], probability[rows[repeats]] = (it[earlier[repeats]] for it in last)
        self._last = drop[rows], probability[rows]
        kept = message if self.bypass else without(message, drop, self._sequence)
        removed = 0 if self.bypass else int(drop.sum())
        return Filtered(kept, removed, None, points, drop, probability, message)
