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

PART_DTYPE = np.dtype(
    [
        ("place", "c16"),  # from the body's middle, x along the road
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


@dataclass(frozen=True, eq=False)
class Body:
    """A thing at `place`: x metres along the road, and y to the left of our lane's middle."""

    place: complex
    parts: np.ndarray  # of PART_DTYPE
    speed: float = 0.0  # along the road
    sway: Sway = Sway()
    size: complex = 0j  # length + j width, of the box that casts its shadow
    shadow_db: float = 0.0  # for a ray through that box; some of it passes underneath
    side_loss_db: float = math.inf  # of a bounce off its side
    is_road_user: bool = False


def car(rng: Generator, place: complex, speed: float, *, parked: bool = False) -> Body:
    """Number plates, lamps, axles, door pillars and wheels: 14 scatterers."""
    size = complex(rng.uniform(4.1, 4.9), rng.uniform(1.7, 1.9))
    parts = _vehicle_parts(rng, size, speed, rcs_db=rng.normal(2, 2), ribs=1, axles=(-0.3, 0.3))
    return Body(place, parts, speed, drivers_sway(rng, speed), size, 6.0, is_road_user=not parked)


def truck(rng: Generator, place: complex, speed: float, *, parked: bool = False) -> Body:
    """A truck or bus of 22 scatterers, whose flat sides are mirrors."""
    size = complex(rng.uniform(10, 15), 2.5)
    parts = _vehicle_parts(rng, size, speed, rng.normal(7, 2), ribs=4, axles=(-0.35, -0.2, 0.4))
    sway = drivers_sway(rng, speed)
    return Body(place, parts, speed, sway, size, 15.0, rng.uniform(1, 4), not parked)


def pedestrian(rng: Generator, place: complex, speed: float, crossing: Sway | None = None) -> Body:
    """A torso, two legs and an arm, of about -7 dBsm together."""
    places = 0.15 * (rng.normal(size=4) + 1j * rng.normal(size=4))
    rcs_db = rng.normal(-8, 1.5) - np.array([0, 9, 9, 12])
    parts = _parts(rng, places, rcs_db, [1.1, 0.4, 0.4, 1.0], moves=True)
    parts["swing"], parts["swing_rate"] = [0.1, 1.0, -1.0, 0.6], max(abs(speed), 1) / STRIDE
    parts["facet_phase"][:, 0] = rng.random()  # the limbs keep step
    return Body(place, parts, speed, crossing or Sway(), is_road_user=True)


def post(rng: Generator, place: complex, rcs_db: float = -9.0) -> Body:
    """A rail's post, a lamp or a sign."""
    return Body(place, _parts(rng, [0j], rng.normal(rcs_db, 2), rng.uniform(0.3, 0.7), moves=False))


def bush(rng: Generator, place: complex) -> Body:
    """Three weak scatterers that stir in the wind."""
    places = 0.6 * (rng.normal(size=3) + 1j * rng.normal(size=3))
    return Body(place, _parts(rng, places, rng.normal(-13, 4, 3), rng.uniform(0.2, 2, 3), True))


def drivers_sway(rng: Generator, speed: float) -> Sway:
    """Nobody holds speed and lane exactly."""
    reach = complex(rng.uniform(1, 2.5), rng.uniform(-0.3, 0.3)) * min(abs(speed) / 20, 1)
    return Sway(reach, rng.uniform(0.3, 0.7), rng.uniform(0, 2 * math.pi))


def _vehicle_parts(
    rng: Generator, size: complex, speed: float, rcs_db: float, ribs: int, axles: tuple[float, ...]
) -> np.ndarray:
    # Rows of x and y as shares of the size, the facing, and dB over `rcs_db`.
    rows: list[tuple[float, float, complex, float]] = []
    for end in (-1, 1):
        rows += [(end / 2, rng.uniform(-0.1, 0.1), end, 2), (end * 0.47, end * 0.25, end, -4)]
        rows += [(end / 2, side * 0.46, (end + 0.7j * side) / 1.22, -1) for side in (-1, 1)]
    along = (np.arange(ribs) + 0.5) / ribs - 0.5
    rows += [(x, side / 2, 1j * side, -4) for x in along for side in (-1, 1)]
    wheels = [(x, side / 2, 1j * side, -12) for x in axles for side in (-1, 1)]
    x, y, facing, level = (np.array(column) for column in zip(*rows, *wheels, strict=True))

    count = len(x)
    places = x * size.real + 1j * y * size.imag
    levels = rcs_db + level + rng.normal(0, 2.5, count)
    parts = _parts(rng, places, levels, rng.uniform(0.3, 1.0, count), moves=speed != 0)
    parts["facing"] = facing
    parts["swing"][len(rows) :] = 0.8
    parts["swing_rate"] = speed / (2 * math.pi * WHEEL_RADIUS)
    return parts


def _parts(
    rng: Generator, places: ArrayLike, rcs_db: ArrayLike, height: ArrayLike, moves: bool
) -> np.ndarray:
    parts = np.zeros(np.size(places), PART_DTYPE)
    shape = (len(parts), FACETS)
    parts["place"], parts["rcs_db"], parts["height"] = places, rcs_db, height
    parts["facet_place"] = FACET_SPREAD * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    parts["facet_phase"] = rng.random(shape)
    parts["facet_drift"] = moves * rng.normal(0, FACET_DRIFT, shape)
    return parts
