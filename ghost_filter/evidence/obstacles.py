"""An image lies behind its mirror: what stands between the radar and a point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.evidence.feature import GHOSTLY, evidence
from ghost_filter.evidence.view import View, shared
from ghost_filter.kernels.gating import RANGE, Found, Gate, column
from ghost_filter.kernels.rows import RoadGrid, fullest_row
from ghost_filter.paths import BEHIND_REFLECTOR

ON_ITS_RAY = Gate(1e3, -1.5, 0.35, 0.004, nearest=1.0)
VEHICLE_ON_ITS_RAY = Gate(1e3, -4.0, 0.5, 0.01, oldest=2, nearest=1.0)
VEHICLE_BY_ITS_RAY = Gate(1e3, -2.5, 1.3, 0.0, oldest=2, nearest=1.0)
PAST_IT = Gate(-2.0, 1e3, 0.35, 0.012)
ABOUT_IT = Gate(4.0, 4.0, 3.0)
ROAD_GRID = RoadGrid(strip=0.6, strips=36, step=3.0, steps=34, stretch=4)


class Row(NamedTuple):
    """The fullest row of static points along the road, between our way and each candidate."""

    cover: np.ndarray  # the share of its length that has points
    offset: np.ndarray


@shared
def _on_its_ray(view: View) -> Found:
    return view.near(view.static, ON_ITS_RAY)


@shared
def row_before(view: View) -> Row:
    static = view.road_coordinates(view.recent.tracks.place[view.static_tracks])
    return Row(*fullest_row(static, view.on_road, ROAD_GRID))


@evidence("points", BEHIND_REFLECTOR, GHOSTLY)
def static_on_its_ray(view: View) -> np.ndarray:
    """Static points on its line of sight, per frame."""
    return view.if_moving_known(_on_its_ray(view).points / view.frames)


@evidence("m", BEHIND_REFLECTOR)
def depth_behind_static(view: View) -> np.ndarray:
    """How far it lies behind the static point that is most squarely in its way."""
    return view.points.range - column(view.static, RANGE, _on_its_ray(view))


@evidence("points", BEHIND_REFLECTOR)
def moving_on_its_ray(view: View) -> np.ndarray:
    """Moving points on its line of sight, per frame."""
    return view.near(view.moving, VEHICLE_ON_ITS_RAY).points / min(view.frames, 3)


@shared
def _by_its_ray(view: View) -> Found:
    return view.near(view.moving, VEHICLE_BY_ITS_RAY)


@evidence("dB", BEHIND_REFLECTOR)
def vehicle_by_its_ray(view: View) -> np.ndarray:
    """The level of the strongest moving point that its line of sight passes."""
    return _by_its_ray(view).strongest + 0 * view.points.level_db


@evidence("m", BEHIND_REFLECTOR)
def range_of_vehicle_in_the_way(view: View) -> np.ndarray:
    """The range of the moving point most squarely in its way: near ones hide more."""
    return column(view.moving, RANGE, _by_its_ray(view))


@evidence("points", BEHIND_REFLECTOR)
def static_past_it(view: View) -> np.ndarray:
    """Static points farther out on its ray, per frame: the view is free there."""
    return view.if_moving_known(view.near(view.static, PAST_IT).points / view.frames)


@evidence("points", BEHIND_REFLECTOR)
def static_about_it(view: View) -> np.ndarray:
    """Static points within some metres, per frame: no road runs through a thicket."""
    return view.if_moving_known(view.near(view.static, ABOUT_IT).points / view.frames)


@evidence("share", BEHIND_REFLECTOR, GHOSTLY)
def row_cover(view: View) -> np.ndarray:
    """How full the fullest row of static points between it and our way is."""
    return row_before(view).cover if view.is_driving else view.unknown


@evidence("m", BEHIND_REFLECTOR)
def depth_behind_row(view: View) -> np.ndarray:
    """How far it lies behind the fullest row of static points along the road."""
    if not view.is_driving:
        return view.unknown
    row = row_before(view)
    return np.where(row.cover > 0, abs(view.on_road.imag - row.offset), 0)
