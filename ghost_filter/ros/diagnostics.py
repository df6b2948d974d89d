"""The node's counts, rates and problems, once a second on /diagnostics."""

from __future__ import annotations

import logging
import statistics
import time
from dataclasses import dataclass, field

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ghost_filter.calibration.monitor import WrongLayout
from ghost_filter.driver_points.points_alone import JudgedCloud
from ghost_filter.paths import is_ghost
from ghost_filter.radar import Outcome
from ghost_filter.ros.problems import Problems
from ghost_filter.ros.qos import mismatches, publisher

PERIOD = 1.0
_TOTALS = (
    *("frames", "dropped_frames", "lost_frames", "malformed_frames", "incomplete_frames"),
    *("failed_frames", "odometry_frames", "untested_cells", "late_cells"),
    *("detections_ghosts", "detections_removed", "detections_unfiltered", "malformed_detections"),
)


@dataclass
class _Window:
    """What happened since the last report."""

    start: float = field(default_factory=time.monotonic)
    arrivals: int = 0
    cells: int = 0
    untested: int = 0
    explained: int = 0  # of those, by a warning of their own
    paths: int = 0
    ghosts: int = 0
    interference: float = 0.0
    latencies_ms: list[float] = field(default_factory=list)


class Diagnostics:
    def __init__(self, node: Node, problems: Problems, input_timeout: float) -> None:
        self._node, self._problems, self._input_timeout = node, problems, input_timeout
        self._publisher = publisher(node, DiagnosticArray, "/diagnostics")
        self._totals = dict.fromkeys(_TOTALS, 0)
        self._window = _Window()
        self._had_input = False
        self._last_arrival, self._silence_logged = time.monotonic(), False

    @property
    def input_is_dead(self) -> bool:
        return time.monotonic() - self._last_arrival > self._input_timeout

    @property
    def never_had_input(self) -> bool:
        return self.input_is_dead and not self._had_input

    def count(self, total: str, warning: str = "", *, by: int = 1) -> None:
        """Add to one of the totals, and warn if it grew."""
        self._totals[total] += by
        if warning and by:
            self._problems.warn(warning)

    def arrived(self) -> None:
        self._window.arrivals += 1
        self._had_input = True
        self._last_arrival, self._silence_logged = time.monotonic(), False

    def lost(self, frames: int) -> None:
        warning = f"{frames} frames were lost in the driver or on their way here"
        self.count("lost_frames", warning, by=frames)

    def answered_cloud(self, cloud: JudgedCloud, latency_ms: float) -> None:
        """With points alone, each point but the padding counts as a cell."""
        window, points, drop = self._window, len(cloud.rows), cloud.filtered.drop
        untested = points - (int(np.count_nonzero(cloud.verdicts.tested)) if cloud.verdicts else 0)
        window.cells += points
        window.untested += untested
        window.explained += untested if cloud.filtered.problem else 0
        window.paths += points
        window.ghosts += 0 if drop is None else int(np.count_nonzero(drop))
        window.latencies_ms.append(latency_ms)
        self._problems.warn(*cloud.warnings)
        self.count("frames")
        self.count("untested_cells", by=untested)

    def answered(self, outcome: Outcome, latency_ms: float) -> None:
        result = outcome.result
        window, late = self._window, int(np.count_nonzero(result.late))
        untested = len(result.tested) - int(np.count_nonzero(result.tested))
        window.cells += len(result.tested)
        window.untested += untested
        window.paths += len(result.paths)
        window.ghosts += int(np.count_nonzero(is_ghost(result.paths)))
        window.interference += outcome.interference
        window.latencies_ms.append(latency_ms)
        for text in outcome.warnings:
            self._problems.add(
                logging.ERROR if isinstance(text, WrongLayout) else logging.WARNING, text
            )
        self.count("frames")
        self.count("untested_cells", by=untested)
        self.count("late_cells", f"overrun: {late} cells were past time_budget_ms", by=late)

    def publish(self, topics: list[str], layout: str, kernels: str, bypass: bool) -> None:
        """Report on a node that reads frames from these topics."""
        window, self._window = self._window, _Window()
        for mismatch in mismatches(self._node):
            self._problems.add(logging.ERROR, mismatch)
        if 2 * (window.untested - window.explained) > window.cells:
            self._problems.warn(
                "most cells pass untested: their data is bad, the array too small, or time short",
            )
        errors = self._problems.current(logging.ERROR)
        warnings = self._problems.current(logging.WARNING)
        if self.input_is_dead:
            silence = time.monotonic() - self._last_arrival
            errors.append(f"no input for {silence:.0f} s on {' or '.join(topics)}")
            if not self._silence_logged:
                self._node.get_logger().warning(errors[-1])
                self._silence_logged = True
        if kernels == "NumPy":
            warnings.append("the slower NumPy kernels run: build with a compiler and pybind11")

        latencies = window.latencies_ms or [0.0]
        values = {
            "input_rate_hz": f"{window.arrivals / (self._window.start - window.start):.1f}",
            "latency_median_ms": f"{statistics.median(latencies):.2f}",
            "latency_max_ms": f"{max(latencies):.2f}",
            "ghost_share": f"{window.ghosts / max(window.paths, 1):.3f}",
            "untested_share": f"{window.untested / max(window.cells, 1):.3f}",
            "interference_share": f"{window.interference / len(latencies):.4f}",
            "kernels": kernels,
            "bypass": str(bypass).lower(),
            **self._totals,
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: status",
            message="; ".join(errors + warnings + ["bypass: nothing is removed"] * bypass) or "OK",
            hardware_id=layout,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        if errors:
            status.level = DiagnosticStatus.ERROR
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
