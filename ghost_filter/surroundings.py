"""What the frames so far have shown of the radar's own motion, and of the walls around it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class SeenWall:
    """A stretch of wall, rail or vehicle side, in the radar's frame."""

    outline: np.ndarray  # [point, (x, y)]
    reflects: bool  # pairs have bounced off it; else only static points suggest it


@dataclass(frozen=True)
class Surroundings:
    velocity: tuple[float, float] | None = None  # the radar's, along its x and y; None if unknown
    walls: tuple[SeenWall, ...] = ()

    @classmethod
    def of(cls, velocity: complex | None, walls: tuple[SeenWall, ...] = ()) -> Surroundings:
        return cls(None if velocity is None else (velocity.real, velocity.imag), walls)
