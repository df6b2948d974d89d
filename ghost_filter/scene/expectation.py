"""What earlier frames lead the front end to expect of the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.ego_motion import Velocity


@dataclass(frozen=True, eq=False)
class Expectation:
    """The radar's own velocity, and the cells of the last frames, the newest first."""

    own_velocity: Velocity | None
    ages: np.ndarray  # [frame]: seconds before the next frame
    frame: np.ndarray  # [cell]: an index into `ages`
    range: np.ndarray  # [cell]
    velocity: np.ndarray  # [cell]
