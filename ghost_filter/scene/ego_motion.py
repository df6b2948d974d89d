"""The radar's own velocity, from the Doppler of the standing world.

A standing point at azimuth a approaches at vx cos a + vy sin a. Moving points are outliers to that.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.numerics import solve_2x2

Velocity = tuple[float, float]

TRIALS = 40
MOST_VOTERS = 400
RANGE_BANDS = 48
MIN_BANDS = 5  # with standing points in them, to go on from the last frame
MIN_BANDS_AFRESH = 8  # a few cars and their images fit some velocity by chance
MIN_SHARE = 0.1  # of the points
AZIMUTH_ERROR = 0.008
SPREAD = 2.5  # standard deviations, within which a point counts as standing
LOYALTY = 1.5  # the weight of a candidate that continues the last frame's velocity
MAX_STEP = 1.0  # m/s from frame to frame
MAX_SPEED = 100.0
_STIFFNESS = np.eye(2) / MAX_STEP**2
_PICKS = np.random.default_rng(0).random((2, TRIALS))  # fixed, so that a replay gives the same


def fit_velocity(
    azimuth: np.ndarray,
    doppler: np.ndarray,
    range_: np.ndarray,
    tolerance: float,
    previous: Velocity | None = None,
) -> Velocity | None:
    """The velocity along the radar's x and y, or None where too little stands still to tell.

    `tolerance` is the standard deviation of a point's Doppler velocity.
    """
    if len(azimuth) < MIN_BANDS:
        return None
    voters = slice(None, None, 1 + len(azimuth) // MOST_VOTERS)
    ray, closing = np.exp(1j * azimuth[voters]), -doppler[voters]
    candidates = _through_two_points(ray, closing)
    if previous is not None:
        candidates = np.append(candidates, complex(*previous))

    # A vehicle and its images have many points at few ranges. The world has some at every range.
    trial, point = (_misfit(candidates[:, None], ray, closing, tolerance) < SPREAD**2).nonzero()
    band = (range_[voters] * ((RANGE_BANDS - 1) / max(range_.max(), 1e-9))).astype(np.intp)
    covered = np.zeros((len(candidates), RANGE_BANDS), bool)
    covered[trial, band[point]] = True
    bands = covered.sum(axis=1)
    inliers = np.bincount(trial, minlength=len(bands))
    support = bands + inliers / (len(ray) + 1)
    goes_on = np.zeros(len(candidates), bool)
    if previous is not None:
        goes_on = np.abs(candidates - complex(*previous)) < MAX_STEP
    best = np.where(goes_on, LOYALTY * support, support).argmax()
    least_bands = MIN_BANDS if goes_on[best] else MIN_BANDS_AFRESH
    if bands[best] < least_bands or inliers[best] < MIN_SHARE * len(ray):
        return None

    velocity = complex(candidates[best])
    for _ in range(2):
        velocity = _refined(velocity, ray, closing, tolerance)
    return velocity.real, velocity.imag


def is_standing(
    velocity: Velocity, azimuth: np.ndarray, doppler: np.ndarray, tolerance: float | np.ndarray
) -> np.ndarray:
    """Which points have the Doppler of the standing world."""
    return _misfit(complex(*velocity), np.exp(1j * azimuth), -doppler, tolerance) < SPREAD**2


def _through_two_points(ray: np.ndarray, closing: np.ndarray) -> np.ndarray:
    """Velocities, as x + iy, that each fit two of the points. The last is the standstill."""
    one, other = (_PICKS * len(ray)).astype(np.intp)
    apart = (ray[other] * ray[one].conj()).imag
    solved = 1j * (closing[other] * ray[one] - closing[one] * ray[other])
    # Two points in one direction say nothing across it.
    usable = np.abs(solved) < MAX_SPEED * (np.abs(apart) - 2 * AZIMUTH_ERROR)
    along = closing[one] * ray[one]
    return np.append(np.divide(solved, apart, out=along, where=usable), 0)


def _misfit(
    velocity: np.ndarray | complex,
    ray: np.ndarray,
    closing: np.ndarray,
    tolerance: float | np.ndarray,
) -> np.ndarray:
    """In squared standard deviations."""
    seen = velocity * ray.conj()
    return (closing - seen.real) ** 2 / (tolerance**2 + (AZIMUTH_ERROR * seen.imag) ** 2)


def _refined(velocity: complex, ray: np.ndarray, closing: np.ndarray, tolerance: float) -> complex:
    """A step of least squares with Tukey's weights."""
    seen = velocity * ray.conj()
    error, variance = closing - seen.real, tolerance**2 + (AZIMUTH_ERROR * seen.imag) ** 2
    weight = np.maximum(1 - error**2 / (variance * (1.5 * SPREAD) ** 2), 0) ** 2 / variance
    directions = np.array([ray.real, ray.imag])
    weighted = directions * weight
    step = solve_2x2(weighted @ directions.T + _STIFFNESS, weighted @ error)
    return velocity + complex(*step)
