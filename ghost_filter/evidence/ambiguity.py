"""A radar may give a real echo a wrong angle or a wrong Doppler. The right one is then nearby."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.feature import GHOSTLY, evidence
from ghost_filter.evidence.view import View, shared
from ghost_filter.kernels.gating import Found, Gate
from ghost_filter.paths import WRONG_ANGLE, WRONG_DOPPLER

SAME_BIN = Gate(0.3, 0.3, 1.5, 0.04, 0.2, oldest=0, aside=True)
SAME_BIN_BEFORE = Gate(0.4, 0.4, 2.5, 0.05, 0.25, 0.5, 3.0, 1.0, newest=1, aside=True)
SAME_PLACE = Gate(0.8, 0.8, 0.7, 0.01)
SAME_ECHO = Gate(0.3, 0.3, 0.3, 0.015, oldest=0)


@shared
def _static_in_its_bin(view: View) -> Found:
    return view.near(view.static, SAME_BIN_BEFORE._replace(newest=0))


@evidence("rad", WRONG_ANGLE)
def turn_to_stand(view: View) -> np.ndarray:
    """The change of azimuth that would make it static; infinite if none does."""
    if not view.is_driving or view.range_drift:
        return view.unknown
    cosine = -view.points.doppler / abs(view.motion.velocity or 1)
    bearing = abs(np.angle(view.ray * view.recent.heading.conjugate()))
    turn = abs(np.arccos(np.minimum(np.maximum(cosine, -1), 1)) - bearing)
    return np.where(abs(cosine) < 1.02, turn, np.inf)


@evidence("share", WRONG_ANGLE, GHOSTLY)
def static_at_other_angle(view: View) -> np.ndarray:
    """The frames with a static point of its range and Doppler at another angle."""
    return view.if_moving_known(_static_in_its_bin(view).frames / view.frames)


@evidence("dB", WRONG_ANGLE, GHOSTLY)
def stronger_at_other_angle(view: View) -> np.ndarray:
    """By how much a point of its range and Doppler at another angle is stronger."""
    strongest = np.maximum(*(view.near(c, SAME_BIN).strongest for c in (view.moving, view.static)))
    return strongest - view.points.level_db


@evidence("share", WRONG_ANGLE)
def moved_at_other_angle(view: View) -> np.ndarray:
    """The earlier frames with a moving point of its range and Doppler at another angle."""
    return view.per_earlier_frame(view.near(view.moving, SAME_BIN_BEFORE).frames)


@evidence("points", WRONG_DOPPLER)
def static_at_its_place(view: View) -> np.ndarray:
    """Static points where it lies, per frame."""
    return view.if_moving_known(view.near(view.static, SAME_PLACE).points / view.frames)


@evidence("dB", WRONG_DOPPLER)
def stronger_at_other_doppler(view: View) -> np.ndarray:
    """By how much a point of its range and angle is stronger."""
    strongest = np.maximum(*(view.near(c, SAME_ECHO).strongest for c in (view.moving, view.static)))
    return strongest - view.points.level_db
