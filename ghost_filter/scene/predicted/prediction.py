"""Where the pair of each target and wall must lie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.survey import Survey

MIN_GAP = 0.4  # metres from a target to its wall
SINE_ERROR = 0.009
LATERAL_ERROR = 0.3  # metres: of the wall, and from one scatterer of a vehicle to the next


@dataclass(frozen=True, eq=False)
class Predictions(Columns):
    target: np.ndarray  # a row of the frame's paths, or -1
    range: np.ndarray
    detour: np.ndarray  # the range, less the target's
    velocity: np.ndarray
    sines: np.ndarray  # [pair, (to the target, to the wall)]
    errors: np.ndarray  # of the sines
    snr_db: np.ndarray  # the target's


def predict_pairs(scene: Survey) -> Predictions:
    road, walls, targets = scene.road, scene.mirrors, scene.targets
    along, across = road.coordinates(targets.place)
    gap = (walls.offset - across[:, None]) * np.sign(walls.offset)
    target, wall = ((gap > MIN_GAP) & (along[:, None] > 1)).nonzero()
    along = road.bounce_of(along[target], across[target], walls.offset[wall])
    covered = ((along > walls.start[wall]) & (along < walls.end[wall])).nonzero()[0]
    target, bounce = target[covered], road.place(along[covered], walls.offset[wall[covered]])

    range_, bearing = abs(targets.place[target]), np.angle(targets.place[target])
    detour = (abs(bounce) + abs(targets.place[target] - bounce) - range_) / 2
    bearings = np.column_stack([bearing, np.angle(bounce)])
    azimuths = bearings + road.heading
    variance = SINE_ERROR**2 + (LATERAL_ERROR / range_) ** 2
    predictions = Predictions(
        targets.row[target],
        range_ + detour,
        detour,
        targets.pace[target] * (np.cos(bearings) @ [0.5, 0.5]),
        np.sin(azimuths),
        np.sqrt(variance[:, None] * np.cos(azimuths) ** 2 + (SINE_ERROR / 2) ** 2),
        targets.snr_db[target],
    )
    return predictions.take(np.abs(azimuths[:, 1]) < np.pi / 2)
