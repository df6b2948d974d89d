"""The parameters of the filter node."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ghost_filter.detection.detector import METHODS
from ghost_filter.driver_points.detection_filter import DetectionSettings
from ghost_filter.frontend import Waveform
from ghost_filter.layout import Layout
from ghost_filter.limits import MAX_THREADS
from ghost_filter.messages.conversion import DETECTION_TYPES
from ghost_filter.messages.raw_frames import RAW_MESSAGE_TYPES
from ghost_filter.pipeline import Pipeline
from ghost_filter.ros.parameters import Setting

AUTO = "auto"
LAYOUT = Setting("layout", "filled_6x8", "The antennas: a preset's name, or a layout file")
WAVEFORM = Setting("waveform", "", "A waveform file or a TI .cfg, which raw frames need")


def _tolerance(name: str, description: str, most: float) -> Setting:
    default = getattr(DetectionSettings(), name)
    return Setting(f"detections.{name}", default, description, (1e-3, most))


# fmt: off
SETTINGS = (
    LAYOUT,
    WAVEFORM,
    Setting("method", "robust", "The detector", choices=METHODS, live=True),
    Setting("pfa", 1e-3, "Share of ghost-free cells that may be flagged", (1e-12, 0.5), live=True),
    Setting("remove_mirrors", True, "Also remove mirror images behind walls", live=True),
    Setting("range_resolution", 0.0, "A range bin in m; 0 if unknown", (0, 100), live=True),
    Setting("velocity_resolution", 0.0, "A Doppler bin in m/s; 0 if unknown", (0, 100), live=True),
    Setting("threads", 1, "Cores over which a frame is spread", (1, MAX_THREADS), live=True),
    Setting("time_budget_ms", 0.0, "Past it, cells pass untested; 0 for none", (0, 6e4), live=True),
    Setting("max_delay_ms", 200.0, "Past this wait, skip to the newest frame", (0, 6e4), live=True),
    Setting("input_timeout_ms", 1000.0, "Silence past which diagnostics show an error", (1, 6e5)),
    Setting("adc_type", AUTO, "The type of ~/input/adc", choices=(AUTO, *RAW_MESSAGE_TYPES)),
    Setting("detections.type", AUTO, "The type of ~/input/detections",
            choices=(AUTO, *DETECTION_TYPES)),
    _tolerance("stamp_tolerance_ms", "How far their stamp may be from that of their cells", 1e4),
    _tolerance("timeout_ms", "How long they wait for their cells, before they pass as is", 6e4),
    _tolerance("range_tolerance", "How far a point may be from a ghost, in m", 10),
    _tolerance("velocity_tolerance", "How far a point may be from a ghost, in m/s", 10),
    _tolerance("azimuth_tolerance_deg", "How far a point may be from a ghost, in degrees", 45),
)
# fmt: on


def make_pipeline(layout: Layout, waveform: Waveform | None, values: dict[str, Any]) -> Pipeline:
    resolutions = {
        name: getattr(waveform, name) if waveform else values[name] or None
        for name in ("range_resolution", "velocity_resolution")
    }
    return Pipeline(
        layout,
        values["method"],
        values["pfa"],
        remove_mirrors=values["remove_mirrors"],
        threads=values["threads"],
        time_budget_ms=values["time_budget_ms"],
        **resolutions,
    )


def types_allowed(chosen: str, known: Sequence[str]) -> Sequence[str]:
    return known if chosen == AUTO else [chosen]
