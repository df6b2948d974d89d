"""Message types for rosbags, which needs no ROS: ours, and those of others that we read."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ghost_filter.messages.conversion import CELLS_TYPE, PATHS_TYPE, SCAN_TYPE, Messages

_HEADER = "std_msgs/Header header\n"
_RETURN_FIELDS = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
# Bags from before Iron carry no definitions.
_FOREIGN = {
    "radar_msgs/msg/RadarReturn": "".join(f"float32 {name}\n" for name in _RETURN_FIELDS),
    SCAN_TYPE: _HEADER + "radar_msgs/RadarReturn[] returns",
    "xwr_msgs/msg/IQ": _HEADER + "std_msgs/Int16MultiArray iq\nbool complete",
    **{
        f"{package}/msg/ADCDataCube": _HEADER
        + "std_msgs/MultiArrayLayout layout\nint16[] real_data\nint16[] imag_data"
        for package in ("raw_radar_msgs", "radar_msgs")
    },
}


@cache
def typestore() -> Typestore:
    """The standard types, ours, and those of the drivers that we know."""
    store = get_typestore(Stores.ROS2_JAZZY)
    ours = {name: _definition(name.rpartition("/")[2]) for name in (CELLS_TYPE, PATHS_TYPE)}
    for name, text in (ours | _FOREIGN).items():
        store.register(get_types_from_msg(text, name))
    return store


def bag_messages() -> Messages:
    """Builds the messages that rosbags writes."""
    return Messages(typestore().types.__getitem__, np.ascontiguousarray)


def _definition(name: str) -> str:
    installed = Path(__file__).parents[2] / "definitions" / f"{name}.msg"
    in_checkout = Path(__file__).resolve().parents[3] / "msg" / installed.name
    return (installed if installed.is_file() else in_checkout).read_text(encoding="utf-8")
