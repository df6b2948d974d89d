"""Plays a recording through one filter, in order, as the node would hear it."""

from __future__ import annotations

import logging
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ghost_filter.driver_points.detection_filter import DetectionFilter, DetectionSettings, Filtered
from ghost_filter.errors import FileError, FrameError
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import stamp_of
from ghost_filter.paths import KINDS, Result
from ghost_filter.radar import Outcome, RadarFilter
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.events import BadFrame, Detections, Frame
from ghost_filter.recordings.recording import Recording
from ghost_filter.waveform import Waveform

logger = logging.getLogger(__name__)

ALL_FRAMES = range(10**15)
LEAD_IN = 100  # frames that are filtered before a part begins, so that the memory is filled

_WARNINGS_OF_A_KIND = 5
_STAMPS_HELD = 64


@dataclass(frozen=True)
class ReplaySettings:
    """How a recording is read and filtered."""

    layout: Layout
    waveform: Waveform | None = None
    topic: str | None = None
    frames: range = ALL_FRAMES
    pipeline: dict[str, Any] = field(default_factory=dict)  # the arguments of Pipeline
    detections_topic: str | None = None
    detections: DetectionSettings = field(default_factory=DetectionSettings)


class FrameSink(Protocol):
    def write(self, frame: Frame, outcome: Outcome) -> None: ...


# Takes a driver's message, the index of the frame nearest to its stamp, and the bag's time.
DetectionSink = Callable[[Filtered, int, int], None]


class Replayer:
    """Does with each event what the node does with the message. The bag's time is its clock."""

    def __init__(
        self,
        recording: Recording,
        settings: ReplaySettings,
        sink: FrameSink,
        detection_sink: DetectionSink | None = None,
    ) -> None:
        self.first_stamp: int | None = None  # of the recording, wherever the part begins
        self._recording, self._settings = recording, settings
        self._sink, self._detection_sink = sink, detection_sink
        self._radar = RadarFilter(settings.layout, recording.waveform, **settings.pipeline)
        self._messages = bag_messages()
        self._detections = DetectionFilter(recording.layout, self._messages, settings.detections)
        self._part = part = settings.frames
        lead_in = LEAD_IN if settings.pipeline.get("memory", True) else 0
        self._filtered = range(max(part.start - lead_in, 0), part.stop)
        self._stamps: deque[tuple[int, int]] = deque(maxlen=_STAMPS_HELD)  # with their frames
        self._counts: Counter[str] = Counter()
        self._warned: dict[str, set[str]] = {}
        self._now = 0

    def run(self, on_frame: Callable[[int], None] = lambda total: None) -> Counter[str]:
        """Feed the sinks, and count frames, cells, paths by kind, and the driver's detections."""
        recording, settings = self._recording, self._settings
        topic = self._detection_sink and recording.find_detections(settings.detections_topic)
        # The driver's points of the last frame may come after the next frames.
        patience = settings.detections.timeout_ms * 1e6 if topic else 0
        past_the_end = None
        for event in recording.events(topic):
            self._now = event.log_time
            self._pass_on(self._detections.expire(self._now))
            if isinstance(event, Detections):
                self._pass_on(self._detections.add_detections(event.message, self._now))
                continue
            self._take(event)
            if event.index < self._part.stop:
                on_frame(min(len(recording), self._part.stop))
                continue
            past_the_end = self._now if past_the_end is None else past_the_end
            if abs(self._now - past_the_end) >= patience:
                break
        self._pass_on(self._detections.expire())
        if not self._counts["frames"]:
            raise FileError(self._why_no_frame())
        return self._counts

    def _take(self, event: Frame | BadFrame) -> None:
        if isinstance(event, Frame):
            if self.first_stamp is None:
                self.first_stamp = event.stamp
            header = self._messages.header(event.stamp, event.frame_id)
            result = self._filter(event) if event.index in self._filtered else None
        else:
            header, result = event.header, None
        if event.index in self._part:
            self._counts["frames" if result else "frames left out"] += 1
        if header is not None:
            self._stamps.appendleft((stamp_of(header), event.index))
            self._pass_on(self._detections.add_result(header, result))

    def _filter(self, frame: Frame) -> Result | None:
        try:
            outcome = frame.filtered_by(self._radar)
        except FrameError as error:
            self._recording.leave_out(frame, error)
            return None
        except Exception as error:  # one frame must not cost the recording, nor the driver's points
            self._warn("failed", f"the filter failed on a frame: {error!r}")
            return None
        result = outcome.result
        if frame.index in self._part:
            for warning in outcome.warnings:
                self._warn("data", warning)
            self._sink.write(frame, outcome)
            self._counts["cells"] += len(outcome.cells)
            self._counts["untested cells"] += int((~result.tested).sum())
            self._counts.update({kind: int((result.paths["kind"] == kind).sum()) for kind in KINDS})
        return result

    def _pass_on(self, filtered: list[Filtered]) -> None:
        for one in filtered:
            index = self._frame_nearest(stamp_of(one.message.header))
            if self._detection_sink is None or index not in self._part:
                continue
            self._detection_sink(one, index, self._now)
            self._counts.update({"detections": 1, "detections removed": one.removed})
            if one.problem:
                self._counts["detections unfiltered"] += 1
                self._warn("unfiltered", f"detections pass unfiltered: {one.problem}")

    def _frame_nearest(self, stamp: int) -> int:
        return min(self._stamps, key=lambda held: abs(held[0] - stamp), default=(0, 0))[1]

    def _why_no_frame(self) -> str:
        path = self._recording.path
        if "failed" in self._warned:
            return f"{path}: {min(self._warned['failed'])}"
        if self._counts["frames left out"]:
            return f"--frames selects only malformed frames of {path}"
        return f"--frames selects none of the {len(self._recording)} frames of {path}"

    def _warn(self, kind: str, text: str) -> None:
        warned = self._warned.setdefault(kind, set())
        if text not in warned and len(warned) < _WARNINGS_OF_A_KIND:
            warned.add(text)
            logger.warning("%s: %s", self._recording.path, text)
