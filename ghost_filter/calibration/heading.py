"""Which way is ahead: the shift of all sines under which static objects have their Doppler.

On a vehicle that drives straight, a static point approaches at the speed times the cosine of its
angle from the direction of travel. That also tells a Doppler ambiguity that all cells share, which
snapshots take for a phase error of the TX.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.calibration.strong_cells import DopplerAmbiguity
from ghost_filter.detection.aperture import Aperture

COARSE, FINE = 0.01, 0.001  # steps of the shift
SINE_ERROR = 0.05  # beamwidths
SAME_DIRECTION = 0.03  # of the sine: a vehicle's many points count as one
STATIC_ODDS = 20.0  # for a point whose Doppler is just right
PROPOSERS = 16
MAX_SPEED, FAR_APART = 45.0, 1e4  # m/s
RIVAL_DISTANCE = 0.07  # about 4°
MIN_LEAD = 10.0  # log-odds, over every shift that is so far from the best,
MIN_LEAD_SHARE = 0.04  # and this share of the score, as frames repeat one another


class Bearings(NamedTuple):
    """The points of one frame."""

    sines: np.ndarray  # all shifted alike
    velocity: np.ndarray
    velocity_error: float


class Heading(NamedTuple):
    """What to take off all sines, and how many Doppler spans to add to all velocities."""

    shift: float
    wrap: int


def heading_by_doppler(
    frames: list[Bearings], aperture: Aperture, mounting: float, ambiguity: DopplerAmbiguity | None
) -> Heading | None:
    """None if the radar's motion does not tell. `mounting` is its axis' azimuth on the vehicle."""
    frames = [frame for frame in frames if len(frame.sines) >= 3]
    if not frames:
        return None
    span, choices = (ambiguity.span, len(ambiguity.times)) if ambiguity else (FAR_APART, 1)

    def scores(wrap: int, shifts: np.ndarray, least_error: float) -> np.ndarray:
        error = max(SINE_ERROR * aperture.beamwidth, least_error)
        moved = (frame._replace(velocity=frame.velocity + wrap * span) for frame in frames)
        each = (_score(frame, shifts, error, aperture, mounting, choices * span) for frame in moved)
        return np.asarray(sum(each))

    reach = min(aperture.period / 2, 2.0)
    shifts = np.arange(-reach, reach, COARSE)
    coarse = np.array([scores(wrap, shifts, COARSE) for wrap in range(choices)])
    lead = max(MIN_LEAD, MIN_LEAD_SHARE * coarse.max())
    # In doubt, the front end's choice of ambiguity holds.
    wrap = int(coarse.max(axis=1).argmax()) if coarse.max() - coarse[0].max() > lead / 2 else 0
    best = shifts[coarse[wrap].argmax()]
    apart = np.abs(shifts - best)
    rivals = coarse[wrap, np.minimum(apart, aperture.period - apart) > RIVAL_DISTANCE]
    if coarse[wrap].max() - rivals.max(initial=0) < lead:
        return None
    shifts = best + np.arange(-3 * COARSE, 3 * COARSE, FINE)
    return Heading(float(shifts[scores(wrap, shifts, 3 * FINE).argmax()]), wrap)


def _score(
    frame: Bearings,
    shifts: np.ndarray,
    sine_error: float,
    aperture: Aperture,
    mounting: float,
    period: float,
) -> np.ndarray:
    """For each shift, the log likelihood at the best speed. Velocities repeat with `period`."""
    weights = 1 / (np.abs(frame.sines[:, None] - frame.sines) < SAME_DIRECTION).sum(axis=1)
    sines = aperture.fold(frame.sines - shifts[:, None]).astype(np.float32)  # [shift, point]
    azimuth = np.arcsin(np.clip(sines, -0.99, 0.99))
    along, across = np.cos(azimuth + mounting), np.sin(azimuth + mounting) / np.cos(azimuth)
    velocity = (frame.velocity - period * np.rint(frame.velocity / period)).astype(np.float32)

    # Points in different directions each propose a speed, or one for each period.
    proposers = np.argsort(-weights, kind="stable")[:PROPOSERS]
    wraps = np.arange(-round(MAX_SPEED / period), round(MAX_SPEED / period) + 1, dtype=np.float32)
    per_doppler = (-along / (along**2 + 1e-4))[:, proposers, None]
    speed = per_doppler * (velocity[proposers, None] + period * wraps)
    speed = speed.reshape(len(shifts), -1, 1)  # [shift, proposal, 1]
    variance = frame.velocity_error**2 + (speed * sine_error * across[:, None]) ** 2
    error = velocity + speed * along[:, None]
    misfit = np.minimum((error - period * np.rint(error / period)) ** 2 / variance, 50)
    odds = STATIC_ODDS * frame.velocity_error / np.sqrt(variance) * np.exp(-misfit / 2)
    return np.asarray((np.log1p(odds * (np.abs(sines) < 1)[:, None]) @ weights).max(axis=1))
