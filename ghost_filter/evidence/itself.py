"""What a point says by itself, and the circumstances in which it was seen."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.feature import evidence
from ghost_filter.evidence.view import View
from ghost_filter.kernels.mirrors import at_least, facing
from ghost_filter.paths import ODD_MOTION, WEAK

LEAST_FACING = 0.05  # the cosine between a ray and the road, where it divides


@evidence("m")
def distance(view: View) -> np.ndarray:
    """Its range."""
    return view.points.range


@evidence("dB", WEAK)
def level(view: View) -> np.ndarray:
    """Its strength over what is usual at its range."""
    return view.points.level_db


@evidence("m/s", ODD_MOTION)
def ground_speed(view: View) -> np.ndarray:
    """Its speed over the ground, along the ray."""
    return view.if_moving_known(abs(view.points.ground_speed))


@evidence("m/s", ODD_MOTION)
def road_speed(view: View) -> np.ndarray:
    """The speed that it has if it moves along our way; negative against us."""
    if not view.is_driving:
        return view.unknown
    return view.points.ground_speed / at_least(facing(view.on_road, view.curvature), LEAST_FACING)


@evidence("m", ODD_MOTION)
def off_our_way(view: View) -> np.ndarray:
    """How far it lies to the side of the way that we drive."""
    return abs(view.on_road.imag) if view.is_driving else view.unknown


@evidence("frames")
def frames_remembered(view: View) -> np.ndarray:
    """How many earlier frames there are to compare with."""
    return np.full(len(view.rows), view.frames - 1)


@evidence("m/s")
def range_doubt(view: View) -> np.ndarray:
    """By how much wrapped Doppler leaves the change of range in doubt."""
    return np.full(len(view.rows), view.range_drift)
