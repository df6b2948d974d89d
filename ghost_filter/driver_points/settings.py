"""What a user can state of a driver's points."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

AUTO, NO_FIELD = "auto", "none"
AXES = {
    "x_forward": "x is forward and y left",
    "y_forward": "x is right and y forward",
    "z_forward": "x is right, y down and z forward",
}
DOPPLER_SIGNS = {
    "away": "Doppler is positive away from the radar",
    "towards": "Doppler is positive towards the radar",
}
STRENGTH_SCALES = (AUTO, "db", "linear")


def _number(default: float, most: float, description: str) -> float:
    limits = (min(default, 1e-3), most)
    return field(default=default, metadata={"help": description, "limits": limits})


def _word(description: str, choices: Collection[str] = ()) -> str:
    metadata = {"help": description, "choices": tuple(choices)}
    return field(default=next(iter(choices), AUTO), metadata=metadata)


@dataclass(frozen=True)
class DetectionSettings:
    """How a driver's points are read, and how far they may differ from the cells of their frame.

    The node's parameters and the command line's options are both made from these fields.
    """

    stamp_tolerance_ms: float = _number(20.0, 1e4, "How far their stamp may be from the cells'.")
    timeout_ms: float = _number(200.0, 6e4, "How long they wait for their cells.")
    range_tolerance: float = _number(0.25, 10, "How far a point may be from a ghost, in m.")
    velocity_tolerance: float = _number(0.3, 10, "How far a point may be from a ghost, in m/s.")
    azimuth_tolerance_deg: float = _number(
        1.5, 45, "How far a point may be from a ghost, in degrees."
    )
    axes: str = _word("x_forward has y to the left; the others have x to the right.", AXES)
    doppler_positive: str = _word("The motion that their Doppler calls positive.", DOPPLER_SIGNS)
    velocity_span: float = _number(
        0.0, 1e4, "The whole span in m/s at which their Doppler wraps; 0 if it does not."
    )
    doppler_field: str = _word("The cloud's field of Doppler velocity, in m/s.")
    strength_field: str = _word("The cloud's field of RCS, power or SNR; or none.")
    strength_scale: str = _word("Whether that field is in dB.", STRENGTH_SCALES)


def how_to_set(name: str) -> str:
    """One of those settings, as a warning names it for the node and for the command line."""
    return f"set detections.{name}, or --detections-{name.replace('_', '-')}"
