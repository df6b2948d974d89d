"""Echoes as geometry, from which raw samples and quick cells are rendered."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Echoes:
    """Paths by where they seem to turn round: [path, (departure, arrival), (x, y)]."""

    positions: np.ndarray
    velocities: np.ndarray
    truth: np.ndarray  # of PATH_DTYPE; an amplitude is a phase alone, and no path has a cell
    response: np.ndarray | None = None  # [path, tx, rx]: the errors that vary with direction


def distances(antennas: np.ndarray, points: np.ndarray) -> np.ndarray:
    """[point, antenna], from antennas [antenna, (y, z)] to level points [point, (x, y)]."""
    x, y = points[:, :1], points[:, 1:]
    return np.sqrt(x**2 + (y - antennas[:, 0]) ** 2 + antennas[:, 1] ** 2)
