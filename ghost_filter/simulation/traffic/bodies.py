"""What stands and moves on a road, and the scatterers that it is made of."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

FACETS = 3  # of one scatterer: they interfere, so it fades
FACET_SPREAD = 0.06  # metres
FACET_DRIFT = 0.7  # turns a second, as a moving body shakes
WHEEL_RADIUS = 0.33
STRIDE = 1.4  # metres, of two steps
SKIN = 0.05  # metres by which a vehicle's scatterers stand out of its box

PART_DTYPE = np.dtype(
    [
        ("place", "c16"),  # from the body's middle, x along its heading
        ("height", "f8"),
        ("facing", "c16"),  # where it echoes best; zero if it echoes all round
        ("rcs_db", "f8"),  # dBsm, the mean over the fading
        ("swing", "f8"),  # a wheel or limb is this share faster and slower than its body, in turn
        ("swing_rate", "f8"),  # turns a second
        ("facet_place", "c16", FACETS),
        ("facet_phase", "f8", FACETS),  # turns
        ("facet_drift", "f8", FACETS),
    ]
)


@dataclass(frozen=True)
class Sway:
    """A slow swing about a steady course: x along the road, and y across it."""

    reach: complex = 0j
    rate: float = 0.0  # radians a second
    phase: float = 0.0


@dataclass(frozen=True)
class Manoeuvre:
    """How a body departs from following the road at one speed."""

    heading: float = 0.0  # from the road's, at first
    acceleration: float = 0.0  # braking ends at a standstill
    curvature: float = 0.0  # of its way, positive to the left


@dataclass(frozen=True, eq=False)
class Body:
    """A thing at `place`: x metres along the road, and y to the left of our lane's middle."""

    place: complex
    parts: np.ndarray  # of PART_DTYPE
    speed: float = 0.0  # along its heading
    sway: Sway = Sway()
    size: complex = 0j  # length + j width, of the box that casts its shadow
    shadow_db: float = 0.0  # for a ray through that box; some of it passes underneath
    side_loss_db: float = math.inf  # of a bounce off that box
    is_road_user: bool = False
    manoeuvre: Manoeuvre = Manoeuvre()
    height: float = 1.5
    bulge: float = 0.0  # of its sides, per metre: a convex mirror spreads the ray


def car(
    rng: Generator, place: complex, speed: float, *, parked: bool = False, detail: float = 1.0
) -> Body:
    """Number plates, lamps, axles, pillars and wheels. `detail` scales the faint scatterers."""
    size = complex(rng.uniform(3.8, 5.2), rng.uniform(1.7, 2.0))
    parts = _vehicle_parts(rng, size, speed, rng.normal(1, 2), (-0.3, 0.3), 1.1, detail)
    sway, loss_db = drivers_sway(rng, speed), rng.uniform(0.5, 5)
    bulge = 1 / rng.uniform(12, 80)
    return Body(
        place, parts, speed, sway, size, rng.uniform(5, 12), loss_db, not parked, bulge=bulge
    )


def truck(
    rng: Generator, place: complex, speed: float, *, parked: bool = False, detail: float = 1.0
) -> Body:
    """A van, truck or bus, whose flat sides are good mirrors."""
    size = complex(rng.uniform(7, 16), 2.5)
    parts = _vehicle_parts(rng, size, speed, rng.normal(6, 2), (-0.35, -0.22, 0.1, 0.4), 2, detail)
    sway, loss_db = drivers_sway(rng, speed), rng.uniform(0.5, 5)
    shadow_db, bulge = rng.uniform(7, 18), 1 / rng.uniform(100, 600)
    return Body(
        place, parts, speed, sway, size, shadow_db, loss_db, not parked, height=3.6, bulge=bulge
    )


def pedestrian(rng: Generator, place: complex, speed: float) -> Body:
    """A torso, two legs and an arm, of about -7 dBsm together."""
    places = 0.15 * (rng.normal(size=4) + 1j * rng.normal(size=4))
    rcs_db = rng.normal(-8, 2) - np.array([0, 9, 9, 12])
    parts = new_parts(rng, places, rcs_db, [1.1, 0.4, 0.4, 1.0], moves=True)
    parts["swing"], parts["swing_rate"] = [0.1, 1.0, -1.0, 0.6], max(abs(speed), 1) / STRIDE
    parts["facet_phase"][:, 0] = rng.random()  # the limbs keep step
    return Body(place, parts, speed, is_road_user=True)


