"""A driver's own detections in; the same messages, less their ghosts, out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ghost_filter.driver_points.conventions import ConventionCheck
from ghost_filter.driver_points.ghost_matching import GhostMatcher
from ghost_filter.driver_points.points import AXES, DOPPLER_SIGNS, Points, read_points, without
from ghost_filter.driver_points.stamp_pairing import StampPairing
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import Messages, stamp_of
from ghost_filter.paths import Result

_FAILED = "their frame of cells could not be filtered"

_Frame = tuple[str, Result]  # with its frame id


def _setting(default: float, most: float, description: str) -> float:
    return field(default=default, metadata={"help": description, "most": most})


def _choice(choices: dict[str, str], description: str) -> str:
    metadata = {"help": description, "choices": tuple(choices)}
    return field(default=next(iter(choices)), metadata=metadata)


@dataclass(frozen=True)
class DetectionSettings:
    """How far a driver's detections may differ from the cells of the same frame.

    The node's parameters and the command line's options are both made from these fields.
    """

    stamp_tolerance_ms: float = _setting(20.0, 1e4, "How far their stamp may be from the cells'.")
    timeout_ms: float = _setting(200.0, 6e4, "How long they wait for their cells.")
    range_tolerance: float = _setting(0.25, 10, "How far a point may be from a ghost, in m.")
    velocity_tolerance: float = _setting(0.3, 10, "How far a point may be from a ghost, in m/s.")
    azimuth_tolerance_deg: float = _setting(
        1.5, 45, "How far a point may be from a ghost, in degrees."
    )
    axes: str = _choice(AXES, "x_forward has y to the left; y_forward, TI's, has x to the right.")
    doppler_positive: str = _choice(DOPPLER_SIGNS, "The motion that their Doppler calls positive.")


class Filtered(NamedTuple):
    """A message to publish. If it passed unfiltered, `problem` says why."""

    message: Any
    removed: int = 0
    problem: str | None = None
    points: Points | None = None  # as they came, in our conventions
    drop: np.ndarray | None = None  # which of them are ghosts


class DetectionFilter:
    """Each message that goes in comes out of one of these calls, once and in order.

    `now` is in nanoseconds, on any one clock. With `bypass`, ghosts are found but stay.
    """

    def __init__(self, layout: Layout, messages: Messages, settings: DetectionSettings) -> None:
        self.bypass = False
        self._sequence = messages.sequence
        self._conventions = settings.axes, settings.doppler_positive
        self._pairing: StampPairing[_Frame] = StampPairing(
            round(settings.stamp_tolerance_ms * 1e6), round(settings.timeout_ms * 1e6)
        )
        tolerances = settings.range_tolerance, settings.velocity_tolerance
        self._matcher = GhostMatcher(layout, *tolerances, settings.azimuth_tolerance_deg)
        self._check = ConventionCheck(*self._conventions, (*tolerances, self._matcher.real_width))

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
        points = read_points(message, *self._conventions)
        if problem := self._check.problem(points, result.paths):
            return Filtered(message, problem=problem)
        drop = self._matcher.ghosts_among(points, result.paths)
        if self.bypass:
            return Filtered(message, 0, None, points, drop)
        return Filtered(without(message, drop, self._sequence), int(drop.sum()), None, points, drop)
