"""An endless road with all that is on it, and how it lies before the radar at one moment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ghost_filter.simulation.traffic.bodies import PART_DTYPE, Body, Sway
from ghost_filter.simulation.traffic.mirrors import LOOP, MIRROR_DTYPE, STRAIGHT, arc

BEHIND = 25.0  # what falls further back comes round again, LOOP further on

BOX_DTYPE = np.dtype([("middle", "c16"), ("heading", "c16"), ("size", "c16"), ("shadow_db", "f8")])


@dataclass(frozen=True)
class Barrier:
    """A rail or wall that follows the road, `offset` to the left of our lane's middle."""

    offset: float
    loss_db: float  # of a bounce at grazing incidence
    shadow_db: float  # of a ray that crosses it: much passes over and under a rail
    start: float = 0.0
    length: float = LOOP


@dataclass(frozen=True, eq=False)
class Moment:
    """The world in the radar's frame. Velocities are over the ground."""

    time: float
    velocity: complex  # the radar's
    parts: np.ndarray  # [scatterer] of PART_DTYPE
    places: np.ndarray  # [scatterer]
    velocities: np.ndarray  # [scatterer]
    headings: np.ndarray  # [scatterer], of its body
    road_user: np.ndarray  # [scatterer]: a number for its vehicle or person, else -1
    boxes: np.ndarray  # of BOX_DTYPE
    mirrors: np.ndarray  # of MIRROR_DTYPE, the barriers first


class World:
    """We drive at `speed` on a road of one `curvature`, with a radar turned left by `mounting`."""

    def __init__(
        self,
        bodies: Sequence[Body],
        barriers: Sequence[Barrier] = (),
        speed: float = 0.0,
        *,
        sway: Sway | None = None,
        curvature: float = 0.0,
        mounting: float = 0.0,
    ) -> None:
        self._barriers = barriers
        self._curvature = curvature or STRAIGHT
        self._mounting = np.exp(1j * mounting)
        everyone = [Body(0j, np.zeros(0, PART_DTYPE), speed, sway or Sway()), *bodies]  # we first

        def column(name: str, rows: Sequence[object] = everyone) -> np.ndarray:
            return np.array([getattr(row, name) for row in rows])

        self._start, self._speed, self._size = column("place"), column("speed"), column("size")
        self._shadow_db, self._side_loss_db = column("shadow_db"), column("side_loss_db")
        sways = [body.sway for body in everyone]
        self._reach, self._rate, self._phase = (
            column(n, sways) for n in ("reach", "rate", "phase")
        )
        self._parts = np.concatenate([body.parts for body in everyone])
        self._owner = np.repeat(np.arange(len(everyone)), [len(body.parts) for body in everyone])
        self._road_user = np.where(column("is_road_user")[self._owner], self._owner, -1)

    def at(self, time: float) -> Moment:
        # Along and across the road, from abreast of us.
        angle = self._rate * time + self._phase
        on_road = self._start + self._speed * time + self._reach * np.sin(angle)
        rate = self._speed + self._reach * self._rate * np.cos(angle)
        travelled = on_road[0].real
        along, across = (on_road.real - travelled + BEHIND) % LOOP - BEHIND, on_road.imag

        # In the plane, and then as the radar sees it.
        middle, heading = arc(self._curvature, along)
        middle += 1j * across * heading
        velocity = heading * (rate - self._curvature * across * rate.real)
        turn = 1 / (self._mounting * np.exp(1j * np.angle(velocity[0] or 1)))
        middle, heading, velocity = (middle - middle[0]) * turn, heading * turn, velocity * turn

        parts, owner = self._parts, self._owner
        lever = parts["place"] * heading[owner]
        swing = np.sin(2 * np.pi * (parts["swing_rate"] * time + parts["facet_phase"][:, 0]))
        turning = 1j * self._curvature * rate.real[owner] * lever
        barriers = self._barrier_mirrors(travelled, across[0], turn)
        return Moment(
            time,
            complex(velocity[0]),
            parts,
            middle[owner] + lever,
            velocity[owner] * (1 + parts["swing"] * swing) + turning,
            heading[owner],
            self._road_user,
            self._boxes(middle, heading),
            np.concatenate([barriers, self._sides(middle, heading, velocity)]),
        )

    def _boxes(self, middle: np.ndarray, heading: np.ndarray) -> np.ndarray:
        boxes = np.zeros(len(middle), BOX_DTYPE)
        boxes["middle"], boxes["heading"] = middle, heading
        boxes["size"], boxes["shadow_db"] = self._size, self._shadow_db
        return boxes[self._shadow_db > 0]

    def _barrier_mirrors(self, travelled: float, our_offset: float, turn: complex) -> np.ndarray:
        rows = [
            (
                1j * (barrier.offset - our_offset) * turn,
                turn,
                self._curvature / (1 - self._curvature * barrier.offset),
                barrier.start - travelled,
                barrier.length,
                0j,
                barrier.loss_db,
                barrier.shadow_db,
            )
            for barrier in self._barriers
        ]
        return np.array(rows, MIRROR_DTYPE)

    def _sides(self, middle: np.ndarray, heading: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """Of each flat-sided body, the side that faces the radar. Its box casts the shadow."""
        leftward = (-middle / heading).imag
        flat = np.isfinite(self._side_loss_db) & (np.abs(leftward) > self._size.imag / 2)
        sides = np.zeros(len(middle), MIRROR_DTYPE)
        sides["origin"] = middle + 0.5j * np.sign(leftward) * self._size.imag * heading
        sides["heading"], sides["curvature"], sides["velocity"] = heading, STRAIGHT, velocity
        sides["start"], sides["length"] = -self._size.real / 2, self._size.real
        sides["loss_db"] = self._side_loss_db
        return sides[flat]
