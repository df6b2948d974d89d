"""The parameters of the filter node."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, cast

from ghost_filter.detection.detector import METHODS
from ghost_filter.driver_points.settings import AUTO, DetectionSettings
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.limits import MAX_THREADS
from ghost_filter.messages.conversion import DETECTION_TYPES
from ghost_filter.messages.raw_frames import RAW_MESSAGE_TYPES
from ghost_filter.ros.parameters import Setting

LAYOUT = Setting(
    "layout", "filled_6x8", "The antennas: a preset's name, or a layout file", file=True
)
WAVEFORM = Setting("waveform", "", "A waveform file or a TI .cfg, which raw frames need", file=True)
POINTS_ONLY = Setting("points_only", False, "Filter the driver's points, with no cells or layout")
MOUNT = Setting("mount", "", "The radar's pose in the odometry's frame: X,Y,YAW_DEG", numbers=True)

_DETECTIONS = [
    Setting(
        f"detections.{one.name}",
        cast("float | str", one.default),
        one.metadata["help"],
        one.metadata.get("limits"),
        one.metadata.get("choices", ()),
    )
    for one in fields(DetectionSettings)
]

# fmt: off
SETTINGS = (
    LAYOUT,
    WAVEFORM,
    POINTS_ONLY,
    Setting("max_ghost_probability", MAX_GHOST_PROBABILITY,
            "A point goes if its probability of being a ghost is higher", (0, 1), live=True),
    Setting("model", "", "A model file of your own, in place of ours", file=True),
    Setting("odometry_topic", "", "The vehicle's odometry, in place of ~/input/odometry"),
    MOUNT,
    Setting("bypass", False, "Compute and annotate everything, but remove nothing", live=True),
    Setting("method", "robust", "The detector", choices=METHODS, live=True),
    Setting("pfa", 1e-3, "Share of ghost-free cells that may be flagged", (1e-12, 0.5), live=True),
    Setting("remove_mirrors", True, "Also remove mirror images behind walls", live=True),
    Setting("memory", True, "Remember our motion, walls and targets between frames", live=True),
    Setting("range_resolution", 0.0, "A range bin in m; 0 if unknown", (0, 100), live=True),
    Setting("velocity_resolution", 0.0, "A Doppler bin in m/s; 0 if unknown", (0, 100), live=True),
    Setting("threads", 1, "Cores over which a frame is spread", (1, MAX_THREADS), live=True),
    Setting("time_budget_ms", 0.0, "For a whole frame; what is late stays. 0 for none", (0, 6e4),
            live=True),
    Setting("max_delay_ms", 200.0, "Past this wait, skip to the newest frame", (0, 6e4), live=True),
    Setting("input_timeout_ms", 1000.0, "Silence past which the input counts as dead", (1, 6e5)),
    Setting("adc_type", AUTO, "The type of ~/input/adc", choices=(AUTO, *RAW_MESSAGE_TYPES)),
    Setting("detections.type", AUTO, "The type of ~/input/detections",
            choices=(AUTO, *DETECTION_TYPES)),
    *_DETECTIONS,
)
# fmt: on


def point_filter_settings(values: dict[str, Any]) -> dict[str, Any]:
    """The parameters that are arguments of `PointFilter`."""
    names = ("max_ghost_probability", "memory", "time_budget_ms")
    return {name: values[name] for name in names} | {"model": values["model"] or None}


def detection_settings(values: dict[str, Any]) -> DetectionSettings:
    names = (one.name for one in fields(DetectionSettings))
    return DetectionSettings(**{name: values[f"detections.{name}"] for name in names})


def pipeline_settings(values: dict[str, Any]) -> dict[str, Any]:
    """The parameters that are arguments of `Pipeline`."""
    names = ("method", "pfa", "remove_mirrors", "threads")
    resolutions = ("range_resolution", "velocity_resolution")
    settings = point_filter_settings(values) | {name: values[name] for name in names}
    return settings | {name: values[name] or None for name in resolutions}


def types_allowed(chosen: str, known: Sequence[str]) -> Sequence[str]:
    return known if chosen == AUTO else [chosen]
