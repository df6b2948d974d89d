"""Which way is ahead: the shift of all sines under which the standing world has its Doppler.

On a vehicle that drives straight, a standing point approaches at the speed times the cosine of
its angle from the direction of travel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.detection.aperture import Aperture

COARSE, FINE = 0.01, 0.001  # steps of the shift
SINE_ERROR = 0.05  # beamwidths
SAME_DIRECTION = 0.03  # of the sine: a vehicle's many points count as one
STANDING_ODDS = 20.0  # for a point whose Doppler is just right
RIVAL_DISTANCE = 0.07  # about 4°
MIN_LEAD = 10.0  # nats, over every shift that is so far from the best,
MIN_LEAD_SHARE = 0.04  # and this share of the score, as frames repeat one another


class Bearings(NamedTuple):
    """The points of one frame."""

    sines: np.ndarray  # all shifted alike
    velocity: np.ndarray
    velocity_error: float


def shift_by_doppler(frames: list[Bearings], aperture: Aperture, mounting: float) -> float | None:
    """What to take off all sines, or None if the radar's motion does not tell.

    `mounting` is the azimuth of the radar's axis on the vehicle.
    """
    frames = [frame for frame in frames if len(frame.sines) >= 3]
    if not frames:
        return None
    sine_error = SINE_ERROR * aperture.beamwidth

    def scores(shifts: np.ndarray, error: float) -> np.ndarray:
        return np.asarray(sum(_score(frame, shifts, error, aperture, mounting) for frame in frames))

    reach = min(aperture.period / 2, 2.0)
    shifts = np.arange(-reach, reach, COARSE)
    coarse = scores(shifts, max(sine_error, COARSE))
    best = shifts[coarse.argmax()]
    apart = np.abs(shifts - best)
    rival = coarse[np.minimum(apart, aperture.period - apart) > RIVAL_DISTANCE].max(initial=0)
    if coarse.max() - rival < max(MIN_LEAD, MIN_LEAD_SHARE * coarse.max()):
        return None
    shifts = best + np.arange(-3 * COARSE, 3 * COARSE, FINE)
    return float(shifts[scores(shifts, max(sine_error, 3 * FINE)).argmax()])


def _score(
    frame: Bearings, shifts: np.ndarray, sine_error: float, aperture: Aperture, mounting: float
) -> np.ndarray:
    """For each shift, the log likelihood at the best speed. Each point proposes one."""
    weights = 1 / (np.abs(frame.sines[:, None] - frame.sines) < SAME_DIRECTION).sum(axis=1)
    sines = aperture.fold(frame.sines - shifts[:, None]).astype(np.float32)  # [shift, point]
    azimuth = np.arcsin(np.clip(sines, -0.99, 0.99))
    along, across = np.cos(azimuth + mounting), np.sin(azimuth + mounting) / np.cos(azimuth)
    velocity = frame.velocity.astype(np.float32)
    speed = (-velocity * along / (along**2 + 1e-4))[:, :, None]  # [shift, proposer, 1]
    variance = frame.velocity_error**2 + (speed * sine_error * across[:, None]) ** 2
    misfit = np.minimum((velocity + speed * along[:, None]) ** 2 / variance, 50)
    odds = STANDING_ODDS * frame.velocity_error / np.sqrt(variance) * np.exp(-misfit / 2)
    return np.asarray((np.log1p(odds * (np.abs(sines) < 1)[:, None]) @ weights).max(axis=1))
