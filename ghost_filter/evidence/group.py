"""The points of one vehicle share its fate, so what is found of one speaks of the others."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.feature import GHOSTLY, REAL, evidence
from ghost_filter.evidence.legs import legs_behind, triples
from ghost_filter.evidence.mirrors import first_trip
from ghost_filter.evidence.view import shared
from ghost_filter.kernels.gating import ROW, STRENGTH, Found, Gate
from ghost_filter.paths import BEHIND_REFLECTOR, IMAGE, SECOND_TRIP

SAME_GROUP = Gate(4.0, 4.0, 1.6, 0.012, 0.6)
AGREES = 0.8  # gates


@shared
def _candidates(view: CellView) -> np.ndarray:
    """As a cloud in which each finds itself too."""
    cloud = np.zeros((ROW + 1, len(view.rows)), np.float32)
    cloud[:3], cloud[STRENGTH], cloud[ROW] = view.queries[:3], view.points.level_db, -1
    return cloud


def _in_its_group(view: CellView, which: np.ndarray) -> Found:
    rows = (which & ~view.is_leg).nonzero()[0]
    return view.near(_candidates(view)[:, rows[view.points.range[rows].argsort()]], SAME_GROUP)


@shared
def _group(view: CellView) -> Found:
    return _in_its_group(view, ~view.is_leg)


@shared
def _unexplained(view: CellView) -> Found:
    return _in_its_group(view, (triples(view).miss > AGREES) & (triples(view).frames < 2))


@evidence("share", IMAGE, GHOSTLY)
def images_in_its_group(view: CellView) -> np.ndarray:
    """The points of like place and velocity that a pair and its target explain as images."""
    return 1 - _unexplained(view).points / _group(view).points


@evidence("dB", IMAGE, REAL)
def strongest_unexplained(view: CellView) -> np.ndarray:
    """The level of the strongest of the others."""
    return _unexplained(view).strongest


@evidence("share", BEHIND_REFLECTOR, REAL)
def targets_in_its_group(view: CellView) -> np.ndarray:
    """Those that have a leg just behind them, and none before, as the target of a pair has."""
    is_target = (legs_behind(view).frames > 0) & (triples(view).frames_by_vehicle == 0)
    return _in_its_group(view, is_target).points / _group(view).points


@evidence("share", SECOND_TRIP, GHOSTLY)
def second_trips_in_its_group(view: CellView) -> np.ndarray:
    """Those that have a stronger point at half their range and Doppler."""
    trip = first_trip(view)
    is_trip = (trip.distance < AGREES) & (trip.strongest > view.points.level_db)
    return _in_its_group(view, is_trip).points / _group(view).points
