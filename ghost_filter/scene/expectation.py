"""What earlier frames lead the front end to expect of the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.numerics import clamp
from ghost_filter.scene.motion import Velocity
from ghost_filter.scene.walls.road import RoadShape

WALL_WIDTH, WALL_SPREAD = 0.3, 0.008  # metres, and of the range: less than a wrong Doppler moves it


@dataclass(frozen=True, eq=False)
class Expectation:
    """The radar's own velocity, the walls, and the cells of the last frames, the newest first."""

    own_velocity: Velocity | None
    road: RoadShape
    mirrors: np.ndarray  # the offsets of the walls that reflect
    ages: np.ndarray  # [frame]: seconds before the next frame
    frame: np.ndarray  # [cell]: an index into `ages`
    range: np.ndarray  # [cell]
    velocity: np.ndarray  # [cell]

    def gives_pairs(self, range_: np.ndarray, sines: np.ndarray) -> np.ndarray:
        """Whether one of the walls gives a pair at each range and sines [pair, leg]."""
        bearings = clamp(np.arcsin(clamp(sines, -1, 1)) - self.road.heading, -1.5, 1.5)
        offset = self.road.unfold_pairs(range_, *bearings.T)[2]
        width = WALL_WIDTH + WALL_SPREAD * range_
        return (np.abs(offset[:, None] - self.mirrors) < width[:, None]).any(axis=1)
