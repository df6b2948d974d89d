"""A result as RViz markers: points, both legs of each pair, walls and folded rays."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ghost_filter.paths import CLUTTER, FIRST_ORDER, MIRROR, UNTESTED
from ghost_filter.surroundings import SeenWall

# Namespace: shape, size in metres, colour (of Okabe and Ito, for colour-blind eyes) and opacity.
_STYLES = {
    "kept": (Marker.SPHERE_LIST, 0.5, (0.34, 0.71, 0.91, 1.0)),
    "untested": (Marker.SPHERE_LIST, 0.5, (0.6, 0.6, 0.6, 1.0)),
    "first_order": (Marker.CUBE_LIST, 0.4, (0.9, 0.62, 0.0, 1.0)),
    "mirror": (Marker.CUBE_LIST, 0.4, (0.8, 0.47, 0.65, 1.0)),
    "legs": (Marker.LINE_LIST, 0.03, (0.9, 0.62, 0.0, 0.4)),
    "walls": (Marker.LINE_LIST, 0.15, (1.0, 1.0, 1.0, 0.9)),
    "folded_rays": (Marker.LINE_LIST, 0.05, (0.0, 0.62, 0.45, 0.8)),
    "reflecting_walls": (Marker.LINE_LIST, 0.2, (0.94, 0.89, 0.26, 0.9)),
    "suggested_walls": (Marker.LINE_LIST, 0.1, (0.6, 0.6, 0.6, 0.6)),
    "clutter": (Marker.CUBE_LIST, 0.4, (0.84, 0.37, 0.0, 1.0)),
}
_HALF_WALL = 1.0  # metres drawn to each side of a reflection point
_PLACEHOLDER = (1234.5, -6789.25, 0.125)
_ONE_POINT = struct.pack("=I3d", 1, *_PLACEHOLDER)
_NO_TIME = (-0x1234568, 0xFDB97531)  # the stamp's placeholder, whose bytes are in no UTF-8 text
_STAMP = struct.Struct("=iI")


def serialized_markers(header: Any, paths: np.ndarray, walls: Sequence[SeenWall] = ()) -> bytes:
    """A serialised MarkerArray, which a publisher takes as it is.

    A Python object for each point would cost more than the detector. So rclpy serialises markers
    of one placeholder point, and the real points take its place: at 24 bytes each, they leave all
    that follows aligned.
    """
    shapes = _shapes(paths) | _wall_shapes(walls)
    shown = tuple(name for name in _STYLES if len(shapes[name]))
    stamp = _STAMP.pack(header.stamp.sec, header.stamp.nanosec)
    template = _template(header.frame_id, shown).replace(_STAMP.pack(*_NO_TIME), stamp)
    first, *tails = template.split(_ONE_POINT)
    parts = [first]
    for name, tail in zip(_STYLES, tails, strict=True):
        parts += [struct.pack("=I", shapes[name].size // 3), shapes[name].tobytes(), tail]
    return b"".join(parts)


@lru_cache(maxsize=64)
def _template(frame_id: str, shown: tuple[str, ...]) -> bytes:
    markers = [_marker(name, *_STYLES[name]) for name in _STYLES]
    for marker in markers:
        marker.header.frame_id = frame_id
        marker.header.stamp.sec, marker.header.stamp.nanosec = _NO_TIME
        marker.action = Marker.ADD if marker.ns in shown else Marker.DELETE
    return serialize_message(MarkerArray(markers=markers))


def _marker(name: str, shape: int, size: float, colour: tuple[float, ...]) -> Marker:
    width = 0.0 if shape == Marker.LINE_LIST else size  # RViz wants only x of a line
    return Marker(
        ns=name,
        type=shape,
        scale=Vector3(x=size, y=width, z=width),
        color=ColorRGBA(**dict(zip("rgba", colour, strict=True))),
        points=[Point(**dict(zip("xyz", _PLACEHOLDER, strict=True)))],
    )


def _shapes(paths: np.ndarray) -> dict[str, np.ndarray]:
    """Each marker's points [..., (x, y, z)]."""
    points = np.column_stack([paths["x"], paths["y"], paths["z"]])
    placed = np.isfinite(points[:, 0])
    leg, image, untested = (placed & (paths["kind"] == k) for k in (FIRST_ORDER, MIRROR, UNTESTED))
    clutter = placed & (paths["kind"] == CLUTTER)

    legs = np.zeros((np.count_nonzero(leg), 2, 3))
    legs[:, 1] = points[leg]

    linked = np.flatnonzero((paths["source"] >= 0) & np.isfinite(paths["wall_x"]))
    direction = paths["wall_direction"][linked]
    rays = np.zeros((len(linked), 4, 3))  # from the radar to the wall, and on to the target
    rays[:, 1:3, 0] = paths["wall_x"][linked, None]
    rays[:, 1:3, 1] = paths["wall_y"][linked, None]
    rays[:, 3] = points[paths["source"][linked]]
    walls = rays[:, 1:3].copy()
    walls[..., 0] += np.cos(direction)[:, None] * (-_HALF_WALL, _HALF_WALL)
    walls[..., 1] += np.sin(direction)[:, None] * (-_HALF_WALL, _HALF_WALL)
    return {
        "kept": points[placed & ~(leg | image | untested | clutter)],
        "untested": points[untested],
        "first_order": legs[:, 1],
        "mirror": points[image],
        "clutter": points[clutter],
        "legs": legs,
        "walls": walls,
        "folded_rays": rays,
    }


def _wall_shapes(walls: Sequence[SeenWall]) -> dict[str, np.ndarray]:
    """The remembered walls, as the two ends of each piece of line."""
    shapes = {}
    for name, reflects in (("reflecting_walls", True), ("suggested_walls", False)):
        ends = [wall.outline.repeat(2, axis=0)[1:-1] for wall in walls if wall.reflects == reflects]
        shapes[name] = np.zeros((sum(map(len, ends)), 3))
        if ends:
            shapes[name][:, :2] = np.concatenate(ends)
    return shapes
