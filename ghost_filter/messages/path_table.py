"""A result's paths as the finite single-precision numbers that messages carry."""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import CLUTTER, FIRST_ORDER, KINDS, MIRROR, Result

# All are float32, even cell and kind: sensor_msgs_py's read_points_numpy takes no mixed cloud.
CLOUD_FIELDS = (
    *("x", "y", "z", "intensity", "doppler_velocity"),
    *("range", "dod", "doa", "elevation", "cell", "kind"),
)
PROBABILITY_FIELD = "ghost_probability"
POINT_FIELDS = (*CLOUD_FIELDS, PROBABILITY_FIELD)
GHOST_FIELDS = (*CLOUD_FIELDS, "cause", "margin", PROBABILITY_FIELD)
_PATH_FIELDS = tuple("snr_db" if name == "intensity" else name for name in CLOUD_FIELDS)
_LARGEST = float(np.finfo(np.float32).max)
_INITIALS = np.zeros(128, np.uint8)  # no two kinds begin alike, and whole words compare slowly
_INITIALS[[ord(kind[0]) for kind in KINDS]] = range(len(KINDS))
_LEG, _IMAGE, _CLUTTER = map(KINDS.index, (FIRST_ORDER, MIRROR, CLUTTER))


def cloud_rows(paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The paths as [path, CLOUD_FIELDS], and which of them have a position."""
    kind = _INITIALS[paths["kind"].astype("U1").view(np.uint32)]
    columns = np.array([*(paths[name] for name in _PATH_FIELDS[:-1]), kind])
    return np.ascontiguousarray(_finite(columns).T), (np.abs(columns[:3]) <= _LARGEST).all(axis=0)


class PathTable:
    """`points` is [path, POINT_FIELDS], and `ghosts` [path, GHOST_FIELDS].

    A path with no position is in neither. With `bypass`, the ghosts are in both.
    """

    def __init__(self, result: Result, bypass: bool = False) -> None:
        self._result = result
        rows, placed = cloud_rows(result.paths)
        ghost = (rows[:, -1] == _LEG) | (rows[:, -1] == _IMAGE) | (rows[:, -1] == _CLUTTER)
        self._kept_rows = np.flatnonzero(placed if bypass else placed & ~ghost)
        self._ghost_rows = np.flatnonzero(placed & ghost)
        self._points, self._ghosts = rows[self._kept_rows], rows[self._ghost_rows]

    @property
    def points(self) -> np.ndarray:
        probability = self._result.paths[PROBABILITY_FIELD][self._kept_rows]
        return np.column_stack([self._points, _finite(probability)])

    @property
    def ghosts(self) -> np.ndarray:
        paths, rows = self._result.paths, self._ghost_rows
        reasons = np.array([paths[name][rows] for name in GHOST_FIELDS[len(CLOUD_FIELDS) :]])
        return np.column_stack([self._ghosts, _finite(reasons).T])

    def annotations(self) -> dict[str, np.ndarray]:
        """The array fields of ghost_filter/GhostPaths."""
        result, rows = self._result, self._ghost_rows
        paths = result.paths
        cell, amplitude = paths["cell"][rows], paths["amplitude"][rows]
        kind = self._ghosts[:, -1].astype(np.uint8)

        legs = np.flatnonzero(kind == _LEG)
        first, second = legs[:-1:2], legs[1::2]
        other_leg = np.full(len(rows), -1, np.int32)
        other_leg[first], other_leg[second] = second, first

        point_of_row = np.full(len(paths) + 1, -1, np.int32)  # the last serves a source of -1
        point_of_row[self._kept_rows] = np.arange(len(self._kept_rows))
        source_row = paths["source"][rows]
        source = point_of_row[source_row]

        linked = {f"source_{axis}": paths[axis][source_row] for axis in "xyz"}
        linked |= {name: paths[name][rows] for name in ("wall_x", "wall_y", "wall_direction")}
        measured = {
            "amplitude": np.abs(amplitude),
            "phase": np.angle(amplitude),
            "statistic": result.statistic[cell],
            "threshold": result.threshold[cell],
        }
        values = np.array([*linked.values(), *measured.values()])
        values[: len(linked), source < 0] = 0
        return {
            **dict(zip(_PATH_FIELDS[3:-2], self._ghosts.T[3:-2].copy(), strict=True)),
            **dict(zip([*linked, *measured], _finite(values), strict=True)),
            "kind": kind,
            "cell": cell.astype(np.uint32),
            "other_leg": other_leg,
            "source": source,
        }


def _finite(values: np.ndarray) -> np.ndarray:
    if not (np.abs(values) <= _LARGEST).all():
        values = np.nan_to_num(values).clip(-_LARGEST, _LARGEST)
    return values.astype("<f4")
