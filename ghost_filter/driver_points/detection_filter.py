"""A driver's own detections in; the same messages, less their ghosts, out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ghost_filter.driver_points.ghost_matching import GhostMatcher
from ghost_filter.driver_points.points import read_points, without
from ghost_filter.driver_points.stamp_pairing import StampPairing
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import Messages, stamp_of
from ghost_filter.paths import Result

NO_CELLS = "no cells with their stamp came in time"

_Frame = tuple[str, "Result | None"]  # the frame id, and None if the frame could not be filtered


def _setting(default: float, most: float, description: str) -> float:
    return field(default=default, metadata={"help": description, "most": most})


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


class Filtered(NamedTuple):
    """A message to publish. If it passed unfiltered, `problem` says why."""

    message: Any
    removed: int = 0
    problem: str | None = None


class DetectionFilter:
    """Each message that goes in comes out of one of these calls, once and in order.

    `now` is in nanoseconds, on any one clock.
    """

    def __init__(self, layout: Layout, messages: Messages, settings: DetectionSettings) -> None:
        self._sequence = messages.sequence
        self._pairing: StampPairing[_Frame] = StampPairing(
            round(settings.stamp_tolerance_ms * 1e6), round(settings.timeout_ms * 1e6)
        )
        self._matcher = GhostMatcher(
            layout,
            settings.range_tolerance,
            settings.velocity_tolerance,
            settings.azimuth_tolerance_deg,
        )

    def add_detections(self, message: Any, now: int) -> list[Filtered]:
        """Take a PointCloud2 or a RadarScan."""
        return self._filter(self._pairing.add_message(stamp_of(message.header), message, now))

    def add_result(self, header: Any, result: Result | None) -> list[Filtered]:
        """Take a frame's result, or None for a frame that failed."""
        return self._filter(self._pairing.add_frame(stamp_of(header), (header.frame_id, result)))

    def expire(self, now: int | None = None) -> list[Filtered]:
        """Pass the detections that have waited too long; without `now`, all that wait."""
        return self._filter(self._pairing.expire(now))

    def _filter(self, pairs: list[tuple[Any, _Frame | None]]) -> list[Filtered]:
        return [
            Filtered(message, problem=NO_CELLS) if frame is None else self._clean(message, *frame)
            for message, frame in pairs
        ]

    def _clean(self, message: Any, frame_id: str, result: Result | None) -> Filtered:
        if result is None:
            return Filtered(message, problem="their frame of cells could not be filtered")
        ours, theirs = frame_id.lstrip("/"), message.header.frame_id.lstrip("/")
        if ours and theirs and ours != theirs:
            # Shifted by the radar's mounting, a real point could land on its own ghost.
            return Filtered(message, problem=f"they are in frame {theirs!r}, the cells in {ours!r}")
        try:
            drop = self._matcher.ghosts_among(read_points(message), result.paths)
        except FrameError as error:
            return Filtered(message, problem=str(error))
        return Filtered(without(message, drop, self._sequence), int(drop.sum()))
