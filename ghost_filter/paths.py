"""The detector's output: the paths of one frame, and the verdict on each cell."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ghost_filter.surroundings import Surroundings

DIRECT = "direct"
FIRST_ORDER = "first_order"
MIRROR = "mirror"
UNTESTED = "untested"
CLUTTER = "clutter"  # with points alone: removed, with no source found
KINDS = (DIRECT, FIRST_ORDER, MIRROR, UNTESTED, CLUTTER)  # the index is the number in messages

# Why a path was removed. Its `cause` is an index into these.
PAIR = "pair"  # the test of its own cell found it to be a leg
PREDICTED_PAIR = "predicted_pair"  # a leg, found at the angles that a target and a wall predict
IMAGE = "image"  # of its source, behind a wall
SECOND_TRIP = "second_trip"  # its source's echo, back again off our own vehicle
# Where geometry finds no source, the judge's strongest evidence:
BEHIND_REFLECTOR = "behind_reflector"
WRONG_ANGLE = "wrong_angle"
WRONG_DOPPLER = "wrong_doppler"
ALONE = "alone"
FLEETING = "fleeting"
WEAK = "weak"
ODD_MOTION = "odd_motion"
CAUSES = (
    *("", PAIR, PREDICTED_PAIR, IMAGE, SECOND_TRIP),
    *(BEHIND_REFLECTOR, WRONG_ANGLE, WRONG_DOPPLER, ALONE, FLEETING, WEAK, ODD_MOTION),
)

PATH_DTYPE = np.dtype(
    [
        ("cell", "i4"),
        ("kind", "U11"),
        ("range", "f8"),  # NaN where the detector was given none, and then x, y and z too
        ("doppler_velocity", "f8"),
        ("dod", "f8"),  # azimuth of departure
        ("doa", "f8"),  # azimuth of arrival
        ("elevation", "f8"),
        ("x", "f8"),  # the point at `range` towards `doa` and `elevation`
        ("y", "f8"),
        ("z", "f8"),
        ("amplitude", "c16"),  # in one channel, as the factor of `Layout.steering`
        ("snr_db", "f8"),  # with the array gain
        ("source", "i4"),  # a ghost's real target, as a row of this array; -1 if unknown
        ("wall_x", "f8"),  # where a ghost's ray meets the wall; NaN if unknown
        ("wall_y", "f8"),
        ("wall_direction", "f8"),  # the azimuth along which that wall runs
        ("margin", "f8"),  # by how much a ghost's score passed its threshold; else NaN
        ("cause", "u1"),
        ("ghost_probability", "f4"),  # NaN where it was not judged
    ],
    align=True,
)


def new_paths(count: int) -> np.ndarray:
    """Rows of `PATH_DTYPE` that are linked to no target and no wall."""
    paths = np.zeros(count, PATH_DTYPE)
    paths["source"] = -1
    paths["wall_x"] = paths["wall_y"] = paths["wall_direction"] = paths["margin"] = np.nan
    paths["ghost_probability"] = np.nan
    return paths


def joined(tables: list[np.ndarray]) -> np.ndarray:
    """One table of paths, sorted by cell. Only the first may have sources."""
    return cell_order(tables)[0]


def cell_order(tables: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The `joined` table, and where each of its rows stood in the tables, one after the other."""
    # As plain bytes, rows are copied whole and not field by field.
    rows = np.concatenate([table.view(f"V{PATH_DTYPE.itemsize}") for table in tables])
    order = rows.view(PATH_DTYPE)["cell"].argsort(kind="stable")
    paths = rows.take(order).view(PATH_DTYPE)
    paths["source"] = np.append(order.argsort(), -1)[paths["source"]]
    return paths, order


def place(paths: np.ndarray) -> None:
    """Fill in x, y and z from range, arrival angle and elevation."""
    ground_range = paths["range"] * np.cos(paths["elevation"])
    paths["x"] = ground_range * np.cos(paths["doa"])
    paths["y"] = ground_range * np.sin(paths["doa"])
    paths["z"] = paths["range"] * np.sin(paths["elevation"])


def is_ghost(paths: np.ndarray) -> np.ndarray:
    """Which rows the filter removes."""
    kind = paths["kind"]
    return (kind == FIRST_ORDER) | (kind == MIRROR) | (kind == CLUTTER)


@dataclass(frozen=True, eq=False)
class Result:
    """One frame's paths, sorted by cell, and arrays with one entry per cell.

    A first-order pair is two adjacent rows, one per leg. A cell with no usable place has no row.
    """

    paths: np.ndarray  # of PATH_DTYPE
    multipath: np.ndarray  # the cell holds a first-order pair
    statistic: np.ndarray  # finite; the test finds multipath where it exceeds the threshold
    threshold: np.ndarray  # finite
    tested: np.ndarray  # false for bad data, too small an array, or a spent time budget
    late: np.ndarray  # untested because the time budget was spent
    misfit: np.ndarray  # share of the energy that neither the paths nor the noise explain
    noise_power: np.ndarray  # as given, or as estimated
    surroundings: Surroundings = field(default_factory=Surroundings)
    evidence: np.ndarray | None = None  # [path, feature], as the judge saw it

    @classmethod
    def of_points(
        cls,
        paths: np.ndarray,
        surroundings: Surroundings | None = None,
        evidence: np.ndarray | None = None,
    ) -> Result:
        """With points alone, each point stands for a cell that holds no pair."""
        no, zero = np.zeros(len(paths), bool), np.zeros(len(paths))
        tested = paths["kind"] != UNTESTED
        surroundings = surroundings or Surroundings()
        return cls(paths, no, zero, zero, tested, no, zero, zero, surroundings, evidence)

    def out_of_time(self) -> Result:
        """This result, where time ran out before the judge: each path stays, as `untested`."""
        paths, blank = self.paths.copy(), new_paths(1)
        for name in ("source", "wall_x", "wall_y", "wall_direction", "margin", "cause"):
            paths[name] = blank[name]
        paths["kind"], paths["dod"] = UNTESTED, paths["doa"]
        no, late = np.zeros_like(self.tested), self.late | self.tested
        zero = np.zeros_like(self.statistic)
        return replace(self, paths=paths, multipath=no, statistic=zero, tested=no, late=late)

    @property
    def kept(self) -> np.ndarray:
        """The paths that stay: direct and untested ones."""
        return self.paths[~is_ghost(self.paths)]

    @property
    def ghosts(self) -> np.ndarray:
        """The paths that go: legs of pairs, mirror images and clutter."""
        return self.paths[is_ghost(self.paths)]
