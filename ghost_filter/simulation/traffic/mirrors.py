"""Upright mirrors that are straight or bent: rails, walls and the sides of trucks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LOOP = 120.0  # metres after which a road repeats, well out of the radar's sight
CLEARANCE = 0.3  # what is closer to a mirror is a part of it
STRAIGHT = 1e-9  # a curvature that spares straight mirrors formulas of their own
RIPPLE = np.radians(0.25)  # by which a surface strays from its line
STEEP_LOSS_DB = 5.0  # more at normal incidence than at grazing incidence
PATCHY_DB = 2.0  # by which the loss varies along a surface
MOST_FOCUS = 2.5  # in power; rays that a hollow wall gathers never meet in one point
_HALVINGS = 10

MIRROR_DTYPE = np.dtype(
    [
        ("origin", "c16"),  # a point of the arc, from which `along` counts
        ("heading", "c16"),  # its tangent there
        ("curvature", "f8"),  # to the left
        ("start", "f8"),  # it stands for `length` from here, and again every LOOP
        ("length", "f8"),
        ("velocity", "c16"),  # over the ground
        ("loss_db", "f8"),  # of a bounce at grazing incidence
        ("shadow_db", "f8"),  # of a ray that crosses it
    ]
)


@dataclass(frozen=True, eq=False)
class Bounces:
    """The rays from the radar, at the origin, that reach a target by way of a mirror."""

    mirror: np.ndarray
    target: np.ndarray
    point: np.ndarray  # on the mirror
    tangent: np.ndarray
    gain_db: np.ndarray


def arc(curvature: np.ndarray | float, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and tangents of an arc that leaves the origin along x."""
    half_turn = np.exp(0.5j * curvature * along)
    return 2 * half_turn.imag / curvature * half_turn, half_turn**2


def reflect(vectors: np.ndarray, tangent: np.ndarray) -> np.ndarray:
    return tangent**2 * vectors.conj()


def stands_at(mirrors: np.ndarray, along: np.ndarray) -> np.ndarray:
    return (along - mirrors["start"]) % LOOP <= mirrors["length"]


def find_bounces(mirrors: np.ndarray, targets: np.ndarray) -> Bounces:
    """Where each mirror shows each target, if it does."""
    radar, seen = _local(mirrors, 0j), _local(mirrors, targets[:, None])
    side = np.sign(_depth(mirrors, radar))
    target, index = np.nonzero(_depth(mirrors, seen) * side > CLEARANCE)
    mirror, radar, seen, side = mirrors[index], radar[index], seen[target, index], side[index]

    along = _specular_point(mirror, radar, seen, side)
    point, tangent = arc(mirror["curvature"], along)
    near, far = (radar - point) / tangent, (seen - point) / tangent
    # Round a bend, a wall can face away from either end of the ray.
    lit = stands_at(mirror, along) & (near.imag * side > 0) & (far.imag * side > 0)

    grazing = np.maximum(np.abs(near.imag) / np.abs(near), 1e-3)
    reduced = np.abs(near * far) / (np.abs(near) + np.abs(far))
    spreading = np.abs(1 - 2 * side * mirror["curvature"] * reduced / grazing)
    on_surface = along - mirror["start"] + 37 * index
    gain_db = PATCHY_DB * _uneven(on_surface / 1.3) - mirror["loss_db"] - STEEP_LOSS_DB * grazing
    gain_db -= 10 * np.log10(np.maximum(spreading, 1 / MOST_FOCUS))
    tangent = tangent * mirror["heading"] * np.exp(1j * RIPPLE * _uneven(on_surface / 3))
    point = mirror["origin"] + mirror["heading"] * point
    return Bounces(index[lit], target[lit], point[lit], tangent[lit], np.minimum(gain_db, 0)[lit])


def crossing_loss_db(mirrors: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """What each ray loses to the mirrors that it crosses between its ends."""
    first = _local(mirrors, start[:, None])
    step = (end - start)[:, None] / mirrors["heading"]
    length = np.abs(step)
    # The depth along a ray is a quadratic; this form of its roots also holds for straight mirrors.
    a = -mirrors["curvature"] / 2 * length**2
    b = step.imag - mirrors["curvature"] * (first * step.conj()).real
    c = _depth(mirrors, first)
    with np.errstate(all="ignore"):
        q = -(b + np.copysign(np.sqrt(b**2 - 4 * a * c), b)) / 2
        share = np.array([q / a, c / q])
        between = np.abs(share - 0.5) < 0.5 - CLEARANCE / length
    along = _along(mirrors, first + np.where(between, share, 0) * step)
    return (between & stands_at(mirrors, along)).sum(axis=0) @ mirrors["shadow_db"]


def _specular_point(
    mirror: np.ndarray, radar: np.ndarray, target: np.ndarray, side: np.ndarray
) -> np.ndarray:
    """By bisection: between the two, where the ray leaves the arc as steeply as it meets it."""
    ends = _along(mirror, radar), _along(mirror, target)
    along, step = (ends[0] + ends[1]) / 2, np.abs(ends[1] - ends[0]) / 2
    curvature = mirror["curvature"].copy()
    for _ in range(_HALVINGS):
        point, tangent = arc(curvature, along)
        step /= 2
        along += np.copysign(step, side * ((radar - point) * (target - point) / tangent**2).imag)
    return along


def _local(mirrors: np.ndarray, points: np.ndarray | complex) -> np.ndarray:
    return (points - mirrors["origin"]) / mirrors["heading"]


def _depth(mirrors: np.ndarray, local: np.ndarray) -> np.ndarray:
    """How far points lie to the left of the arc: exact in its sign, and close to the arc."""
    return local.imag - mirrors["curvature"] / 2 * np.abs(local) ** 2


def _along(mirrors: np.ndarray, local: np.ndarray) -> np.ndarray:
    curvature = mirrors["curvature"]
    return np.arctan2(curvature * local.real, 1 - curvature * local.imag) / curvature


def _uneven(x: np.ndarray) -> np.ndarray:
    """A smooth pattern of rms one that does not repeat."""
    return np.sin(x) + np.sin(1.618 * x + 1)
