"""The road scenes. Each draws a random road of its kind."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ghost_filter.errors import ConfigError
from ghost_filter.simulation.road import Road, Wall, scatterers

TARGET_SNR_DB = (32.0, 45.0)
BOUNCE_LOSS_DB = (3.0, 7.0)
CAR = (4.5, 1.8)  # length and width
TRUCK = (12.0, 2.5)
TRAP_STRETCH = (5.0, 70.0)
TRAP_SCATTERERS = 750  # about 500 cells, as some share one


def guardrail(rng: Generator) -> Road:
    """Five cars, one scatterer each, beside a rail on the right."""
    rail = Wall(0.0, -rng.uniform(3, 6), rng.uniform(*BOUNCE_LOSS_DB))
    return Road(_traffic(rng, 5, (-1.0, 5.0), 20.0), (rail,), 20.0, stretch=(10.0, 45.0))


def tunnel(rng: Generator) -> Road:
    """Four cars between two walls, so that echoes also leave by one and return by the other."""
    walls = tuple(
        Wall(0.0, side * rng.uniform(4, 6), rng.uniform(*BOUNCE_LOSS_DB)) for side in (-1, 1)
    )
    return Road(_traffic(rng, 4, (-2.5, 2.5), 18.0), walls, 18.0, stretch=(10.0, 45.0))


def parked_cars(rng: Generator) -> Road:
    """A row of cars parked a little askew, whose sides mirror the traffic only now and then."""
    rears = np.arange(0.0, 42.0, 6.0) + rng.uniform(0, 1, 7)
    side = -rng.uniform(2.5, 3.5)
    sides = tuple(
        Wall(x + CAR[0] / 2, side, rng.uniform(*BOUNCE_LOSS_DB), rng.normal(0, 0.03), CAR[0])
        for x in rears
    )
    corners = scatterers(rears, side + 0.1, rng.uniform(22, 32, len(rears)))
    traffic = _traffic(rng, 3, (0.0, 4.0), 7.0)
    return Road(np.concatenate([traffic, corners]), sides, 7.0, stretch=(0.0, 42.0))


def highway(rng: Generator) -> Road:
    """Vehicles of several scatterers, and the posts of a rail, which rush past the radar."""
    rail = Wall(0.0, -rng.uniform(3, 5), rng.uniform(*BOUNCE_LOSS_DB))
    posts = scatterers(np.arange(8.0, 70.0, 4.0), rail.y, rng.uniform(18, 24, 16))
    vehicles = [
        _vehicle(rng, size, x + rng.uniform(-3, 3), y, 25 + rng.uniform(-4, 4))
        for size, x, y in [(CAR, 16, 3.5), (CAR, 28, 0.0), (TRUCK, 40, 3.5), (CAR, 55, 7.0)]
    ]
    return Road(np.concatenate([*vehicles, posts]), (rail,), 25.0, stretch=(6.0, 70.0))


def pedestrian(rng: Generator) -> Road:
    """A weak pedestrian beside the rear of a standing truck, whose side is a mirror."""
    rear, side = rng.uniform(14, 24), -rng.uniform(2, 3)
    truck = _vehicle(rng, TRUCK, rear, side - TRUCK[1] / 2, 0.0)
    x, y = rear + rng.uniform(-0.3, 3), side + rng.uniform(1, 3)
    walker = scatterers(x, y, rng.uniform(18, 24), rng.uniform(-1.5, 1.5))
    wall = Wall(rear + TRUCK[0] / 2, side, rng.uniform(*BOUNCE_LOSS_DB), length=TRUCK[0])
    ahead = _traffic(rng, 2, (0.0, 4.0), 5.0)
    return Road(np.concatenate([walker, truck, ahead]), (wall,), 5.0, stretch=(0.0, 50.0))


def clutter(rng: Generator) -> Road:
    """A trap: hundreds of real scatterers, and no wall."""
    return Road(_clutter(rng, TRAP_SCATTERERS), ego_speed=5.0, stretch=TRAP_STRETCH)


def symmetric(rng: Generator) -> Road:
    """A trap: in clutter, real cars stand just where a wall would put the images of others.

    They are as much weaker as images would be, and echoes bounce between the twins.
    """
    count = 20
    cars = _traffic(rng, count, (1.0, 6.0), 5.0)
    twins = cars.copy()
    # Half stand symmetrically about the radar's own axis, half about a line beside it.
    axis = np.where(np.arange(count) % 2, 0.0, -rng.uniform(2, 6, count))
    twins["position"][:, 1] = 2 * axis - cars["position"][:, 1]
    twins["snr_db"] -= 2 * rng.uniform(*BOUNCE_LOSS_DB, count)
    return Road(
        np.concatenate([cars, twins, _clutter(rng, TRAP_SCATTERERS - 3 * count)]),
        ego_speed=5.0,
        stretch=TRAP_STRETCH,
        bounces=tuple((car, car + count) for car in range(count)),
    )


def avenue(rng: Generator) -> Road:
    """A trap: in clutter, two rows of posts face each other, evenly spaced and ever weaker."""
    x = np.arange(*TRAP_STRETCH, rng.uniform(1.2, 2.5))
    side, snr_db = rng.uniform(2.5, 6), 45 - 40 * np.log10(np.maximum(x, 15) / 15)
    rows = [scatterers(x, y, snr_db + rng.normal(0, 3, len(x))) for y in (-side, side)]
    everything = np.concatenate([*rows, _clutter(rng, TRAP_SCATTERERS - 2 * len(x))])
    return Road(everything, ego_speed=5.0, stretch=TRAP_STRETCH)


SCENES: dict[str, Callable[[Generator], Road]] = {
    scene.__name__: scene
    for scene in (guardrail, tunnel, parked_cars, highway, pedestrian, clutter, symmetric, avenue)
}
TRAPS = ("clutter", "symmetric", "avenue")


def draw_road(scene: str, rng: Generator) -> Road:
    """A random road of the scene with that name."""
    if scene not in SCENES:
        raise ConfigError(f"there is no scene {scene!r}: choose from {', '.join(SCENES)}")
    return SCENES[scene](rng)


def _traffic(rng: Generator, count: int, lanes: tuple[float, float], speed: float) -> np.ndarray:
    return scatterers(
        rng.uniform(10, 42, count),
        rng.uniform(*lanes, count),
        rng.uniform(*TARGET_SNR_DB, count),
        speed + rng.uniform(-5, 5, count),
    )


def _vehicle(
    rng: Generator, size: tuple[float, float], rear: float, middle: float, speed: float
) -> np.ndarray:
    """Both rear corners, the number plate, and two wheels on the side that faces the radar."""
    length, width = size
    facing = -np.sign(middle) or 1.0
    x = rear + length * np.array([0.0, 0.0, 0.0, 0.25, 0.8])
    y = middle + width / 2 * np.array([-1.0, 1.0, 0.0, facing, facing])
    snr_db = rng.uniform(*TARGET_SNR_DB) - np.array([3.0, 3.0, 0.0, 8.0, 10.0])
    return scatterers(x + rng.normal(0, 0.1, 5), y, snr_db + rng.normal(0, 2, 5), speed)


def _clutter(rng: Generator, count: int) -> np.ndarray:
    """A quarter stands still; the rest moves every which way."""
    x = rng.uniform(*TRAP_STRETCH, count)
    y = np.tan(rng.uniform(-1, 1, count) * np.minimum(1.0, np.arctan2(25, x))) * x
    moves = rng.random(count) > 0.25
    forward, leftward = moves * rng.uniform(-2, 12, count), moves * rng.normal(0, 0.5, count)
    return scatterers(x, y, rng.uniform(18, 45, count), forward, leftward)
