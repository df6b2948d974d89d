"""A real vehicle that drives where another's image is.

It gives itself away when it has a cell of its own, at a pace that the other does not have. At other
times the other's echoes hide it, so it is remembered for longer, and what lies at its place stays.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.scene.sightings import Sightings

CLEAR_DB = 30.0
CLEAR_PACE = 0.1  # m/s, rms: that of a path which dominates its cell
CLEAR_TARGET_PACE = 0.13
AHEAD = 0.5  # further aside, a vehicle's drift in its lane changes its image's pace as much
OTHER_PACE = 0.18, 0.8  # m/s: too far off for an image, yet near enough to share cells with it
LENGTH, BESIDE = 4.0, 1.5  # metres from where the target would be
MIN_SIGHTINGS = 2
SAME_PLACE = 1.3  # metres
SAME_PACE = 0.7


def has_its_own_pace(wanted: Sightings, known: Sightings) -> np.ndarray:
    """For suspects' targets: clear points lie at their place, and none has their pace."""
    is_clear = ~wanted.standing & (wanted.snr_db > CLEAR_DB) & (abs(wanted.bearing) < AHEAD)
    clear = (is_clear & (wanted.pace_variance < CLEAR_PACE**2)).nonzero()[0]
    if not len(clear):
        return np.zeros(len(wanted), bool)
    suspect, met = known.near(wanted.range[clear], wanted.across[clear], LENGTH, BESIDE)
    suspect = clear[suspect]
    counts = np.abs(known.across[met] - wanted.across[suspect]) < BESIDE
    counts &= (known.snr_db[met] > CLEAR_DB) & (known.pace_variance[met] < CLEAR_TARGET_PACE**2)
    change = np.abs(known.pace[met] - wanted.pace[suspect])
    alike, near = (np.bincount(suspect, counts & (change < x), len(wanted)) for x in OTHER_PACE)
    return (near >= MIN_SIGHTINGS) & (alike == 0)


def lies_on(others: Sightings, points: Sightings) -> np.ndarray:
    """Which of the points lie at the place of one of the others, at about its pace."""
    lies = np.zeros(len(points), bool)
    if len(others):
        lies[others.same_as(points, SAME_PLACE, SAME_PACE)[0]] = True
    return lies
