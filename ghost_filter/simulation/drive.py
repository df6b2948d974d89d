"""A simulated drive, frame by frame."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import cast

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError
from ghost_filter.layout import Layout
from ghost_filter.simulation.cells import channel_gains
from ghost_filter.simulation.quick_cells import render_cells
from ghost_filter.simulation.scenes import SCENES, draw_road
from ghost_filter.simulation.tracing import trace
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES

SCENE_NAMES = (*SCENES, *TRAFFIC_SCENES)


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
    if scene not in SCENE_NAMES:
        raise ConfigError(f"there is no scene {scene!r}: choose from {', '.join(SCENE_NAMES)}")
    if scene in TRAFFIC_SCENES:
        traffic = TrafficDrive(layout, scene, seed, period).frames(frames)
        return ((cast(Cells, frame.data), frame.truth) for frame in traffic)

    rng = np.random.default_rng(seed)
    road = draw_road(scene, rng)
    gains = channel_gains(layout, layout.channel_error, rng, 1)[0]

    def frame(index: int) -> tuple[Cells, np.ndarray]:
        echoes = trace(road.after(index * period), rng)
        cells, echoes.truth["cell"] = render_cells(layout, echoes, gains, rng)
        return cells, echoes.truth

    return map(frame, itertools.islice(itertools.count(), frames))
