"""The range that an echo covers from frame to frame is not ambiguous."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.frontend.ambiguity.evidence import is_too_fast, votes_nearby
from ghost_filter.frontend.cfar import MIN_APART
from ghost_filter.frontend.range_doppler import true_range
from ghost_filter.kernels.ambiguity import Tracing, ambiguity_kernels
from ghost_filter.scene.expectation import Expectation
from ghost_filter.waveform import Waveform

PEAK_ERROR = 0.35  # bins, rms, in range and in Doppler, from one frame to another
ACCELERATION = 1.0  # m/s^2, rms
HIT_ODDS = 12.0  # how much likelier the right velocity is to meet an earlier cell than a wrong one
PACE = 0.35  # of our own speed: what closes more slowly is traffic, and does not pass by
ONCOMING_SLANT = 0.25  # crossing speed over radial speed, of what closes faster than we drive
CROSSING_ERROR = 0.3  # of the change in Doppler as an object passes by
MIN_SIGHTINGS = 3
MIN_FOUND_AGAIN = 0.2  # of the cells, in the last frame: with fewer, the scene has changed


@dataclass(frozen=True, eq=False)
class History:
    """Each candidate velocity [cell, alias, ambiguity], followed back through the earlier frames.

    Earlier cells on its track count by their wrapped Doppler alone, so that a wrong choice does
    not confirm itself. `seen` says that cells of that very velocity lay on it.
    """

    cost: np.ndarray
    seen: np.ndarray

    @staticmethod
    def of(
        expected: Expectation | None,
        waveform: Waveform,
        beat_range: np.ndarray,
        velocities: np.ndarray,
    ) -> History | None:
        """None if there are no earlier frames of this scene."""
        if expected is None or not len(expected.range) or not len(beat_range):
            return None
        own_speed = math.hypot(*expected.own_velocity or (0, 0))
        range_bin, velocity_bin = waveform.range_resolution, waveform.velocity_resolution
        tracing = Tracing(
            span=2 * waveform.unambiguous_velocity,
            range_gate=MIN_APART * range_bin,
            velocity_gate=MIN_APART * velocity_bin,
            range_error=PEAK_ERROR * range_bin,
            velocity_error=PEAK_ERROR * velocity_bin,
            acceleration=ACCELERATION,
            crossing_error=CROSSING_ERROR,
            hit_odds=HIT_ODDS,
        )
        range_ = true_range(beat_range[:, None, None], velocities, waveform) + 1e-3
        range_[is_too_fast(velocities, waveform)] = np.nan
        # What passes by crosses the line of sight. It is static, unless too slow or too fast.
        squared = velocities**2
        crossing = np.maximum(own_speed**2 - squared, 0) * (squared > (PACE * own_speed) ** 2)
        crossing += ONCOMING_SLANT**2 * squared * (squared > (1.1 * own_speed) ** 2)
        earlier = expected.ages, expected.frame, expected.range, expected.velocity
        odds, latest, sightings = ambiguity_kernels().trace_back(
            range_, velocities, crossing, *earlier, tracing
        )
        if latest.max(axis=(1, 2)).mean() <= MIN_FOUND_AGAIN:
            return None
        ones = np.ones(len(expected.range))
        nearby = votes_nearby(beat_range, velocities, *earlier[2:], ones, waveform)
        return History(-np.log(odds * (1 + nearby)), sightings >= MIN_SIGHTINGS)
