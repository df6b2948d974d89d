"""Plays a recording through one filter, in order, as the node would hear it."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from typing import Protocol

from ghost_filter.driver_points.detection_filter import DetectionFilter, Filtered
from ghost_filter.errors import FileError, FrameError
from ghost_filter.messages.conversion import stamp_of
from ghost_filter.messages.odometry_feed import OdometryFeed
from ghost_filter.paths import KINDS, Result
from ghost_filter.radar import Outcome, RadarFilter
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.events import BadFrame, Detections, Frame, OdometryMessage
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.replay_settings import FewWarnings, ReplaySettings

_STAMPS_HELD = 64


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
        assert settings.layout is not None
        self.first_stamp: int | None = None  # of the recording, wherever the part begins
        self._recording, self._settings = recording, settings
        self._sink, self._detection_sink = sink, detection_sink
        self._radar = RadarFilter(settings.layout, recording.waveform, **settings.pipeline)
        self._messages = bag_messages()
        self._detections = DetectionFilter(recording.layout, self._messages, settings.detections)
        self._odometry = OdometryFeed(settings.mount)
        self._part, self._filtered = settings.frames, settings.frames_with_lead_in
        self._stamps: deque[tuple[int, int]] = deque(maxlen=_STAMPS_HELD)  # with their frames
        self._counts: Counter[str] = Counter()
        self._warn = FewWarnings(recording.path)
        self._now = 0

    def run(self, on_frame: Callable[[int], None] = lambda total: None) -> Counter[str]:
        """Feed the sinks, and count frames, cells, paths by kind, and the driver's detections."""
        recording, settings = self._recording, self._settings
        asked = settings.detections_topic, settings.detections.doppler_field
        topic = recording.find_detections(*asked) if self._detection_sink else None
        odometry = recording.find_odometry(settings.odometry_topic, settings.mount is not None)
        # The driver's points of the last frame may come after the next frames.
        patience = settings.detections.timeout_ms * 1e6 if topic else 0
        past_the_end = None
        for event in recording.events(topic, odometry):
            if isinstance(event, OdometryMessage):
                self._odometry.add(event.message)
                continue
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
            outcome = frame.filtered_by(self._radar, self._odometry.at(frame.stamp))
        except FrameError as error:
            self._recording.leave_out(frame, error)
            return None
        except Exception as error:  # one frame must not cost the recording, nor the driver's points
            self._warn("failed", f"the filter failed on a frame: {error!r}")
            return None
        result = outcome.result
        self._warn("odometry", *self._odometry.warnings)
        if frame.index in self._part:
            self._warn("data", *outcome.warnings)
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
        if "failed" in self._warn.given:
            return f"{path}: {min(self._warn.given['failed'])}"
        if self._counts["frames left out"]:
            return f"--frames selects only malformed frames of {path}"
        return f"--frames selects none of the {len(self._recording)} frames of {path}"
