"""Cells and results as ROS messages. The node and the command line both convert here.

Nothing here imports a message class: rclpy's and rosbags' have the same fields, and the caller
says which to build.
"""

from __future__ import annotations

import array
import struct
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.limits import check_cell_count
from ghost_filter.messages.cell_checks import check_channels
from ghost_filter.messages.path_table import CLOUD_FIELDS, GHOST_FIELDS, POINT_FIELDS, PathTable
from ghost_filter.paths import Result

CELLS_TYPE = "ghost_filter/msg/RadarCells"
PATHS_TYPE = "ghost_filter/msg/GhostPaths"
CLOUD_TYPE = "sensor_msgs/msg/PointCloud2"
SCAN_TYPE = "radar_msgs/msg/RadarScan"
VELOCITY_TYPE = "geometry_msgs/msg/TwistStamped"
DETECTION_TYPES = (CLOUD_TYPE, SCAN_TYPE)  # of a driver's own points

NANOSECONDS = 10**9  # in a second
SCAN_AMPLITUDES_DB = (-9.0, 99.0)  # Autoware's threshold filter keeps only -10 < dB < 100

FLOAT32 = 7  # in sensor_msgs/PointField
_SCAN_COLUMNS = [
    CLOUD_FIELDS.index(name)
    for name in ("range", "doa", "elevation", "doppler_velocity", "intensity")
]


def as_array(values: np.ndarray) -> array.array:
    """The form of an array field that rclpy takes without looking at each element."""
    return array.array(values.dtype.char, values.tobytes())


def stamp_of(header: Any) -> int:
    """A header's stamp in nanoseconds."""
    return int(header.stamp.sec) * NANOSECONDS + int(header.stamp.nanosec)


