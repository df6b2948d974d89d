"""What the walls that pairs have bounced off say of a path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.feature import evidence
from ghost_filter.evidence.legs import direct_cloud
from ghost_filter.evidence.view import shared
from ghost_filter.kernels.gating import (
    VELOCITY,
    Found,
    Gate,
    column,
    present_cloud,
)
from ghost_filter.paths import BEHIND_REFLECTOR, IMAGE, PAIR

SAME_SCATTERER = Gate(1.0, 1.0, 0.7, 0.015, 0.4, oldest=2)
SAME_VEHICLE = Gate(5.0, 5.0, 1.8, 0.015, 0.5, oldest=2)
AT_PREDICTED_PAIR = Gate(1.0, 1.0, 1e3, 0.0, 0.6)


class Behind(NamedTuple):
    """Of the wall that each candidate lies the farthest behind."""

    depth: np.ndarray  # negative before it
    covered: np.ndarray  # the ray meets it where it is known to stand
    queries: np.ndarray  # where the ray ends after the bounce, and the Doppler seen there


@shared
def behind(view: CellView) -> Behind:
    road, walls, points = view.scene.road, view.scene.mirrors, view.points
    if not len(walls):
        return Behind(view.unknown, view.unknown, view.queries * np.nan)
    bearing = points.azimuth - road.heading
    across = road.coordinates(points.range * np.exp(1j * bearing))[1]
    depths = (across[:, None] - walls.offset) * np.sign(walls.offset)
    offset = walls.offset[depths.argmax(axis=1)]
    bounce, end = road.trace_back(points.range, bearing, offset)
    along = road.coordinates(bounce)[0][:, None]
    covered = ((walls.offset == offset[:, None]) & (along > walls.start) & (along < walls.end)).any(
        axis=1
    )
    doppler = points.doppler * end.real / abs(end) / np.maximum(np.cos(bearing), 0.1)
    queries = view.elsewhere(abs(end), np.angle(end) + road.heading, doppler)
    return Behind(depths.max(axis=1), covered, queries)


@shared
def vehicle_before(view: CellView) -> Found:
    return view.near(direct_cloud(view), SAME_VEHICLE, behind(view).queries)


@evidence("m", BEHIND_REFLECTOR)
def depth_behind_wall(view: CellView) -> np.ndarray:
    """How far it lies behind a wall that is known to reflect."""
    return behind(view).depth


@evidence("yes or no", BEHIND_REFLECTOR)
def ray_meets_wall(view: CellView) -> np.ndarray:
    """Whether its ray meets a reflecting wall where that is known to stand."""
    return behind(view).covered


@evidence("gates", IMAGE)
def miss_before_wall(view: CellView) -> np.ndarray:
    """How far a point of its velocity is from where its ray ends, folded at the wall."""
    return view.near(direct_cloud(view), SAME_SCATTERER, behind(view).queries).distance


@evidence("dB", IMAGE)
def vehicle_before_wall(view: CellView) -> np.ndarray:
    """By how much a vehicle of its velocity at its place mirrored in the wall is stronger."""
    return vehicle_before(view).strongest - view.points.level_db


@evidence("m/s", IMAGE)
def speed_miss_before_wall(view: CellView) -> np.ndarray:
    """How far its velocity is from that of the vehicle at its place mirrored in the wall."""
    found = view.near(
        direct_cloud(view), SAME_VEHICLE._replace(speed=3.0, oldest=0), behind(view).queries
    )
    return abs(column(direct_cloud(view), VELOCITY, found) - behind(view).queries[2])


@evidence("dB", IMAGE)
def whole_vehicle_before_wall(view: CellView) -> np.ndarray:
    """By how much the vehicle at its place mirrored in the wall is stronger than its own."""
    own = np.maximum(view.alike(SAME_VEHICLE).strongest, view.points.level_db)
    return vehicle_before(view).strongest - own


@shared
def _predicted_in_its_bin(view: CellView) -> Found:
    predicted = view.predicted
    cloud = present_cloud(
        predicted.range, 0.0, predicted.velocity, predicted.snr_db, predicted.target
    )[0]
    return view.near(cloud, AT_PREDICTED_PAIR)


@evidence("gates", PAIR)
def predicted_pair_miss(view: CellView) -> np.ndarray:
    """How far its range and Doppler are from a predicted first-order ghost's."""
    return _predicted_in_its_bin(view).distance


@evidence("dB", PAIR)
def predicted_pair_loss(view: CellView) -> np.ndarray:
    """By how much the target of a first-order ghost predicted in its bin is stronger."""
    return _predicted_in_its_bin(view).strongest - view.points.strength_db
