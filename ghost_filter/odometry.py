"""What the vehicle says of the radar's motion."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Odometry:
    """The radar's motion over the ground at one frame, in its own axes."""

    velocity: tuple[float, float]  # along its x and y
    yaw_rate: float = 0.0  # positive to the left
