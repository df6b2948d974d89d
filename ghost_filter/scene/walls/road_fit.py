"""Fits the road to the static points: rails, kerbs and house fronts all run along it."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.kernels.rows import RowShape, row_equations, row_sharpness
from ghost_filter.numerics import solve_2x2
from ghost_filter.scene.walls.road import RoadShape

WIDEST = 24.0  # metres to either side
BIN = 0.4
MIN_POINTS = 8
MOST_POINTS = 300
MIN_SPEED = 3.0  # from here on the radar's velocity gives the heading
CURVATURES = np.linspace(-1, 1, 41) ** 3 / 300 + np.linspace(-1, 1, 41) / 150
HEADINGS = np.radians(np.linspace(-60, 60, 81))
CLEARLY = 1.25  # by which another shape must line the points up better, to take over
MAX_SLIP = 0.1  # between our velocity and the road, as in a change of lane
STEP_ERRORS = np.array([0.005, 2e-4])  # of heading and curvature, from frame to frame
USUAL_ERRORS = np.array([0.002, 3e-4])
ROW = RowShape(points=4, width=0.15, bearing_error=0.003)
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
    sharpness = row_sharpness(places, headings, curvatures, BIN, _BINS)
    sharpness[0] *= CLEARLY
    best = sharpness.argmax()
    return _refined(places, RoadShape(headings[best], curvatures[best]), usual)


def _refined(places: np.ndarray, road: RoadShape, driven: float | None) -> RoadShape:
    """A step of least squares, which draws each point towards the mean of its row.

    Where the points say little, the road tends to run straight, and the way that we have `driven`.
    """
    equations = row_equations(places, road.heading, road.curvature, BIN, _BINS, ROW)
    usual = np.array([0.0 if driven is None else driven - road.heading, -road.curvature])
    pull = np.array([driven is not None, 1]) / (USUAL_ERRORS**2 + usual**2)
    normal = equations[:, :2] + np.diag(pull + STEP_ERRORS**-2)
    turn, bend = solve_2x2(normal, equations[:, 2] + pull * usual)
    most = CURVATURES[-1]
    return RoadShape(
        float(road.heading + turn), float(min(max(road.curvature + bend, -most), most))
    )
