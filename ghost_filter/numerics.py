"""Array routines that several layers share."""

from __future__ import annotations

import numpy as np


def phasors(turns: np.ndarray) -> np.ndarray:
    """exp(2j pi turns) in single precision, which is several times faster than np.exp."""
    phase = (2 * np.pi * turns).astype(np.float32)
    values = np.empty(phase.shape, np.complex64)
    values.real, values.imag = np.cos(phase), np.sin(phase)
    return values


def least_in_group(group: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The index of the least cost in each group."""
    order = np.lexsort((cost, group))
    first = np.ones(len(order), bool)
    first[1:] = group[order[1:]] != group[order[:-1]]
    return order[first]
