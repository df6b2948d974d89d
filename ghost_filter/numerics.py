"""Array routines that several layers share."""

from __future__ import annotations

import numpy as np


def phasors(turns: np.ndarray) -> np.ndarray:
    """exp(2j pi turns) in single precision, which is several times faster than np.exp."""
    phase = (2 * np.pi * turns).astype(np.float32)
    values = np.empty(phase.shape, np.complex64)
    values.real, values.imag = np.cos(phase), np.sin(phase)
    return values


def clamp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """As np.clip, whose checks take several times as long as a frame's few values do."""
    return np.minimum(np.maximum(values, low), high)


def wrapped(velocity: np.ndarray, span: float | None) -> np.ndarray:
    """The slowest of the velocities that a radar of that span cannot tell from it."""
    return velocity - span * np.rint(velocity / span) if span else velocity


def solve_2x2(matrix: np.ndarray, right: np.ndarray) -> tuple[float, float]:
    """As np.linalg.solve, in a tenth of its time. The matrix must be regular."""
    ((a, b), (c, d)), (x, y) = matrix.tolist(), right.tolist()
    determinant = a * d - b * c
    return (d * x - b * y) / determinant, (a * y - c * x) / determinant


def least_in_group(group: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The index of the least cost in each group."""
    order = np.lexsort((cost, group))
    groups, first = group[order], np.empty(len(order), bool)
    first[:1], first[1:] = True, groups[1:] != groups[:-1]
    return order[first]
