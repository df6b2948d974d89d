"""The way of cells and raw frames through the node."""

from __future__ import annotations

import time
from collections import deque
from typing import Any, NamedTuple

from ghost_filter.cells import Cells
from ghost_filter.errors import FrameError
from ghost_filter.frontend import load_waveform
from ghost_filter.frontend.raw_frame import RawFrame
from ghost_filter.messages.conversion import CELLS_TYPE, read_cells, stamp_of
from ghost_filter.messages.lost_frames import LostFrames
from ghost_filter.messages.raw_frames import RAW_MESSAGE_TYPES, read_raw_message
from ghost_filter.radar import RadarFilter
from ghost_filter.ros import parameters
from ghost_filter.ros.detections import DetectionsRelay
from ghost_filter.ros.inputs import Arrival, Input, connect_all
from ghost_filter.ros.node_settings import pipeline_settings, types_allowed
from ghost_filter.ros.outputs import OutputTopics
from ghost_filter.ros.relay import NodeParts
from ghost_filter.settings.layout_file import load_layout

_RAW_DEPTH = 16  # raw frames take megabytes each


class _Queued(NamedTuple):
    arrived: float
    message: Any
    cells: Cells | None  # raw samples are unpacked only if their turn comes


class FrameRelay:
    """A `Relay` around `RadarFilter`."""

    def __init__(self, parts: NodeParts) -> None:
        self._node, self._values = node, values = parts.owner, parts.values
        self._problems, self._diagnostics = parts.problems, parts.diagnostics
        self._odometry = parts.odometry
        waveform = load_waveform(values["waveform"]) if values["waveform"] else None
        self._radar = RadarFilter(
            load_layout(values["layout"]), waveform, **pipeline_settings(values)
        )
        layout = self._radar.layout
        self._outputs = OutputTopics(node, parts.messages, with_cells=waveform is not None)
        self._backlog: deque[_Queued] = deque()
        self._losses = LostFrames()
        self._detections = DetectionsRelay(parts, layout)
        self._cells = Input(node, "~/input/cells", [CELLS_TYPE], self.enqueue, parts.work)
        self._inputs = [self._cells, self._detections.topics.input]
        if waveform:
            types = types_allowed(values["adc_type"], RAW_MESSAGE_TYPES)
            raw = Input(node, "~/input/adc", types, self.enqueue, parts.work, depth=_RAW_DEPTH)
            self._inputs.append(raw)

        node.get_logger().info(
            f"layout {layout.name} ({layout.num_tx} TX, {layout.num_rx} RX), "
            f"method {values['method']}, kernels {self._radar.pipeline.detector.kernel_name}"
        )
        if "layout" not in parameters.given(node):
            node.get_logger().warning(
                f"the parameter layout is not set, so the antennas are taken to be {layout.name}; "
                "on any other radar the results are wrong"
            )

    @property
    def has_backlog(self) -> bool:
        return bool(self._backlog)

    def connect(self) -> None:
        connect_all(self._inputs, self._problems)
        self._detections.follow_type()

    def drain(self) -> None:
        for one in self._inputs:
            one.drain()
        self._detections.pass_overdue()

    def configure(self, values: dict[str, Any]) -> None:
        old, new = pipeline_settings(self._values), pipeline_settings(values)
        if changes := {name: value for name, value in new.items() if value != old[name]}:
            self._radar.configure(**changes)
        self._detections.set_bypass(values["bypass"])

    def report(self) -> None:
        node, radar, points = self._node, self._radar, self._detections.topics.input
        if not radar.waveform and node.count_publishers(node.resolve_topic_name("~/input/adc")):
            self._problems.warn("raw frames are ignored until the parameter waveform is set")
        if self._diagnostics.never_had_input and node.count_publishers(points.topic):
            self._problems.warn("if this radar sends points and no cells, set points_only to true")
        topics = [one.topic for one in self._inputs if one is not points]
        kernels = radar.pipeline.detector.kernel_name
        self._diagnostics.publish(topics, radar.layout.name, kernels, self._values["bypass"])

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
        self._diagnostics.lost(lost)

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

    def _answer(self, frame: _Queued) -> bool:
        """Filter one frame and publish it. False if it is malformed."""
        start, header, outcome = time.monotonic(), frame.message.header, None
        try:
            data = self._raw_frame(frame.message) if frame.cells is None else frame.cells
            stamp = stamp_of(header)
            outcome = self._radar.process(data, stamp, header.frame_id, self._odometry.at(stamp))
            self._outputs.publish(header, outcome.result, self._values["bypass"], outcome.cells)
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
