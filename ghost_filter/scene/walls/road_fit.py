"""Fits the road to the static points: rails, kerbs and house fronts all run along it."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.numerics import clamp, solve_2x2
from ghost_filter.scene.walls.road import RoadShape

WIDEST = 24.0  # metres to either side
BIN = 0.4
MIN_POINTS = 8
MOST_POINTS = 300
MIN_ROW = 4  # points
MIN_SPEED = 3.0  # from here on the radar's velocity gives the heading
CURVATURES = np.linspace(-1, 1, 41) ** 3 / 300 + np.linspace(-1, 1, 41) / 150
HEADINGS = np.radians(np.linspace(-60, 60, 81))
CLEARLY = 1.25  # by which another shape must line the points up better, to take over
MAX_SLIP = 0.1  # between our velocity and the road, as in a change of lane
STEP_ERRORS = np.array([0.005, 2e-4])  # of heading and curvature, from frame to frame
USUAL_ERRORS = np.array([0.002, 3e-4])
ROW_WIDTH = 0.15  # metres, rms
BEARING_ERROR = 0.003
_BINS = round(2 * WIDEST / BIN) + 2


def fit_road(places: np.ndarray, velocity: complex | None, previous: RoadShape | None) -> RoadShape:
    """`places` are x + iy in the radar's frame."""
    road, usual = previous or RoadShape(), None
    if velocity is not None and abs(velocity) > MIN_SPEED:
        # A radar that looks back sees the same road.
        usual = (math.atan2(velocity.imag, velocity.real) + math.pi / 2) % math.pi - math.pi / 2
        if previous is None or abs(usual - road.heading) > MAX_SLIP:
            road = RoadShape(usual, road.curvature)
        rivals = np.full(len(CURVATURES), usual), CURVATURES
    else:
        rivals = HEADINGS, np.zeros(len(HEADINGS))
    if len(places) < MIN_POINTS:
        return road

    places = places[:MOST_POINTS]
    headings, curvatures = np.append(road.heading, rivals[0]), np.append(road.curvature, rivals[1])
    sharpness = _sharpness(_across(places, headings[:, None], curvatures[:, None]), places)
    sharpness[0] *= CLEARLY
    best = sharpness.argmax()
    return _refined(places, RoadShape(headings[best], curvatures[best]), usual)


def _across(
    places: np.ndarray, heading: np.ndarray | float, curvature: np.ndarray | float
) -> np.ndarray:
    """Nearly the offset from the road's arc, and the same for all places of one offset."""
    left = places.imag * np.cos(heading) - places.real * np.sin(heading)
    return left - curvature / 2 * abs(places) ** 2


def _bins(across: np.ndarray) -> np.ndarray:
    return clamp(across * (1 / BIN) + (WIDEST / BIN + 1), 0, _BINS - 1).astype(np.intp)


def _sharpness(across: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How well each shape gathers the points [shape, point] in rows. Far ones tell the most."""
    shapes = len(across)
    keys = _bins(across) + _BINS * np.arange(shapes)[:, None]
    weights = np.sqrt(abs(places))[None].repeat(shapes, axis=0)
    counts = np.bincount(keys.ravel(), weights.ravel(), shapes * _BINS).reshape(shapes, _BINS)
    rows = counts[:, 1:-2] + counts[:, 2:-1]
    return np.einsum("sb,sb->s", rows, rows)


def _refined(places: np.ndarray, road: RoadShape, driven: float | None) -> RoadShape:
    """A step of least squares, which draws each point towards the mean of its row.

    Where the points say little, the road tends to run straight, and the way that we have `driven`.
    """
    across = _across(places, road.heading, road.curvature)
    bins = _bins(across)
    counts = np.convolve(np.bincount(bins, minlength=_BINS), [1, 1.01, 1], "same")
    counts[[0, 1, -2, -1]] = 0
    beside = bins[:, None] + np.arange(-2, 3)
    row = beside[np.arange(len(bins)), counts.take(beside, mode="clip").argmax(axis=1)]
    row = clamp(row, 0, _BINS - 1)
    variance = ROW_WIDTH**2 + (BEARING_ERROR * abs(places)) ** 2
    weight = (counts[row] >= MIN_ROW) / variance

    ahead = places.real * math.cos(road.heading) + places.imag * math.sin(road.heading)
    terms = np.array([ahead, abs(places) ** 2 / 2, across])
    totals = np.bincount(row, weight)[row] + 1e-9
    terms -= [np.bincount(row, weight * term)[row] / totals for term in terms]
    weighted = terms[:2] * (weight / (1 + terms[2] ** 2 / (4 * variance)))
    usual = np.array([0.0 if driven is None else driven - road.heading, -road.curvature])
    pull = np.array([driven is not None, 1]) / (USUAL_ERRORS**2 + usual**2)
    normal = weighted @ terms[:2].T + np.diag(pull + STEP_ERRORS**-2)
    turn, bend = solve_2x2(normal, weighted @ terms[2] + pull * usual)
    most = CURVATURES[-1]
    return RoadShape(
        float(road.heading + turn), float(min(max(road.curvature + bend, -most), most))
    )
