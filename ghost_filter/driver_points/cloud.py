"""The bytes of a driver's PointCloud2 or RadarScan: read a field, drop points, add a field."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ghost_filter.errors import FrameError
from ghost_filter.limits import MAX_CLOUD_POINTS
from ghost_filter.messages.conversion import FLOAT32, Messages
from ghost_filter.messages.path_table import PROBABILITY_FIELD

_RETURN_FIELDS = ("x", "y", "z", "range", "azimuth", "elevation", "doppler_velocity", "amplitude")
_FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), 1))


def field_names(message: Any) -> list[str]:
    """In lower case. A RadarScan has those of its returns, and x, y and z."""
    if _is_scan(message):
        return list(_RETURN_FIELDS)
    return [field.name.lower() for field in message.fields]


class CloudFields:
    """The fields of either message, by their names in any letter case.

    Raises FrameError for a message or a field that cannot be read.
    """

    def __init__(self, message: Any) -> None:
        self.message, self.names = message, field_names(message)
        self._points = _returns(message) if _is_scan(message) else _point_bytes(message)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, name: str) -> np.ndarray:
        """One number for each point."""
        if not len(self):  # an empty cloud need not state its fields
            return np.empty(0)
        if name.lower() not in self.names:
            raise FrameError(f"the cloud has no field named {name}; {self.listing}")
        index, cloud = self.names.index(name.lower()), self.message
        if _is_scan(cloud):
            return self._points[:, index].copy()
        field = cloud.fields[index]
        if field.datatype not in _FIELD_TYPES:
            raise FrameError(f"field {field.name!r} has the unknown datatype {field.datatype}")
        dtype = np.dtype(_byte_order(cloud) + _FIELD_TYPES[field.datatype])
        end = field.offset + dtype.itemsize
        if end > cloud.point_step:
            raise FrameError(
                f"field {field.name!r} ends at byte {end}, but point_step is {cloud.point_step}"
            )
        with np.errstate(invalid="ignore"):  # a signalling NaN is bad data like any other
            return self._points[:, field.offset : end].copy().view(dtype)[:, 0].astype(float)

    @property
    def listing(self) -> str:
        """For a warning."""
        return f"its fields are {self.names[:30]}"


def without(message: Any, drop: np.ndarray, sequence: Callable[[np.ndarray], Any]) -> Any:
    """The message less some points. A cloud that loses any becomes one row."""
    if not drop.any():
        return message
    less = copy.copy(message)
    if _is_scan(message):
        less.returns = [message.returns[index] for index in np.flatnonzero(~drop).tolist()]
    else:
        kept = _point_bytes(message)[~drop]
        less.height, less.width, less.row_step = 1, len(kept), kept.size
        less.data = sequence(kept.reshape(-1))
    return less


def scored(messages: Messages, message: Any, probability: np.ndarray | None) -> Any:
    """A PointCloud2 of all points with their own fields, and their probability or else NaN.

    None if the message is malformed.
    """
    try:
        if _is_scan(message):
            with np.errstate(over="ignore"):
                rows = _returns(message).astype("<f4")
            message = messages.cloud(message.header, rows, _RETURN_FIELDS)
        points = _point_bytes(message)
    except FrameError:
        return None
    offset = message.point_step + -message.point_step % 4
    if offset + 4 >= 2**32:
        return None
    values = np.full(len(points), np.nan) if probability is None else probability
    wider = np.zeros((len(points), offset + 4), np.uint8)
    wider[:, : points.shape[1]] = points
    wider[:, offset:] = values.astype(_byte_order(message) + "f4")[:, None].view(np.uint8)

    field = messages.type_of("sensor_msgs/msg/PointField")
    cloud = copy.copy(message)
    cloud.fields = [
        *(one for one in message.fields if one.name != PROBABILITY_FIELD),
        field(name=PROBABILITY_FIELD, offset=offset, datatype=FLOAT32, count=1),
    ]
    cloud.point_step, cloud.row_step = offset + 4, wider.size // max(message.height, 1)
    cloud.data = messages.sequence(wider.reshape(-1))
    # is_dense stays: readers drop the points of a cloud that is not dense for a NaN in any field.
    return cloud


def _is_scan(message: Any) -> bool:
    return hasattr(message, "returns")


def _byte_order(cloud: Any) -> str:
    return ">" if cloud.is_bigendian else "<"


def _check_count(count: int) -> None:
    if count > MAX_CLOUD_POINTS:
        raise FrameError(f"the message has {count} points, past the limit of {MAX_CLOUD_POINTS}")


def _returns(scan: Any) -> np.ndarray:
    """As [point, _RETURN_FIELDS]."""
    _check_count(len(scan.returns))
    rows = [
        (one.range, one.azimuth, one.elevation, one.doppler_velocity, one.amplitude)
        for one in scan.returns
    ]
    values = np.array(rows, float).reshape(-1, 5)
    range_, azimuth, elevation = values.T[:3]
    with np.errstate(all="ignore"):
        ground = range_ * np.cos(elevation)
        place = ground * np.cos(azimuth), ground * np.sin(azimuth), range_ * np.sin(elevation)
    return np.column_stack([*place, values])


def _point_bytes(cloud: Any) -> np.ndarray:
    """The bytes [point, point_step], without the padding at the end of each row."""
    height, width, step = cloud.height, cloud.width, cloud.point_step
    _check_count(height * width)
    if not height * width:
        return np.empty((0, 0), np.uint8)
    data = np.frombuffer(cloud.data, np.uint8)
    # Some drivers leave row_step at zero, or at the size of a full buffer.
    row_step = cloud.row_step if height > 1 and cloud.row_step else width * step
    if not 0 < width * step <= row_step or len(data) < (height - 1) * row_step + width * step:
        raise FrameError(
            f"the cloud has {len(data)} bytes, which do not fit {height} by {width} points "
            f"with point_step {step} and row_step {cloud.row_step}"
        )
    rows = np.ndarray((height, width * step), np.uint8, data, strides=(row_step, 1))
    return rows.reshape(-1, step)
