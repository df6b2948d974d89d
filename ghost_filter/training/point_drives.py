"""Examples from the points of random drivers on random roads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ghost_filter.evidence import POINT_FEATURES, gather
from ghost_filter.evidence.observer import PointObserver
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive, PointFrame
from ghost_filter.simulation.traffic.random_setting import random_setting
from ghost_filter.simulation.traffic.scenes import build_world
from ghost_filter.simulation.traffic.setting import SceneSetting
from ghost_filter.training.examples import Examples, road_user_weights

FRAMES = 14
WARMING_UP = (1, 3, 5)  # left out: on the road, nearly every frame has a full memory
MOST_OF_A_FRAME = 60  # or the dense radars would outvote the others
WHOLE_USER = 10.0


def point_drive(seed: int) -> PointDrive:
    rng = np.random.default_rng([seed, 1])
    world = build_world(rng, _as_on_real_roads(rng, random_setting(rng)))
    return PointDrive(world, seed, 1 / rng.uniform(10, 20), Driver.random(rng))


def _as_on_real_roads(rng: np.random.Generator, setting: SceneSetting) -> SceneSetting:
    """A production radar sees more of the roadside, and real mirrors are rougher."""
    physics = replace(
        setting.physics,
        snr_at_1_m_db=setting.physics.snr_at_1_m_db + rng.uniform(4, 12),
        roughness_db=rng.uniform(0, 9),
        relay_db=setting.physics.relay_db - rng.uniform(0, 6),
    )
    edges = tuple(replace(one, greenery=one.greenery * rng.uniform(1, 5)) for one in setting.edges)
    lanes = tuple(replace(one, gap=one.gap * rng.uniform(1, 2.5)) for one in setting.lanes)
    texture = setting.texture * rng.uniform(1, 4)
    return replace(setting, physics=physics, edges=edges, lanes=lanes, texture=texture)


def point_examples(seed: int) -> Examples:
    drive = point_drive(seed)
    return examples_of(drive.frames(FRAMES), drive.period, seed)


def examples_of(frames: Iterable[PointFrame], period: float, seed: int) -> Examples:
    observer, rng, parts = PointObserver(), np.random.default_rng(seed), []
    for index, frame in enumerate(frames):
        view = observer.view(frame.scan, period if index else None)
        if index in WARMING_UP:
            continue
        rows = view.rows
        weight = road_user_weights(frame.road_user[rows], WHOLE_USER)
        found = Examples(
            gather(view, POINT_FEATURES), frame.is_ghost[rows], weight, 0 * rows + seed
        )
        parts.append(found.take(rng.permutation(len(rows))[:MOST_OF_A_FRAME]))
    return Examples.joined(parts)