def cyclist(rng: Generator, place: complex, speed: float) -> Body:
    """A rider, a frame, two wheels and the pedals."""
    places = np.array([0, 0.4, -0.4, 0.6, -0.6, 0.1j]) + 0.08j * rng.normal(size=6)
    rcs_db = rng.normal(-6, 2.5) - np.array([0, 3, 3, 10, 10, 10]) + rng.normal(0, 2, 6)
    parts = new_parts(rng, places, rcs_db, [1.2, 0.8, 0.6, 0.4, 0.4, 0.3], moves=True)
    parts["swing"], parts["swing_rate"] = [0, 0, 0, 0.8, 0.8, 0.25], rng.uniform(1, 3, 6)
    return Body(place, parts, speed, drivers_sway(rng, speed), is_road_user=True)


def fixtures(
    rng: Generator, places: ArrayLike, rcs_db: float, heights: tuple[float, float] = (0.2, 1.0)
) -> Body:
    """Posts, poles, stones or leaves: one static scatterer at each place."""
    count = np.size(places)
    levels, height = rng.normal(rcs_db, 3.5, count), rng.uniform(*heights, count)
    return Body(0j, new_parts(rng, places, levels, height, moves=False))


def drivers_sway(rng: Generator, speed: float) -> Sway:
    """Nobody holds speed and lane exactly."""
    reach = complex(rng.uniform(0.5, 2), rng.uniform(-0.3, 0.3)) * min(abs(speed) / 20, 1)
    return Sway(reach, rng.uniform(0.3, 0.7), rng.uniform(0, 2 * math.pi))


def new_parts(
    rng: Generator, places: ArrayLike, rcs_db: ArrayLike, height: ArrayLike, moves: bool
) -> np.ndarray:
    parts = np.zeros(np.size(places), PART_DTYPE)
    shape = (len(parts), FACETS)
    parts["place"], parts["rcs_db"], parts["height"] = places, rcs_db, height
    parts["facet_place"] = FACET_SPREAD * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    parts["facet_phase"] = rng.random(shape)
    parts["facet_drift"] = moves * rng.normal(0, FACET_DRIFT, shape)
    return parts


def _vehicle_parts(
    rng: Generator,
    size: complex,
    speed: float,
    rcs_db: float,
    axles: tuple[float, ...],
    top: float,
    detail: float,
) -> np.ndarray:
    # Rows of x and y as shares of the size, the facing, dB over `rcs_db`, and the swing.
    rows: list[tuple[float, float, complex, float, float]] = []
    for end in (-1, 1):
        rows += [(end / 2, rng.uniform(-0.3, 0.3), end, level, 0) for level in (2, -1)]
        rows += [(end / 2, side / 2, (end + 1j * side) / 2**0.5, -1, 0) for side in (-1, 1)]
    for axle in axles:
        rows += [(axle, side / 2, 1j * side, -5, 0) for side in (-1, 1)]
        rows += [(axle, side / 2, 1j * side, -15, rng.uniform(0.3, 0.9)) for side in (-1, 1)]
    for at in rng.uniform(-0.5, 0.5, rng.poisson(detail * size.real / 2)):
        side = rng.choice([-1, 0, 1])  # trim on a side, or something under the floor
        rows.append((at, side / 2 or rng.uniform(-0.4, 0.4), 1j * side, rng.uniform(-14, -3), 0))
    x, y, facing, level, swing = (np.array(column) for column in zip(*rows, strict=True))

    places = x * (size.real + 2 * SKIN) + 1j * y * (size.imag + 2 * SKIN)
    levels = rcs_db + level + rng.normal(0, 2.5, len(x))
    parts = new_parts(rng, places, levels, rng.uniform(0.25, top, len(x)), moves=speed != 0)
    parts["facing"], parts["swing"] = facing, swing
    parts["swing_rate"] = speed / (2 * math.pi * WHEEL_RADIUS)
    return parts
