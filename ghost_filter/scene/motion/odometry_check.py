"""Whether the radar bears the odometry out, and if not, what is likely wrong with it."""

from __future__ import annotations

import cmath
import math

TOLERANCE, SHARE = 0.5, 0.06  # m/s, and of the speed
PATIENCE = 2.0  # seconds of contradiction, less those of agreement, before a warning
SAME_DIRECTION = math.radians(3)
OPPOSITE = math.radians(170)

_CONTRADICTS = "The radar's Doppler contradicts the odometry, which is ignored until they agree."
_AT_REST = "It says that the vehicle moves, but the radar is at rest."
_SIGN = (
    "Likely cause: the sign of its speed or of the Doppler, or a `mount` that faces the other way."
)


def agree(odometry: complex, radar: complex) -> bool:
    return abs(odometry - radar) < TOLERANCE + SHARE * abs(radar)


class OdometryCheck:
    """Each of the `warnings` keeps its text for as long as it stands."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._contradicted = 0.0  # seconds
        self._product, self._power = 0j, 0.0  # their ratio is the odometry over the radar

    @property
    def is_trusted(self) -> bool:
        return not self.warnings and self._contradicted < PATIENCE / 4

    def update(self, odometry: complex, radar: complex, elapsed: float) -> None:
        if max(abs(odometry), abs(radar)) < 2 * TOLERANCE:  # at rest, any mount and scale agree
            return
        if agree(odometry, radar):
            self._contradicted = max(self._contradicted - elapsed, 0)
        else:
            self._contradicted = min(self._contradicted + elapsed, PATIENCE)
            self._product += odometry * radar.conjugate()
            self._power += abs(radar) ** 2 * (abs(radar) > TOLERANCE)
        if not self._contradicted:
            self.warnings, self._product, self._power = [], 0j, 0.0
        elif self._contradicted == PATIENCE and not self.warnings:
            cause = _cause(self._product / self._power) if self._power else _AT_REST
            self.warnings = [f"{_CONTRADICTS} {cause}"]


def _cause(ratio: complex) -> str:
    scale, angle = cmath.polar(ratio)
    is_scaled = abs(scale - 1) > SHARE
    if abs(angle) > OPPOSITE and not is_scaled:
        return _SIGN
    if is_scaled and (abs(angle) < SAME_DIRECTION or abs(scale - 1) > abs(angle) or scale < SHARE):
        return f"Likely cause: its scale. It gives {scale:.2f} times the radar's speed, in m/s."
    return f"Likely cause: the `mount`. Its yaw seems to lack {math.degrees(angle):+.0f} degrees."
