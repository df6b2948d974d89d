"""What earlier frames lead the front end to expect of the next."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Expectation:
    velocity: tuple[float, float] | None = None  # the radar's own
