"""A driver's own detections, as PointCloud2 or RadarScan: read them, and leave some out."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ghost_filter.errors import FrameError
from ghost_filter.limits import MAX_CLOUD_POINTS

# In order of preference, in any letter case.
DOPPLER_FIELDS = (
    *("doppler_velocity", "doppler", "v_doppler_mps", "range_rate"),
    *("radial_speed", "radial_velocity", "velocity", "vel"),
)
AXES = {"x_forward": "x is forward and y left", "y_forward": "x is right and y forward"}
DOPPLER_SIGNS = {
    "away": "Doppler is positive away from the radar",
    "towards": "Doppler is positive towards the radar",
}
_FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), 1))


class Points(NamedTuple):
    """What a linear array measures of each point. A point that it cannot have seen is NaN."""

    range: np.ndarray
    doppler_velocity: np.ndarray
    sine: np.ndarray  # of the angle off the array's broadside: left over range
    other_sine: np.ndarray  # the same, should the driver have the other axes


def read_points(message: Any, axes: str = "x_forward", doppler_positive: str = "away") -> Points:
    """The points of either message, in our conventions. Raises FrameError if unreadable."""
    read = _read_scan if hasattr(message, "returns") else _read_cloud
    with np.errstate(all="ignore"):
        range_, velocity, x, y = read(message)
    sines = [np.where(x >= 0, y, np.nan), np.where(y >= 0, -x, np.nan)]
    return Points(
        range_,
        velocity if doppler_positive == "away" else -velocity,
        *(sines if axes == "x_forward" else sines[::-1]),
    )


def without(message: Any, drop: np.ndarray, sequence: Callable[[np.ndarray], Any]) -> Any:
    """The message less some points. A cloud that loses any becomes one row."""
    if not drop.any():
        return message
    less = copy.copy(message)
    if hasattr(message, "returns"):
        less.returns = [message.returns[index] for index in np.flatnonzero(~drop).tolist()]
    else:
        kept = _point_bytes(message)[~drop]
        less.height, less.width, less.row_step = 1, len(kept), kept.size
        less.data = sequence(kept.reshape(-1))
    return less


def _check_count(count: int) -> None:
    if count > MAX_CLOUD_POINTS:
        raise FrameError(f"the message has {count} points, past the limit of {MAX_CLOUD_POINTS}")


def _read_scan(scan: Any) -> tuple[np.ndarray, ...]:
    """Range, Doppler, and x and y over range."""
    _check_count(len(scan.returns))
    values = [(one.range, one.doppler_velocity, one.azimuth, one.elevation) for one in scan.returns]
    range_, velocity, azimuth, elevation = np.array(values, float).reshape(-1, 4).T
    level = np.cos(elevation)
    return range_, velocity, np.cos(azimuth) * level, np.sin(azimuth) * level


def _read_cloud(cloud: Any) -> tuple[np.ndarray, ...]:
    points = _point_bytes(cloud)
    if not len(points):
        return tuple(np.empty((4, 0)))
    fields = {field.name.lower(): field for field in reversed(cloud.fields)}

    def column(*names: str) -> np.ndarray:
        field = next((fields[name] for name in names if name in fields), None)
        if field is None:
            raise FrameError(
                f"the cloud has no field named {' or '.join(names)}; "
                f"its fields are {[field.name for field in cloud.fields[:30]]}"
            )
        if field.datatype not in _FIELD_TYPES:
            raise FrameError(f"field {field.name!r} has the unknown datatype {field.datatype}")
        dtype = np.dtype((">" if cloud.is_bigendian else "<") + _FIELD_TYPES[field.datatype])
        end = field.offset + dtype.itemsize
        if end > cloud.point_step:
            raise FrameError(
                f"field {field.name!r} ends at byte {end}, but point_step is {cloud.point_step}"
            )
        return points[:, field.offset : end].copy().view(dtype)[:, 0].astype(float)

    x, y = column("x"), column("y")
    range_ = np.sqrt(x**2 + y**2 + (column("z") ** 2 if "z" in fields else 0))
    return range_, column(*DOPPLER_FIELDS), x / range_, y / range_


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
