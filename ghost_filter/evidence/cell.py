"""What a path's own cell says: the paper's test, and the other paths that were fitted with it."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.feature import GHOSTLY, evidence
from ghost_filter.evidence.mirrors import first_trip, first_trips_among
from ghost_filter.evidence.view import shared
from ghost_filter.paths import CAUSES, PAIR, PREDICTED_PAIR, SECOND_TRIP, WEAK, WRONG_ANGLE


@shared
def cell_mate(view: CellView) -> np.ndarray:
    """The row of a leg's other leg, or of the strongest other path of a cell; -1 if none."""
    seen = view.measured
    order = np.lexsort((-seen.snr_db, seen.cell))  # each cell's strongest path comes first
    cells, mate = seen.cell[order], np.empty_like(order)
    other = cells.searchsorted(cells)
    other += other == np.arange(len(order))
    exists = other < cells.searchsorted(cells, "right")
    mate[order] = np.where(exists, order.take(other, mode="clip"), -1)
    mate[seen.pairs] = seen.pairs[:, ::-1]
    return mate[view.rows]


def of_mate(view: CellView, values: np.ndarray) -> np.ndarray:
    return np.concatenate((values, (np.nan,)))[cell_mate(view)]


@evidence("yes or no", PAIR, GHOSTLY)
def is_leg(view: CellView) -> np.ndarray:
    """Whether it is a first-order ghost, which left at one angle and came back at another."""
    return view.is_leg


@evidence("log-odds", PAIR)
def test_margin(view: CellView) -> np.ndarray:
    """By how much its cell's test for first-order ghosts passes the threshold."""
    return (view.result.statistic - view.result.threshold)[view.cell]


@evidence("log-odds", PAIR)
def predicted_margin(view: CellView) -> np.ndarray:
    """By how much first-order ghosts at the angles that a wall predicts fit better."""
    paths = view.result.paths
    is_predicted = paths["cause"] == CAUSES.index(PREDICTED_PAIR)
    return np.where(is_predicted, paths["margin"], np.nan)[view.rows]


@evidence("share", WRONG_ANGLE)
def misfit(view: CellView) -> np.ndarray:
    """The energy of its cell that neither the paths nor the noise explain."""
    return view.result.misfit[view.cell]


@evidence("dB", WEAK)
def snr(view: CellView) -> np.ndarray:
    """Its strength over the noise."""
    return view.points.strength_db


@evidence("share", WRONG_ANGLE)
def share_of_cell(view: CellView) -> np.ndarray:
    """Its part in the power of its cell."""
    return view.measured.share[view.rows]


@evidence("paths", WRONG_ANGLE)
def paths_in_cell(view: CellView) -> np.ndarray:
    """How many paths its cell took to explain."""
    return np.bincount(view.measured.cell)[view.cell]


@evidence("dB", WRONG_ANGLE)
def over_its_mate(view: CellView) -> np.ndarray:
    """By how much it is stronger than the other main path of its cell."""
    return view.points.strength_db - of_mate(view, view.measured.snr_db)


@evidence("beamwidths", WRONG_ANGLE)
def from_its_mate(view: CellView) -> np.ndarray:
    """Its angle from the other main path of its cell."""
    sine = view.measured.sine
    return abs(sine[view.rows] - of_mate(view, sine)) / view.beamwidth


@evidence("m", WRONG_ANGLE)
def metres_from_its_mate(view: CellView) -> np.ndarray:
    """Its distance from the other main path of its cell."""
    return abs(view.points.azimuth - of_mate(view, view.measured.azimuth)) * view.points.range


@evidence("dB", SECOND_TRIP)
def first_trip_snr(view: CellView) -> np.ndarray:
    """By how much the SNR of a path at half its range and Doppler is higher."""
    tracks = first_trips_among(view)[1]
    snr_db = np.append(view.recent.tracks.strength_db[tracks], -np.inf)
    return snr_db[first_trip(view).closest.astype(np.intp)] - view.points.strength_db


@evidence("rad", WEAK)
def off_axis(view: CellView) -> np.ndarray:
    """Its angle from the radar's axis."""
    return abs(view.points.azimuth)


@evidence("m/s")
def own_speed(view: CellView) -> np.ndarray:
    """The radar's speed."""
    return view.if_moving_known(np.full(len(view.rows), abs(view.motion.velocity or 0)))


@evidence("sine")
def beamwidth(view: CellView) -> np.ndarray:
    """The width of the array's beam."""
    return np.full(len(view.rows), view.beamwidth)