class Messages:
    """Builds messages from the classes that `type_of("package/msg/Name")` gives."""

    def __init__(
        self, type_of: Callable[[str], Any], sequence: Callable[[np.ndarray], Any] = as_array
    ) -> None:
        self.type_of = cache(type_of)
        self.sequence = sequence
        self._fields: dict[tuple[str, ...], list[Any]] = {}

    def header(self, stamp: int, frame_id: str) -> Any:
        """A std_msgs/Header for a stamp in nanoseconds."""
        sec, nanosec = divmod(stamp, NANOSECONDS)
        time = self.type_of("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)
        return self.type_of("std_msgs/msg/Header")(stamp=time, frame_id=frame_id)

    def cells(self, header: Any, cells: Cells) -> Any:
        """A RadarCells message."""

        def floats(values: Any, dtype: type = np.float32) -> Any:
            with np.errstate(over="ignore"):
                flat: np.ndarray = np.ascontiguousarray(values, dtype).reshape(-1)
            return self.sequence(flat.view(np.float32))

        _, num_tx, num_rx = cells.snapshots.shape
        return self.type_of(CELLS_TYPE)(
            header=header,
            num_tx=num_tx,
            num_rx=num_rx,
            range=floats(cells.range),
            doppler_velocity=floats(cells.doppler_velocity),
            noise_power=floats(() if cells.noise_power is None else cells.noise_power),
            snapshots=floats(cells.snapshots, np.complex64),
        )

    def outputs(self, header: Any, result: Result, bypass: bool = False) -> Outputs:
        """What is published of a result. With `bypass`, the ghosts stay among the points."""
        return Outputs(self, header, result, bypass)

    def cloud(self, header: Any, rows: np.ndarray, names: tuple[str, ...] = CLOUD_FIELDS) -> Any:
        """A PointCloud2 of finite float32 rows [point, field]."""
        if names not in self._fields:
            field = self.type_of("sensor_msgs/msg/PointField")
            self._fields[names] = [
                field(name=name, offset=4 * index, datatype=FLOAT32, count=1)
                for index, name in enumerate(names)
            ]
        return self.type_of(CLOUD_TYPE)(
            header=header,
            height=1,
            width=len(rows),
            fields=self._fields[names],
            is_bigendian=False,
            point_step=4 * len(names),
            row_step=rows.nbytes,
            data=self.sequence(rows.reshape(-1).view(np.uint8)),
            is_dense=True,
        )


class Outputs:
    """One frame's messages, named as their topics are. Each is built when it is asked for."""

    def __init__(self, messages: Messages, header: Any, result: Result, bypass: bool) -> None:
        self._messages, self._header, self._result = messages, header, result
        self._table = PathTable(result, bypass)

    @cached_property
    def points(self) -> Any:
        return self._messages.cloud(self._header, self._table.points, POINT_FIELDS)

    @cached_property
    def ghosts(self) -> Any:
        return self._messages.cloud(self._header, self._table.ghosts, GHOST_FIELDS)

    @cached_property
    def paths(self) -> Any:
        messages, tested = self._messages, self._result.tested
        arrays = self._table.annotations()
        return messages.type_of(PATHS_TYPE)(
            header=self._header,
            num_cells=len(tested),
            num_untested_cells=len(tested) - int(np.count_nonzero(tested)),
            **{name: messages.sequence(values) for name, values in arrays.items()},
        )

    @cached_property
    def velocity(self) -> Any:
        """The radar's own, along its x and y; None while it is unknown."""
        velocity, type_of = self._result.surroundings.velocity, self._messages.type_of
        if velocity is None or not np.isfinite(velocity).all():
            return None
        vector = type_of("geometry_msgs/msg/Vector3")
        twist = type_of("geometry_msgs/msg/Twist")(
            linear=vector(x=float(velocity[0]), y=float(velocity[1]), z=0.0),
            angular=vector(x=0.0, y=0.0, z=0.0),
        )
        return type_of(VELOCITY_TYPE)(header=self._header, twist=twist)


def serialized_scan(points: Any) -> bytes:
    """Our cloud of kept points as a radar_msgs/RadarScan in CDR, which a publisher takes as it is.

    Building a message for each return would cost more than the detector does.
    """
    returns = np.frombuffer(points.data, "<f4").reshape(-1, len(points.fields))[:, _SCAN_COLUMNS]
    returns[:, -1] = returns[:, -1].clip(*SCAN_AMPLITUDES_DB)
    stamp, frame_id = points.header.stamp, points.header.frame_id.encode() + b"\0"
    start = struct.pack(
        f"<4siII{len(frame_id)}s{-len(frame_id) % 4}xI",
        b"\0\1\0\0",  # little-endian CDR
        stamp.sec,
        stamp.nanosec,
        len(frame_id),
        frame_id,
        len(returns),
    )
    return start + returns.tobytes()


def read_cells(message: Any, layout: Layout) -> Cells:
    """The cells of a RadarCells message. Raises FrameError if it is malformed."""
    count, values = len(message.range), len(message.snapshots)
    shape = (count, layout.num_tx, layout.num_rx)
    if count or values:  # an empty frame need not state its antennas
        check_channels((message.num_tx, message.num_rx), layout)
    check_cell_count(count, layout.channels)
    if values != (expected := 2 * count * layout.num_tx * layout.num_rx):
        raise FrameError(
            f"snapshots has {values} values, but range has {count}, and {count} cells of "
            f"{layout.num_tx} TX by {layout.num_rx} RX need {expected} (real and imaginary parts)"
        )
    if len(message.doppler_velocity) != count:
        raise FrameError(
            f"doppler_velocity has {len(message.doppler_velocity)} values, but range has {count}"
        )
    if len(message.noise_power) not in (0, 1, count):
        raise FrameError(
            f"noise_power has {len(message.noise_power)} values for {count} cells; "
            "give one per cell, one for all, or none"
        )
    with np.errstate(invalid="ignore"):  # a signalling NaN is bad data like any other
        noise, range_, velocity = (
            np.asarray(field, float)
            for field in (message.noise_power, message.range, message.doppler_velocity)
        )
    snapshots = np.require(message.snapshots, np.float32, ["C", "A"]).view(np.complex64)
    return Cells(
        snapshots.reshape(shape),
        range_,
        velocity,
        None if not len(noise) else float(noise[0]) if len(noise) == 1 else noise,
    )
