"""Where the pair of each target and wall must lie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.survey import Survey

MAX_AGE = 0.11  # seconds: a target that has faded still has its pair
MIN_GAP = 0.4  # metres from a target to its wall
SINE_ERROR = 0.008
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
    usable = ((targets.along > 1) & (targets.age < MAX_AGE) & (targets.guilt <= 0)).nonzero()[0]
    gap = (walls.offset - targets.across[usable, None]) * np.sign(walls.offset)
    target, wall = (gap > MIN_GAP).nonzero()
    target = usable[target]
    along = road.bounce_of(targets.along[target], targets.across[target], walls.offset[wall])
    covered = ((along > walls.start[wall]) & (along < walls.end[wall])).nonzero()[0]
    target, bounce = target[covered], road.place(along[covered], walls.offset[wall[covered]])

    range_, bearing = targets.range[target], targets.bearing[target]
    detour = (abs(bounce) + abs(range_ * np.exp(1j * bearing) - bounce) - range_) / 2
    bearings = np.column_stack([bearing, np.angle(bounce)])
    azimuths = bearings + road.heading
    variance = SINE_ERROR**2 + (LATERAL_ERROR / range_) ** 2 + targets.bearing_variance[target]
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
