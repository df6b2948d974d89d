"""A road as the radar sees it: point scatterers and flat walls, in the radar's frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

SCATTERER_DTYPE = np.dtype([("position", "f8", 2), ("velocity", "f8", 2), ("snr_db", "f8")])


@dataclass(frozen=True)
class Wall:
    """A vertical mirror that stands still on the road."""

    x: float  # of its middle
    y: float
    loss_db: float  # at each bounce
    direction: float = 0.0
    length: float = math.inf

    @property
    def middle(self) -> np.ndarray:
        return np.array([self.x, self.y])

    @property
    def along(self) -> np.ndarray:
        return np.array([math.cos(self.direction), math.sin(self.direction)])

    @property
    def normal(self) -> np.ndarray:
        return np.array([-math.sin(self.direction), math.cos(self.direction)])

    def reflect(self, vectors: np.ndarray) -> np.ndarray:
        """The mirror images of vectors [..., 2]."""
        return vectors - 2 * (vectors @ self.normal)[..., None] * self.normal


@dataclass(frozen=True, eq=False)
class Road:
    """Scatterers with their velocities over ground, and a radar that drives along x.

    Whatever leaves the `stretch` of x at one end comes back at the other, so a drive never ends.
    """

    scatterers: np.ndarray  # of SCATTERER_DTYPE
    walls: tuple[Wall, ...] = ()
    ego_speed: float = 0.0
    stretch: tuple[float, float] = (8.0, 60.0)
    bounces: tuple[tuple[int, int], ...] = ()  # scatterers that also echo by way of each other

    @property
    def ego_velocity(self) -> np.ndarray:
        return np.array([self.ego_speed, 0.0])

    def after(self, seconds: float) -> Road:
        """The same road, later."""
        near, far = self.stretch
        scatterers = self.scatterers.copy()
        position = scatterers["position"]
        position += seconds * (scatterers["velocity"] - self.ego_velocity)
        position[:, 0] = near + (position[:, 0] - near) % (far - near)
        walls = tuple(
            replace(wall, x=(wall.x - seconds * self.ego_speed) % far)
            if math.isfinite(wall.length)
            else wall
            for wall in self.walls
        )
        return replace(self, scatterers=scatterers, walls=walls)


def scatterers(
    x: np.ndarray | float,
    y: np.ndarray | float,
    snr_db: np.ndarray | float,
    forward_speed: np.ndarray | float = 0.0,
    leftward_speed: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Rows of `SCATTERER_DTYPE`. The arguments broadcast against each other."""
    columns = np.column_stack(np.broadcast_arrays(x, y, forward_speed, leftward_speed, snr_db))
    rows = np.zeros(len(columns), SCATTERER_DTYPE)
    rows["position"], rows["velocity"] = columns[:, :2], columns[:, 2:4]
    rows["snr_db"] = columns[:, 4]
    return rows
