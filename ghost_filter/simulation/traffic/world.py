"""An endless road with all that is on it, and how it lies before the radar at one moment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ghost_filter.simulation.traffic.bodies import PART_DTYPE, Body, Manoeuvre, Sway
from ghost_filter.simulation.traffic.panels import LOOP, Barrier, barrier_panels, body_panels

__all__ = ["Barrier", "Moment", "Physics", "World"]

STRAIGHT = 1e-9  # a curvature that is none, but can be divided by
MOST_TURN = 2.4  # radians: past this, a tight bend would come round onto itself


@dataclass(frozen=True)
class Physics:
    """The levels that differ from radar to radar, and from road to road."""

    snr_at_1_m_db: float = 95.0  # of 1 m² straight ahead, with the array's gain: 24 dB at 60 m
    pattern: float = 1.0  # one way, the amplitude falls with this power of the azimuth's cosine
    radar_height: float = 0.5
    road_bounce: float = 0.5  # its amplitude, which makes every echo fade with range
    bistatic_loss_db: float = 4.0  # of an echo that leaves a scatterer at right angles
    roughness_db: float = 0.0  # lost at every bounce, on top of the mirror's own loss
    our_front_db: float = 20.0  # dBsm: a flat, upright number plate and grille
    our_front_reach: float = 0.8  # metres over range: the most that it returns, as a flat plate
    relay_db: float = -25.0  # over the radar equation, for a way by another scatterer
    facet_powers: tuple[float, float, float] = (0.6, 0.25, 0.15)  # one leads: Rician fading
    widest: float = 1.48  # the azimuth past which the antennas see nothing
    faintest_db: float = 8.0  # weaker echoes are left out; a CFAR on 48 channels needs 17 dB


@dataclass(frozen=True, eq=False)
class Moment:
    """The world in the radar's frame. Velocities are over the ground."""

    time: float
    velocity: complex  # the radar's
    yaw_rate: float
    parts: np.ndarray  # [scatterer] of PART_DTYPE
    places: np.ndarray  # [scatterer]
    velocities: np.ndarray  # [scatterer]
    headings: np.ndarray  # [scatterer], of its body
    road_user: np.ndarray  # [scatterer]: a number for its vehicle or person, else -1
    panels: np.ndarray  # of PANEL_DTYPE
    physics: Physics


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
        manoeuvre: Manoeuvre | None = None,
        physics: Physics | None = None,
    ) -> None:
        self.physics = physics or Physics()
        self._curvature, self._mounting = curvature or STRAIGHT, mounting
        no_parts = np.zeros(0, PART_DTYPE)
        we = Body(0j, no_parts, speed, sway or Sway(), manoeuvre=manoeuvre or Manoeuvre())
        everyone = [
            we,
            *bodies,
            Body(0j, no_parts),
        ]  # the last is the ground, which holds the walls

        def columns(rows: Sequence[object], *names: str) -> list[np.ndarray]:
            return [np.array([getattr(row, name) for row in rows]) for name in names]

        self._start, self._speed, is_user = columns(everyone, "place", "speed", "is_road_user")
        self._sways = columns([one.sway for one in everyone], "reach", "rate", "phase")
        manoeuvres = [one.manoeuvre for one in everyone]
        self._manoeuvres = columns(manoeuvres, "heading", "acceleration", "curvature")
        self._parts = np.concatenate([body.parts for body in everyone])
        self._owner = np.repeat(np.arange(len(everyone)), [len(body.parts) for body in everyone])
        self._road_user = np.where(is_user[self._owner], self._owner, -1)
        walls = [barrier_panels(barrier, curvature) for barrier in barriers]
        self._panels = np.concatenate(walls + [body_panels(b, i) for i, b in enumerate(everyone)])

    def at(self, time: float, reach: float = LOOP / 2) -> Moment:
        """With what lies ahead of the radar, and within `reach`."""
        middle, heading, velocity, turning = self._poses(time)
        bend, ours = self._curvature, middle[0]
        turn = 1 / (heading[0] * np.exp(1j * self._mounting))

        def seen(on_road: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """The place in the radar's frame, the road's direction there, and whether it exists."""
            tangent = np.exp(1j * bend * on_road.real)
            place = (tangent - 1) / (1j * bend) + 1j * (on_road.imag * tangent - ours.imag)
            exists = (abs(bend * on_road.real) < MOST_TURN) & (bend * on_road.imag < 0.9)
            return place * turn, tangent * turn, exists

        def moving(on_road: np.ndarray, rate: np.ndarray, tangent: np.ndarray) -> np.ndarray:
            return tangent * (rate - bend * on_road.imag * rate.real)

        lever = self._parts["place"] * heading[self._owner]
        on_road = _wrapped(middle[self._owner] + lever - ours.real)
        places, tangent, exists = seen(on_road)
        near = (exists & (abs(places) < reach) & (places.real > -reach / 8)).nonzero()[0]
        parts, owner = self._parts[near], self._owner[near]
        swing = np.sin(2 * np.pi * (parts["swing_rate"] * time + parts["facet_phase"][:, 0]))
        rate = velocity[owner] * (1 + parts["swing"] * swing) + 1j * turning[owner] * lever[near]

        panels = self._panels.copy()
        body = panels["body"]
        half = (panels["end"] - panels["start"]) / 2 * heading[body]
        centre = _wrapped(middle[body] + panels["start"] * heading[body] + half - ours.real)
        panels["start"], direction, exists = seen(centre - half)
        panels["end"] = seen(centre + half)[0]
        panels["velocity"] = moving(centre, velocity[body], direction)
        exists &= np.maximum(panels["start"].real, panels["end"].real) > 0
        exists &= abs(panels["start"] + panels["end"]) / 2 - abs(half) < reach
        return Moment(
            time,
            complex(moving(ours, velocity[0], turn)),
            float(turning[0] + bend * velocity[0].real),
            parts,
            places[near],
            moving(on_road[near], rate, tangent[near]),
            heading[owner] * tangent[near],
            self._road_user[near],
            panels[exists],
            self.physics,
        )

    def _poses(self, time: float) -> tuple[np.ndarray, ...]:
        """Each body's place, heading, velocity and rate of turn, in the road's coordinates."""
        heading, acceleration, curvature = self._manoeuvres
        brakes = acceleration * np.where(self._speed < 0, -1, 1) < 0
        stops = np.divide(
            -self._speed, acceleration, out=np.full(len(brakes), np.inf), where=brakes
        )
        lapse = np.minimum(time, stops)
        speed = self._speed + acceleration * lapse
        way = (self._speed + speed) / 2 * lapse
        turned = curvature * way
        chord = way * np.sinc(turned / (2 * np.pi)) * np.exp(1j * (heading + turned / 2))
        facing = np.exp(1j * (heading + turned))
        reach, rate, phase = self._sways
        middle = self._start + chord + reach * np.sin(rate * time + phase)
        velocity = speed * facing + reach * rate * np.cos(rate * time + phase)
        return middle, facing, velocity, curvature * speed


def _wrapped(on_road: np.ndarray) -> np.ndarray:
    """What leaves the loop at one side comes back at the other."""
    return on_road - LOOP * np.round(on_road / LOOP)
