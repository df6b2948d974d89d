"""The radar's own motion, from the Doppler of static objects and from odometry."""

from __future__ import annotations

from dataclasses import dataclass

from ghost_filter.odometry import Odometry
from ghost_filter.points import Scan
from ghost_filter.scene.ego_motion import fit_velocity


@dataclass(frozen=True)
class Motion:
    """The radar's motion over the ground, in its own axes."""

    velocity: complex | None = None  # x + iy; None if unknown
    error: float = 0.0  # of the velocity, rms
    yaw_rate: float = 0.0  # zero if unknown


class OwnMotion:
    """Follows one radar from scan to scan."""

    def __init__(self) -> None:
        self.warnings: list[str] = []  # each keeps its text for as long as it stands
        self._last: tuple[float, float] | None = None

    def update(self, scan: Scan, elapsed: float | None, odometry: Odometry | None = None) -> Motion:
        """`scan` has finite values, and follows the last by `elapsed` seconds, or not at all."""
        previous = self._last if elapsed else None
        self._last = fit_velocity(scan.azimuth, scan.doppler_velocity, scan.range, 0.08, previous)
        if odometry:
            return Motion(complex(*odometry.velocity), 0.05, odometry.yaw_rate)
        return Motion(complex(*self._last), 0.05) if self._last else Motion()
