"""The figures of the paper, and the points that they are drawn from."""

from __future__ import annotations

from dataclasses import dataclass

from ghost_filter.evaluation.estimates import Estimate

BOUND = "bound"  # stands for the method, where a point comes from a formula


@dataclass(frozen=True)
class Figure:
    """`x` and `y` name the columns of its CSV file. `panels` and `colours` are `Point` fields."""

    name: str
    title: str
    x: str
    y: str
    log: bool = False
    panels: str = "layout"
    colours: str = "method"


@dataclass(frozen=True)
class Point:
    figure: Figure
    layout: str
    method: str
    num_direct: int
    num_pairs: int
    x: float
    estimate: Estimate

    @property
    def orders(self) -> str:
        """The numbers of direct paths and of pairs, in the paper's symbols."""
        return f"K0 = {self.num_direct}, K1 = {self.num_pairs}"


THRESHOLD = Figure(
    "pfa_threshold", "False alarms with known angles", "threshold", "pfa", True, colours="orders"
)
BOUND_ORDERS = Figure("pd_bound", "Detection with known angles", "snr_db", "pd", colours="orders")
BOUND_CHANNELS = Figure(
    "pd_bound_channels",
    "Detection with known angles, by array size",
    "snr_db",
    "pd",
    panels="orders",
    colours="layout",
)
CORRELATION = Figure(
    "correlation",
    "Likeness of direct paths to a path at 10° (K0 = 1), and to a leg at 10°, -10° (K1 = 1)",
    "azimuth_deg",
    "correlation",
    panels="orders",
    colours="layout",
)
DIRECT_RMSE = Figure("rmse_direct", "Angle error of direct paths", "snr_db", "rmse_deg", True)
PAIR_RMSE = Figure("rmse_pairs", "Angle error of pairs", "snr_db", "rmse_deg", True)
DIRECT_SUCCESS = Figure("success_direct", "All direct paths found", "snr_db", "success_rate")
PAIR_SUCCESS = Figure("success_pairs", "All pairs found", "snr_db", "success_rate")
FALSE_ALARMS = Figure("pfa", "False alarms", "snr_db", "pfa", True)
DETECTION = Figure("pd", "Detection", "snr_db", "pd")
DETECTION_CHANNELS = Figure(
    "pd_channels", "Detection, by array size", "snr_db", "pd", panels="method", colours="layout"
)
