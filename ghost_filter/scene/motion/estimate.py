"""A velocity with its covariance, and the two steps of a Kalman filter on it."""

from __future__ import annotations

import math
from typing import NamedTuple

Symmetric = tuple[float, float, float]  # a matrix' xx, xy and yy: NumPy is slow on so few numbers

VAGUE = 1e-4  # (s/m)^2: the information on a velocity that nothing has measured


class OwnVelocity(NamedTuple):
    velocity: complex
    covariance: Symmetric

    @staticmethod
    def measured(velocity: complex, information: Symmetric) -> OwnVelocity:
        return OwnVelocity(velocity, _inverse(_sum(information, (VAGUE, 0, VAGUE))))

    @property
    def error(self) -> float:
        """In m/s, rms."""
        return math.sqrt(self.covariance[0] + self.covariance[2])

    def moved(self, change: complex, error: float) -> OwnVelocity:
        """After a `change` that is known to `error` along each axis."""
        return OwnVelocity(self.velocity + change, _sum(self.covariance, (error**2, 0, error**2)))

    def distance(self, other: OwnVelocity) -> float:
        """In standard deviations."""
        step = other.velocity - self.velocity
        scaled = _times(_inverse(_sum(self.covariance, other.covariance)), step)
        return math.sqrt(abs((step.conjugate() * scaled).real))

    def fused(self, velocity: complex, information: Symmetric) -> OwnVelocity:
        covariance = _inverse(_sum(_inverse(self.covariance), information))
        step = _times(covariance, _times(information, velocity - self.velocity))
        return OwnVelocity(self.velocity + step, covariance)


def _sum(a: Symmetric, b: Symmetric) -> Symmetric:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def _inverse(matrix: Symmetric) -> Symmetric:
    xx, xy, yy = matrix
    determinant = max(xx * yy - xy * xy, 1e-7 * xx * yy)  # the sums are in single precision
    return yy / determinant, -xy / determinant, xx / determinant


def _times(matrix: Symmetric, vector: complex) -> complex:
    xx, xy, yy = matrix
    return complex(xx * vector.real + xy * vector.imag, xy * vector.real + yy * vector.imag)
