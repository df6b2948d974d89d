"""Filters one recording into one output, a frame at a time."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ghost_filter.driver_points.detection_filter import DetectionFilter, DetectionSettings, Filtered
from ghost_filter.errors import FileError, FrameError
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.layout import Layout
from ghost_filter.paths import KINDS, Result
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.arrays.cell_file_writer import CellFileWriter, new_cell_file
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.result_bag import ResultBag
from ghost_filter.recordings.bags.writer import STORAGES, new_bag
from ghost_filter.recordings.csv_writer import CsvWriter
from ghost_filter.recordings.events import BadFrame, Detections, Frame
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.safe_output import safe_output

logger = logging.getLogger(__name__)

Sink = CsvWriter | CellFileWriter | ResultBag

_WARNINGS_OF_A_KIND = 5


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that another process or machine can do it."""

    input: Path
    output: Path  # .csv, .npz, or else a bag
    layout: Layout
    waveform: Waveform | None = None
    topic: str | None = None
    pipeline: dict[str, Any] = field(default_factory=dict)  # the arguments of Pipeline
    detections_topic: str | None = None
    detections: DetectionSettings = field(default_factory=DetectionSettings)
    storage: str = STORAGES[0]
    save_cells: bool = False
    force: bool = False


def run_job(job: Job, on_frame: Callable[[int], None] = lambda total: None) -> Counter[str]:
    """Write the output, and count frames, cells, paths by kind, and the driver's detections."""
    with safe_output(job.output, force=job.force, inputs=[job.input]) as path:
        recording = Recording(job.input, job.layout, job.waveform, job.topic)
        with _open_sink(path, job) as sink:
            run = _Run(job, recording, sink)
            topic = None
            if isinstance(sink, ResultBag):
                topic = recording.find_detections(job.detections_topic)
            for event in recording.events(topic):
                run.take(event)
                if not isinstance(event, Detections):
                    on_frame(len(recording))
            run.finish()
    return run.counts


@contextmanager
def _open_sink(path: Path, job: Job) -> Iterator[Sink]:
    if path.suffix.lower() == ".csv":
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield CsvWriter(stream)
    elif path.suffix.lower() == ".npz":
        with new_cell_file(path) as writer:
            yield writer
    else:
        with new_bag(path, job.storage) as bag:
            yield ResultBag(bag, job.save_cells)


class _Run:
    """Does with each event what the node does with the message. The bag's time is its clock."""

    def __init__(self, job: Job, recording: Recording, sink: Sink) -> None:
        self.counts: Counter[str] = Counter()
        self._input, self._recording, self._sink = job.input, recording, sink
        self._radar = RadarFilter(job.layout, job.waveform, **job.pipeline)
        self._messages = bag_messages()
        self._detections = DetectionFilter(recording.layout, self._messages, job.detections)
        self._warned: dict[str, set[str]] = {}
        self._now = 0

    def take(self, event: Frame | BadFrame | Detections) -> None:
        self._now = event.log_time
        self._pass_on(self._detections.expire(self._now))
        if isinstance(event, Detections):
            self._pass_on(self._detections.add_detections(event.message, self._now))
            return
        if isinstance(event, Frame):
            header, result = self._messages.header(event.stamp, event.frame_id), self._filter(event)
        else:
            header, result = event.header, None
        self.counts["frames" if result else "frames left out"] += 1
        if header is not None:
            self._pass_on(self._detections.add_result(header, result))

    def finish(self) -> None:
        self._pass_on(self._detections.expire())
        if not self.counts["frames"]:
            raise FileError(f"{self._input}: {min(self._warned['failed'])}")

    def _filter(self, frame: Frame) -> Result | None:
        try:
            outcome = frame.filtered_by(self._radar)
        except FrameError as error:
            self._recording.leave_out(frame, error)
            return None
        except Exception as error:  # one frame must not cost the recording, nor the driver's points
            self._warn("failed", f"the filter failed on a frame: {error!r}")
            return None
        for warning in outcome.warnings:
            self._warn("data", warning)
        self._sink.write(frame, outcome)
        result = outcome.result
        self.counts["cells"] += len(outcome.cells)
        self.counts["untested cells"] += int((~result.tested).sum())
        self.counts.update({kind: int((result.paths["kind"] == kind).sum()) for kind in KINDS})
        return result

    def _pass_on(self, filtered: list[Filtered]) -> None:
        for message, removed, problem in filtered:
            assert isinstance(self._sink, ResultBag)
            self._sink.write_detections(message, self._now)
            self.counts.update({"detections": 1, "detections removed": removed})
            if problem:
                self.counts["detections unfiltered"] += 1
                self._warn("unfiltered", f"detections pass unfiltered: {problem}")

    def _warn(self, kind: str, text: str) -> None:
        warned = self._warned.setdefault(kind, set())
        if text not in warned and len(warned) < _WARNINGS_OF_A_KIND:
            warned.add(text)
            logger.warning("%s: %s", self._input, text)
