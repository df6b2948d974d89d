"""What bears witness that a suspect's target exists, and the odds that each gives for an image.

A witness matches as the same point, or only as the same vehicle: the wall may show a scatterer that
is hidden from the radar. For that, the suspect must be much the weaker.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.scene.images.suspects import Suspects
from ghost_filter.scene.sightings import Sightings

# The witnesses: the target itself, a pair of it, and its image in the opposite wall.
TARGET, PAIR, OTHER_IMAGE = range(3)
SAME_POINT_ODDS = np.array([8.0, 14.0, 8.0])
SAME_VEHICLE_ODDS = np.array([1.5, 2.0, 0.0])
POINT_LOSS_DB = np.array([3.0, -3.0, -12.0])  # by which each should outshine the suspect
MOST_POWER_COST = np.array([2.0, 0.7, 1.0])  # nats, if it does not: it may lie in a shadow
VEHICLE_LOSS_DB = np.array([13.0, 5.0, 0.0])

NO_WITNESS = 0.25
TARGET_AND_PAIR = 0.5  # of the product of their odds: they are not independent
STANDING_ODDS = 0.25  # all that stands has one pace, so a match says less
STANDING_LOSS_DB = 8.0  # more, to match a vehicle: posts and bushes are none
# A target without a pair may have a real twin. Only a weak image's pair is easily missed.
PAIRLESS_SNR_DB, PAIRLESS_ODDS = (20.0, 30.0), (1.0, 0.08)

VEHICLE_LENGTH = 4.0  # metres before and behind a predicted place
VEHICLE_WIDTH = 2.0  # to either side of it
PACE_ERROR = 0.04
FADING_DB = 4.0


def odds_of_images(
    suspects: Suspects, direct: Sightings, pairs: Sightings
) -> tuple[np.ndarray, np.ndarray]:
    """Each suspect's odds, and its source: the row of its best target in this frame, or -1."""
    wanted = suspects.target
    witnesses = direct.followed_by(pairs).followed_by(wanted)
    suspect, met = witnesses.near(wanted.range, wanted.across, VEHICLE_LENGTH, VEHICLE_WIDTH)
    kind = np.searchsorted([len(direct), len(direct) + len(pairs)], met, "right")
    wall, across = wanted.wall[suspect], witnesses.across[met]
    possible = np.abs(across - wanted.across[suspect]) < 1.5 * VEHICLE_WIDTH
    possible &= (across - wall) * wall < 0
    possible &= (kind != OTHER_IMAGE) | (witnesses.wall[met] * wall < 0)
    suspect, met, kind = suspect[possible], met[possible], kind[possible]

    def likeness(values: str, variance: np.ndarray, witness_variance: np.ndarray) -> np.ndarray:
        apart = getattr(witnesses, values)[met] - getattr(wanted, values)[suspect]
        return np.exp(-0.5 * apart**2 / (variance[suspect] + witness_variance[met]))

    across_variance = witnesses.range**2 * witnesses.bearing_variance
    same_vehicle = likeness("across", suspects.across_variance, across_variance)
    same_vehicle *= likeness("pace", wanted.pace_variance + PACE_ERROR**2, witnesses.pace_variance)
    same_point = same_vehicle * likeness("range", wanted.range_variance, witnesses.range_variance)
    loss = witnesses.snr_db[met] - wanted.snr_db[suspect]
    cost = np.minimum(_too_strong(loss, POINT_LOSS_DB[kind]), MOST_POWER_COST[kind])
    as_point = SAME_POINT_ODDS[kind] * same_point * np.exp(-cost)
    cost = _too_strong(loss, VEHICLE_LOSS_DB[kind] + STANDING_LOSS_DB * wanted.standing[suspect])
    as_vehicle = SAME_VEHICLE_ODDS[kind] * same_vehicle * np.exp(-cost)

    point, vehicle, present = (
        _best(3 * suspect + kind, odds, 3 * len(wanted)).reshape(-1, 3).T
        for odds in (as_point, as_vehicle, same_vehicle)
    )
    pairless = np.interp(wanted.snr_db, PAIRLESS_SNR_DB, PAIRLESS_ODDS)
    pairless = np.where(suspects.is_covered, pairless, PAIRLESS_ODDS[-1])
    trust = np.minimum(pairless + 3 * present[PAIR], 1)
    odds = trust * point[TARGET] * (1 + TARGET_AND_PAIR * point[PAIR]) + point[1:].sum(axis=0)
    odds *= np.where(wanted.standing, STANDING_ODDS, 1)
    odds += NO_WITNESS + np.maximum(trust * vehicle[TARGET], vehicle[PAIR])

    is_source = (kind == TARGET) & (witnesses.row[met] >= 0)
    return odds, _source(
        suspect, witnesses.row[met], (as_point + as_vehicle) * is_source, len(wanted)
    )


def _too_strong(loss: np.ndarray, least_loss: np.ndarray) -> np.ndarray:
    return (np.minimum(loss - least_loss, 0) / FADING_DB) ** 2 / 2


def _best(group: np.ndarray, odds: np.ndarray, groups: int) -> np.ndarray:
    best = np.zeros(groups)
    np.maximum.at(best, group, odds)
    return best


def _source(suspect: np.ndarray, row: np.ndarray, odds: np.ndarray, count: int) -> np.ndarray:
    source = np.full(count, -1)
    chosen = (odds > NO_WITNESS / 4) & (odds == _best(suspect, odds, count)[suspect])
    source[suspect[chosen]] = row[chosen]
    return source
