"""The points of one vehicle share its fate, so what is found of one speaks of the others."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.feature import GHOSTLY, evidence
from ghost_filter.evidence.legs import legs_behind, triples
from ghost_filter.evidence.mirrors import first_trip, lengthwise_match
from ghost_filter.evidence.view import shared
from ghost_filter.evidence.walls import vehicle_before
from ghost_filter.kernels.gating import Found, Gate, present_cloud
from ghost_filter.paths import BEHIND_REFLECTOR, IMAGE, SECOND_TRIP

SAME_GROUP = Gate(4.0, 4.0, 1.6, 0.012, 0.6)
AGREES = 0.8  # gates


@shared
def _candidates(view: CellView) -> tuple[np.ndarray, np.ndarray]:
    """Those that are no legs, as a cloud in which each finds itself too, and their rows."""
    rows = (~view.is_leg).nonzero()[0]
    points = view.points.take(rows)
    cloud, order = present_cloud(points.range, points.azimuth, points.doppler, points.level_db)
    return cloud, rows[order]


def _in_its_group(view: CellView, which: np.ndarray) -> Found:
    cloud, rows = _candidates(view)
    return view.near(cloud.compress(which[rows], axis=1), SAME_GROUP)


@shared
def _group(view: CellView) -> Found:
    return _in_its_group(view, ~view.is_leg)


@shared
def _unexplained(view: CellView) -> Found:
    return _in_its_group(view, (triples(view).miss > AGREES) & (triples(view).frames < 2))


@evidence("share", IMAGE, GHOSTLY)
def images_in_its_group(view: CellView) -> np.ndarray:
    """The points of its vehicle that first-order ghosts imply as images."""
    return 1 - _unexplained(view).points / _group(view).points


@evidence("dB", IMAGE)
def strongest_unexplained(view: CellView) -> np.ndarray:
    """The level of its vehicle's strongest point that is not implied as an image."""
    return _unexplained(view).strongest


@evidence("dB", IMAGE)
def unexplained_over_source(view: CellView) -> np.ndarray:
    """By how much its vehicle's points that are not implied as images outshine their source."""
    source = view.points.level_db + lengthwise_match(view).loss_db
    return _unexplained(view).strongest - np.fmax(vehicle_before(view).strongest, source)


@evidence("share", BEHIND_REFLECTOR)
def targets_in_its_group(view: CellView) -> np.ndarray:
    """The points of its vehicle that have first-order ghosts just behind them."""
    is_target = (legs_behind(view).frames > 0) & (triples(view).frames_by_vehicle == 0)
    return _in_its_group(view, is_target).points / _group(view).points


@evidence("share", SECOND_TRIP)
def second_trips_in_its_group(view: CellView) -> np.ndarray:
    """The points of its vehicle that have a stronger one at half their range and Doppler."""
    trip = first_trip(view)
    is_trip = (trip.distance < AGREES) & (trip.strongest > view.points.level_db)
    return _in_its_group(view, is_trip).points / _group(view).points
