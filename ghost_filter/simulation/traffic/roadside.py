"""The static world: what lines the road, stands about it, and spans it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from ghost_filter.simulation.traffic.bodies import Body, Manoeuvre, car, fixtures
from ghost_filter.simulation.traffic.panels import LOOP, Barrier
from ghost_filter.simulation.traffic.setting import Edge, SceneSetting

OPAQUE_DB = 40.0
SIDE_STREET = 9.0  # half its width


@dataclass
class Roadside:
    """Builds up the static bodies and the barriers of one setting."""

    rng: Generator
    setting: SceneSetting
    bodies: list[Body] = field(default_factory=list)
    barriers: list[Barrier] = field(default_factory=list)

    def build(self) -> Roadside:
        rng, setting = self.rng, self.setting
        for edge in setting.edges:
            self._line(edge)
        for _ in range(setting.loose_walls):
            self._loose_wall()
        for along in rng.uniform(-LOOP / 2, LOOP / 2, setting.bridges):
            span = along + rng.uniform(0, 3, 20) + 1j * rng.uniform(-14, 14, 20)
            self.bodies.append(fixtures(rng, span, rng.uniform(-5, 8), (4.5, 6.5)))
        if setting.furniture:
            right, left = sorted(edge.offset for edge in setting.edges[:2])
            across = rng.uniform(right, left, setting.furniture)
            places = setting.scale * rng.uniform(4, 50, setting.furniture) + 1j * across
            self.bodies.append(fixtures(rng, places, rng.uniform(-10, 8), (0.4, 0.7)))
        road = self._strewn(setting.texture / 2, -6, 6)
        self.bodies.append(fixtures(rng, road, rng.uniform(-34, -26), (0.02, 0.1)))
        return self

    def _line(self, edge: Edge) -> None:
        rng, out = self.rng, math.copysign(1, edge.offset)
        whole = Barrier(edge.offset, rng.uniform(1, 7), OPAQUE_DB, waviness=rng.uniform(0, 0.012))
        whole = replace(whole, piece=rng.uniform(6, 30), steep_loss_db=rng.uniform(0, 10))
        if edge.ends_at is not None:
            whole = replace(whole, start=edge.ends_at - LOOP / 2, length=LOOP / 2)
        for stretch in self._clear_of_junction(whole):
            if edge.kind in ("posts", "rail"):
                places = stretch.along(np.arange(0, stretch.length, rng.choice([2, 4, 4, 6])))
                self.bodies.append(fixtures(rng, places + 0.1j * out, rng.uniform(-14, -6)))
            if edge.kind == "rail":
                self._wall(replace(stretch, shadow_db=rng.uniform(1, 9), height=0.9), 0.0)
            elif edge.kind == "barrier":
                shadow_db = rng.choice([rng.uniform(3, 15), OPAQUE_DB], p=[0.7, 0.3])
                self._wall(replace(stretch, shadow_db=shadow_db, height=rng.uniform(0.8, 1.2)), 0.1)
            elif edge.kind == "wall":
                self._wall(stretch, rng.uniform(0.03, 0.25))
            elif edge.kind == "mirror":
                flat = replace(stretch, waviness=0, steep_loss_db=0)
                self.barriers.append(replace(flat, loss_db=rng.uniform(3, 7)))
            elif edge.kind == "houses":
                self._houses(stretch, out)
            elif edge.kind == "car_park":
                self._car_park(stretch, out)
        if edge.kind == "houses" and self.setting.junction is not None:
            for side in (-1, 1):
                along = self.setting.junction + side * SIDE_STREET
                street = replace(whole, start=along, length=60, slant=out * math.pi / 2)
                self._houses(street, -side * out)
        if edge.row_spacing:
            row = whole.along(np.arange(0, whole.length, edge.row_spacing))
            self.bodies.append(fixtures(rng, row, 4))
        self._greenery(edge, out)

    def _clear_of_junction(self, barrier: Barrier) -> list[Barrier]:
        if self.setting.junction is None:
            return [barrier]
        start = self.setting.junction + SIDE_STREET
        return [replace(barrier, start=start, length=LOOP - 2 * SIDE_STREET)]

    def _wall(self, barrier: Barrier, fittings: float) -> None:
        """With so many `fittings` a metre that echo well, and a rough face, on the radar's side."""
        rng, normal = self.rng, 1j * np.exp(1j * barrier.slant)
        towards_us = (
            math.copysign(0.08, -(complex(barrier.start, barrier.offset) / normal).real) * normal
        )
        self.barriers.append(barrier)
        for density, rcs_db in ((fittings, -6), (self.setting.texture, rng.uniform(-26, -15))):
            count = rng.poisson(density * barrier.length / self.setting.scale)
            places = barrier.along(rng.uniform(0, barrier.length, count)) + towards_us
            self.bodies.append(fixtures(rng, places, rcs_db, (0.2, min(barrier.height, 2.5))))

    def _houses(self, line: Barrier, out: float) -> None:
        """Fronts that are set back to the left, times `out`, and stand a little askew."""
        rng, done = self.rng, 0.0
        back, skew = rng.uniform(0, 3), rng.uniform(0, 0.03)
        while done < line.length - 5:
            length = min(rng.uniform(8, 28), line.length - done)
            at = line.along(np.array(done + 1j * out * back * rng.random()))
            front = replace(line, start=float(at.real), offset=float(at.imag), length=length)
            front = replace(front, slant=line.slant + rng.normal(0, skew), piece=length)
            self._wall(replace(front, loss_db=rng.uniform(1, 9), waviness=0), rng.uniform(0.1, 0.4))
            done += length + rng.choice([0, rng.uniform(2, 12)])

    def _car_park(self, line: Barrier, out: float) -> None:
        rng = self.rng
        angle = Manoeuvre(rng.choice([math.pi / 2, math.pi / 3]))
        bays = np.arange(0, line.length, 2.8)
        taken = bays[rng.random(len(bays)) < rng.uniform(0.15, 0.5)]
        for place in line.along(taken + 1j * out * rng.choice([2.5, 2.5, 13], len(taken))):
            self.bodies.append(replace(car(rng, place, 0.0, parked=True), manoeuvre=angle))

    def _greenery(self, edge: Edge, out: float) -> None:
        """Bushes in clumps, a bank or hedge along the road, and a few poles."""
        rng, scale = self.rng, self.setting.scale
        near = edge.offset + out * scale * rng.uniform(0.5, 8)
        clumps = self._strewn(edge.greenery / 8, near, near + out * scale * rng.uniform(3, 30))
        leaves = clumps[:, None] + rng.normal(0, 1.0, (len(clumps), 4, 2)) @ [1, 1j]
        bank = self._strewn(edge.greenery / 2, near, near + out * scale * rng.uniform(0.5, 8))
        poles = self._strewn(edge.poles, edge.offset, edge.offset + out * scale * 12)
        self.bodies += [
            fixtures(rng, np.append(leaves, bank), rng.uniform(-19, -9), (0.2, 3)),
            fixtures(rng, poles, 3, (0.5, 3)),
        ]

    def _loose_wall(self) -> None:
        rng, scale = self.rng, self.setting.scale
        place = (
            scale * rng.uniform(8, 55) * np.exp(1j * (self.setting.mounting + rng.uniform(-1, 1)))
        )
        slant, length = rng.uniform(-math.pi, math.pi), scale * rng.uniform(4, 30)
        start = place - length / 2 * np.exp(1j * slant)
        wall = Barrier(start.imag, rng.uniform(1, 8), OPAQUE_DB, start.real, length, slant)
        lanes = [0.0, *(lane.offset for lane in self.setting.lanes)]
        ends = wall.along(np.array([0, length])).imag
        # It may end our road only where we are slow enough to stop.
        if self.setting.speed < 4 or ends.min() > max(lanes) + 2 or ends.max() < min(lanes) - 2:
            self._wall(replace(wall, steep_loss_db=rng.uniform(0, 8)), rng.uniform(0, 0.3))

    def _strewn(self, density: float, one: float, other: float) -> np.ndarray:
        """Places between two offsets, so many a metre of road."""
        count = self.rng.poisson(density * LOOP)
        across = one + (other - one) * self.rng.random(count)
        return self.rng.uniform(-LOOP / 2, LOOP / 2, count) + 1j * across
