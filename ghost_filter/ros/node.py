"""The filter node: a thin shell around `RadarFilter`."""

from __future__ import annotations

import logging
import time
from collections import deque
from typing import Any, NamedTuple

from rclpy.node import Node

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.frontend import load_waveform
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.messages.conversion import CELLS_TYPE, Messages, read_cells, stamp_of
from ghost_filter.messages.lost_frames import LostFrames
from ghost_filter.messages.raw_frames import RAW_MESSAGE_TYPES, read_raw_message
from ghost_filter.radar import RadarFilter
from ghost_filter.ros import diagnostics, parameters
from ghost_filter.ros.detections import DetectionsRelay
from ghost_filter.ros.inputs import Arrival, Input
from ghost_filter.ros.node_settings import SETTINGS, pipeline_settings, types_allowed
from ghost_filter.ros.outputs import OutputTopics
from ghost_filter.ros.problems import Problems
from ghost_filter.ros.runtime import run, steady_timer, type_of
from ghost_filter.settings.layout_file import load_layout

_TICK = 0.05  # seconds between looks for new publishers
_RAW_DEPTH = 16  # raw frames take megabytes each


class _Queued(NamedTuple):
    arrived: float
    message: Any
    cells: Cells | None  # raw samples are unpacked only if their turn comes


class GhostFilterNode(Node):
    """Answers one frame a turn of the executor, so that no backlog can starve the rest."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("ghost_filter", **node_options)
        self._problems = Problems(self.get_logger())
        logging.getLogger("ghost_filter").addHandler(self._problems)
        self._values = values = parameters.declare(self, SETTINGS)

        waveform = load_waveform(values["waveform"]) if values["waveform"] else None
        self._radar = RadarFilter(
            load_layout(values["layout"]), waveform, **pipeline_settings(values)
        )
        layout = self._radar.layout
        parameters.on_change(self, SETTINGS, self._configure)

        messages = Messages(type_of)
        self._outputs = OutputTopics(self, messages, with_cells=waveform is not None)
        self._diagnostics = diagnostics.Diagnostics(
            self, self._problems, values["input_timeout_ms"] / 1e3
        )
        self._backlog: deque[_Queued] = deque()
        self._losses = LostFrames()
        self._more_to_do = self.create_guard_condition(self._work)
        self._detections = DetectionsRelay(
            self, layout, messages, values, self._diagnostics, self._work
        )
        self._cells = Input(self, "~/input/cells", [CELLS_TYPE], self.enqueue, self._work)
        self._inputs = [self._cells, self._detections.input]
        if waveform:
            types = types_allowed(values["adc_type"], RAW_MESSAGE_TYPES)
            raw = Input(self, "~/input/adc", types, self.enqueue, self._work, depth=_RAW_DEPTH)
            self._inputs.append(raw)

        steady_timer(self, _TICK, self._tick)
        steady_timer(self, diagnostics.PERIOD, self._report)
        self.get_logger().info(
            f"layout {layout.name} ({layout.num_tx} TX, {layout.num_rx} RX), "
            f"method {values['method']}, kernels {self._radar.pipeline.detector.kernel_name}"
        )
        if "layout" not in parameters.given(self):
            self.get_logger().warning(
                f"the parameter layout is not set, so the antennas are taken to be {layout.name}; "
                "on any other radar the results are wrong"
            )

    def enqueue(self, arrival: Arrival) -> None:
        """Take a message of cells or of raw samples. Malformed ones must not hold up the rest."""
        self._diagnostics.arrived()
        try:
            message = arrival.message()
            is_cells = arrival.message_type is self._cells.message_type
            cells = read_cells(message, self._radar.layout) if is_cells else None
        except FrameError as error:
            self._count_malformed(error)
            lost = self._losses.malformed(arrival.missed)
        else:
            self._backlog.append(_Queued(arrival.time, message, cells))
            lost = self._losses.before(stamp_of(message.header), arrival.missed)
        self._diagnostics.count(
            "lost_frames", f"{lost} frames were lost in the driver or on their way here", by=lost
        )

    def answer_next(self) -> None:
        """Answer the oldest frame; or, if one is overdue, the newest, and drop the rest."""
        backlog = self._backlog
        oldest = time.monotonic() - self._values["max_delay_ms"] / 1e3
        overdue = any(frame.arrived < oldest for frame in backlog)
        while backlog and not self._answer(backlog.pop() if overdue else backlog.popleft()):
            pass
        if overdue:
            self._diagnostics.count(
                "dropped_frames",
                f"overrun: dropped {len(backlog)} frames, as one had waited past max_delay_ms; "
                "set time_budget_ms or threads, or send fewer cells",
                by=len(backlog),
            )
            backlog.clear()

    def _work(self) -> None:
        self._drain()
        if self._backlog:
            self.answer_next()
            self._drain()
        if self._backlog:
            self._more_to_do.trigger()

    def _drain(self) -> None:
        for one in self._inputs:
            one.drain()
        self._detections.pass_overdue()

    def _answer(self, frame: _Queued) -> bool:
        """Filter one frame and publish it. False if it is malformed."""
        start, header, outcome = time.monotonic(), frame.message.header, None
        try:
            data = self._raw_frame(frame.message) if frame.cells is None else frame.cells
            outcome = self._radar.process(data, stamp_of(header), header.frame_id)
            self._outputs.publish(header, outcome.cells, outcome.result, self._values["bypass"])
        except FrameError as error:
            self._count_malformed(error)
            return False
        except Exception as error:  # our own fault, which must not take the radar from the vehicle
            self._diagnostics.count("failed_frames")
            self._problems.fault("the filter failed on a frame", error)
        self._detections.add_result(header, outcome.result if outcome else None)
        if outcome is not None:
            end = time.monotonic()
            self._outputs.publish_time(1e3 * (end - start))
            self._diagnostics.answered(outcome, 1e3 * (end - frame.arrived))
        return True

    def _raw_frame(self, message: Any) -> RawFrame:
        assert self._radar.front_end is not None
        raw = read_raw_message(message, self._radar.front_end.format)
        self._diagnostics.count("incomplete_frames", by=int(not raw.complete))
        return raw

    def _count_malformed(self, error: FrameError) -> None:
        self._diagnostics.count("malformed_frames", f"skipped a malformed frame: {error}")

    def _configure(self, changes: dict[str, Any]) -> None:
        settings = pipeline_settings(self._values | changes)
        if settings != pipeline_settings(self._values):  # a new pipeline remembers nothing
            self._radar.configure(**settings)
        self._values |= changes
        self._detections.set_bypass(self._values["bypass"])

    def _tick(self) -> None:
        self._connect()
        self._work()

    def _connect(self) -> None:
        for one in self._inputs:
            try:
                one.connect()
            except ConfigError as error:
                self._problems.add(logging.ERROR, str(error))
        self._detections.follow_type()

    def _report(self) -> None:
        self._connect()  # or a publisher that has only just come could look like a mismatch
        radar = self._radar
        topics = [one.topic for one in self._inputs if one is not self._detections.input]
        if not radar.waveform and self.count_publishers(self.resolve_topic_name("~/input/adc")):
            self._problems.warn("raw frames are ignored until the parameter waveform is set")
        kernels = radar.pipeline.detector.kernel_name
        self._diagnostics.publish(topics, radar.layout.name, kernels, self._values["bypass"])


def main() -> None:
    run(GhostFilterNode)
