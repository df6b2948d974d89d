"""A simulated drive as cells and their true paths."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.layout import Layout
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.scenes import SCENES

SCENE_NAMES = tuple(SCENES)


def drive(
    layout: Layout,
    scene: str = "guardrail",
    frames: int | None = 100,
    seed: int = 0,
    period: float = 0.05,
) -> Iterator[tuple[Cells, np.ndarray]]:
    """Each frame's cells, and its true paths as rows of `PATH_DTYPE`. No `frames` means no end.

    The radar has the channel errors that its layout states, drawn once for the drive.
    """
    traffic = TrafficDrive(layout, scene, seed, period).frames(frames)
    return ((cast(Cells, frame.data), frame.truth) for frame in traffic)
