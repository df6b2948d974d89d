"""Real objects give several points, and give them again in the next frame."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.evidence.feature import REAL, evidence
from ghost_filter.evidence.view import View, shared
from ghost_filter.kernels.gating import AZIMUTH, RANGE, Found, Gate
from ghost_filter.paths import ALONE, FLEETING

FAR_ASIDE = 4000.0
SAME_VEHICLE = Gate(5.0, 5.0, 2.0, 0.015, 1.2, oldest=0)
JUST_BEFORE = Gate(10.0, -0.4, 0.8, 0.015, 1.2, oldest=1)
ANY_SPEED = Gate(1.5, 1.5, 1.2, 0.012, oldest=1)
SAME_PLACE = Gate(2.0, 2.0, 1.2, 0.012, math.inf, 1.0, 2.0, newest=1)
SAME_LANE = Gate(1.1, 1.1, 12.0, newest=1)  # on its side: across the road, and along it
SAME_POINT = Gate(0.4, 0.4, 0.4, 0.012, 0.3, 0.8, 1.5, 2.0, newest=1)
SAME_OBJECT = Gate(2.0, 2.0, 1.2, 0.018, 0.8, 1.0, 3.0, 3.0, newest=1)
_SMOOTHING = np.array([0.25, 0.5, 0.25])


@shared
def _vehicle(view: View) -> Found:
    return view.alike(SAME_VEHICLE)


@shared
def _point_before(view: View) -> Found:
    return view.alike(SAME_POINT._replace(range_drift=SAME_POINT.range_drift + view.range_drift))


@shared
def _object_before(view: View) -> Found:
    return view.alike(SAME_OBJECT._replace(range_drift=SAME_OBJECT.range_drift + view.range_drift))


@evidence("points", ALONE, REAL)
def neighbours(view: View) -> np.ndarray:
    """Points of like velocity within a vehicle's size."""
    return _vehicle(view).points


@evidence("dB", ALONE, REAL)
def strongest_neighbour(view: View) -> np.ndarray:
    """The level of the strongest point of like velocity within a vehicle's size."""
    return np.maximum(_vehicle(view).strongest, view.points.level_db)


@evidence("dB", ALONE)
def vehicle_before_it(view: View) -> np.ndarray:
    """By how much a point of like velocity, a little nearer on its ray, is stronger."""
    return view.alike(JUST_BEFORE).strongest - view.points.level_db


@evidence("points", ALONE)
def moving_neighbours(view: View) -> np.ndarray:
    """Moving points of any velocity close by, as a wheel or a limb has."""
    return view.near(view.moving, ANY_SPEED).points / min(view.frames, 2)


@evidence("share", FLEETING, REAL)
def seen_before(view: View) -> np.ndarray:
    """The earlier frames that had this very point, where its Doppler says that it was."""
    return view.per_earlier_frame(_point_before(view).frames)


@evidence("gates", FLEETING)
def miss_of_last_sighting(view: View) -> np.ndarray:
    """How far the best-fitting point of the earlier frames is from leading to it."""
    return _object_before(view).distance if view.frames > 1 else view.unknown


@evidence("share", FLEETING, REAL)
def object_seen_before(view: View) -> np.ndarray:
    """The earlier frames that had a point of the same object."""
    return view.per_earlier_frame(_object_before(view).frames)


@evidence("points", FLEETING, REAL)
def earlier_points(view: View) -> np.ndarray:
    """The points per frame that its object had in the earlier frames."""
    return view.per_earlier_frame(_object_before(view).points)


@evidence("dB", FLEETING)
def strongest_earlier(view: View) -> np.ndarray:
    """The highest level that its object had in the earlier frames."""
    known = view.frames > 1 and not math.isnan(view.points.level_db[0])
    return _object_before(view).strongest if known else view.unknown


@evidence("share", FLEETING, REAL)
def moved_here_before(view: View) -> np.ndarray:
    """The earlier frames with a moving point that leads to its place, whatever its Doppler."""
    return view.per_earlier_frame(view.near(view.moving, SAME_PLACE).frames)


@shared
def _in_its_lane(view: View) -> Found:
    on_road = view.road_coordinates(view.recent.tracks.place[view.moving_tracks])
    cloud = view.moving.copy()
    cloud[RANGE], cloud[AZIMUTH] = _on_its_side(on_road)
    queries = view.elsewhere(*_on_its_side(view.on_road), view.points.doppler)
    return view.near(cloud.take(cloud[RANGE].argsort(), axis=1), SAME_LANE, queries)


def _on_its_side(on_road: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seen from far to the right, range is across the road and azimuth along it."""
    return on_road.imag + FAR_ASIDE, on_road.real / FAR_ASIDE


@evidence("points", FLEETING)
def traffic_in_its_lane(view: View) -> np.ndarray:
    """Moving points before and behind it in its lane, per earlier frame."""
    return view.per_earlier_frame(_in_its_lane(view).points)


@evidence("share", FLEETING, REAL)
def oncoming_lane(view: View) -> np.ndarray:
    """The frames of the last seconds with oncoming points as far to the side as it is."""
    if not view.is_driving:
        return view.unknown
    counts = view.recent.oncoming
    smoothed = np.zeros(len(counts))
    smoothed[1:-1] = np.correlate(counts, _SMOOTHING)
    return smoothed[view.recent.strip_of(view.place)] / view.recent.counted
