"""A driver's own detections, as PointCloud2 or RadarScan, in our conventions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ghost_filter.driver_points.cloud import CloudFields
from ghost_filter.driver_points.fields import read_doppler
from ghost_filter.driver_points.settings import DetectionSettings


class Points(NamedTuple):
    """What a linear array measures of each point. A point that it cannot have seen is NaN."""

    range: np.ndarray
    doppler_velocity: np.ndarray
    sine: np.ndarray  # of the angle off the array's broadside: left over range
    other_sine: np.ndarray  # the same, should the driver have the other axes

    def take(self, rows: np.ndarray) -> Points:
        return Points(*(column[rows] for column in self))


def positions(columns: CloudFields) -> np.ndarray:
    """As [(x, y, z), point], along the driver's axes."""
    z = columns["z"] if "z" in columns.names else np.zeros(len(columns))
    return np.array([columns["x"], columns["y"], z])


def turned(xyz: np.ndarray, axes: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Forward, left and up, of positions along one of `AXES`."""
    x, y, z = xyz
    if axes == "x_forward":
        return x, y, z
    return (y, -x, z) if axes == "y_forward" else (z, -x, -y)


def other_axes(axes: str) -> str:
    """Those that a driver most likely has, if it has not these."""
    return "y_forward" if axes == "x_forward" else "x_forward"


def velocities(columns: CloudFields, settings: DetectionSettings) -> np.ndarray:
    """Positive away from the radar. Raises FrameError if the cloud has no Doppler."""
    doppler = read_doppler(columns, settings.doppler_field)
    return doppler if settings.doppler_positive == "away" else -doppler


def read_points(message: Any, settings: DetectionSettings | None = None) -> Points:
    """The points of either message. Raises FrameError if it is unreadable."""
    settings = settings or DetectionSettings()
    columns = CloudFields(message)
    xyz = positions(columns)
    with np.errstate(all="ignore"):
        range_ = np.sqrt((xyz**2).sum(axis=0))
        readings = (turned(xyz, axes) for axes in (settings.axes, other_axes(settings.axes)))
        sines = [np.where(forward >= 0, left / range_, np.nan) for forward, left, _ in readings]
    return Points(range_, velocities(columns, settings), *sines)
