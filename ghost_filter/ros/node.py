"""The filter node: a thin shell around `RadarFilter`."""

from __future__ import annotations

import logging
import time
from collections import deque
from typing import Any

from rclpy.node import Node

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.frontend import load_waveform
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.messages.conversion import CELLS_TYPE, Messages, read_cells, stamp_of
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

_TICK = 0.05  # seconds between looks for new publishers and for overdue detections
_RAW_DEPTH = 16  # raw frames take megabytes each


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
        self._backlog: deque[Arrival] = deque()
        self._more_to_do = self.create_guard_condition(self._work)
        self._detections = DetectionsRelay(
            self, layout, messages, values, self._diagnostics, self._work
        )
        self._cells = Input(self, "~/input/cells", [CELLS_TYPE], self.enqueue, self._work)
        self._inputs = [self._cells, self._detections.input]
        if waveform:
            types = types_allowed(values["adc_type"], RAW_MESSAGE_TYPES)
            # Best effort loses most messages of this size.
            options: dict[str, Any] = {"reliable": True, "depth": _RAW_DEPTH}
            self._inputs += [Input(self, "~/input/adc", types, self.enqueue, self._work, **options)]

        steady_timer(self, _TICK, self._tick)
        steady_timer(self, diagnostics.PERIOD, self._report)
        self.get_logger().info(
            f"layout {layout.name} ({layout.num_tx} TX, {layout.num_rx} RX), "
            f"method {values['method']}, kernels {self._radar.pipeline.detector.kernel_name}"
        )

    def enqueue(self, arrival: Arrival) -> None:
        """Take a message of cells or of raw samples."""
        self._diagnostics.arrived()
        self._backlog.append(arrival)

    def answer_next(self) -> None:
        """Answer the oldest frame; or, if that one is overdue, the newest, and drop the rest."""
        backlog, max_delay = self._backlog, self._values["max_delay_ms"] / 1e3
        overdue = bool(backlog) and time.monotonic() - backlog[0].time > max_delay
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
        self.answer_next()
        self._drain()
        if self._backlog:
            self._more_to_do.trigger()

    def _drain(self) -> None:
        for one in self._inputs:
            one.drain()

    def _answer(self, arrival: Arrival) -> bool:
        """Filter one frame and publish it. False if it is malformed."""
        start, message, outcome = time.monotonic(), None, None
        try:
            message = arrival.message()
            header = message.header
            outcome = self._radar.process(self._data_of(message), stamp_of(header), header.frame_id)
            self._outputs.publish(header, outcome.cells, outcome.result, False)
        except FrameError as error:
            self._diagnostics.count("malformed_frames", f"skipped a malformed frame: {error}")
            return False
        except Exception as error:  # our own fault, which must not take the radar from the vehicle
            self._diagnostics.count("failed_frames")
            self._problems.fault("the filter failed on a frame", error)
        if message is not None:
            self._detections.add_result(message.header, outcome.result if outcome else None)
        if outcome is not None:
            end = time.monotonic()
            self._outputs.publish_time(1e3 * (end - start))
            self._diagnostics.answered(outcome.result, 1e3 * (end - arrival.time))
            self._problems.warn(*outcome.warnings)
        return True

    def _data_of(self, message: Any) -> Cells | RawFrame:
        front_end = self._radar.front_end
        if front_end is None or isinstance(message, self._cells.message_type):
            return read_cells(message, self._radar.layout)
        raw = read_raw_message(message, front_end.format)
        self._diagnostics.count("incomplete_frames", by=int(not raw.complete))
        return raw

    def _configure(self, changes: dict[str, Any]) -> None:
        self._radar.configure(**pipeline_settings(self._values | changes))
        self._values |= changes

    def _tick(self) -> None:
        for one in self._inputs:
            try:
                one.connect()
            except ConfigError as error:
                self._problems.add(logging.ERROR, str(error))
        self._detections.tick()

    def _report(self) -> None:
        topics = [one.topic for one in self._inputs if one is not self._detections.input]
        if not self._radar.waveform and self.count_publishers(
            self.resolve_topic_name("~/input/adc")
        ):
            self._problems.warn("raw frames are ignored until the parameter waveform is set")
        self._diagnostics.publish(
            topics, self._radar.layout.name, self._radar.pipeline.detector.kernel_name
        )


def main() -> None:
    run(GhostFilterNode)
