"""Finds the target and the image that belong to a pair.

A pair at angles (a, b) lies half way, in range and in velocity, between a target at a and its
image at b. All arrays here hold rows of the frame's paths.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.precision import Measurements

GATE = 4.5  # standard deviations, of range, velocity and both angles together
MAX_CANDIDATES = 16  # paths tried as one pair's target, and as one target's image
BOUNCE_LOSS_DB = (1.0, 14.0)
# How far a leg may lie below the mean of target and image. Real targets send more back along the
# way it came than along another: corner reflectors lose 7 dB.
LEG_DEFICIT_DB = (-4.0, 10.0)
WINDOW_LOSS_DB = 12.0  # by which an image that has no peak of its own may read too low


@dataclass(frozen=True, eq=False)
class Links(Columns):
    """Pairs, each with a path that may be its target."""

    target: np.ndarray
    target_leg: np.ndarray  # the leg that arrives from the target
    image_leg: np.ndarray  # the leg that arrives from the wall
    slack: np.ndarray  # the variance by which a disguised pair's legs stray in opposite directions

    @property
    def pair(self) -> np.ndarray:
        """The pair's first row."""
        return np.minimum(self.target_leg, self.image_leg)


@dataclass(frozen=True, eq=False)
class Matches(Links):
    """Pairs, each with a target and its image."""

    image: np.ndarray
    distance: np.ndarray  # squared, in standard deviations


def find_targets(
    seen: Measurements, index: PathIndex, legs: np.ndarray, slack: np.ndarray
) -> Links:
    """The nearer, stronger paths at either angle of the pairs `legs` [pair, 2]."""
    own, other, slack = legs.ravel(), legs[:, ::-1].ravel(), slack.repeat(2)
    farthest = seen.range[own] + np.sqrt(seen.range_variance[own])
    sine = seen.sine[own]
    query, target = index.between(sine, 0.0, farthest, MAX_CANDIDATES)

    variance = (seen.sine_variance[own] + slack)[query] + seen.sine_variance[target]
    least_db = (seen.snr_db[own] + seen.snr_db[other]) / 2 + (LEG_DEFICIT_DB[0] + BOUNCE_LOSS_DB[0])
    possible = (seen.sine[target] - sine[query]) ** 2 < GATE**2 * variance
    possible &= seen.snr_db[target] > least_db[query]
    query = query[possible]
    return Links(target[possible], own[query], other[query], slack[query])


def find_images(seen: Measurements, index: PathIndex, links: Links) -> Matches:
    """The paths that lie where a link predicts an image, with the power that it predicts."""
    target, leg = links.target, links.image_leg
    expected = 2 * seen.range[leg] - seen.range[target]
    # The image's own error is not known yet: take it for no worse than the pair's.
    gate = GATE * np.sqrt(5 * seen.range_variance[leg] + seen.range_variance[target])
    nearest = np.maximum(expected - gate, seen.range[target])
    link, image = index.between(seen.sine[leg], nearest, expected + gate, MAX_CANDIDATES)

    target, leg = target[link], leg[link]
    distance = half_way(seen.velocity, seen.velocity_variance, target, leg, image)[0]
    distance += half_way(seen.range, seen.range_variance, target, leg, image)[0]
    close = np.flatnonzero(distance < GATE**2)
    link = link[close]
    found = Matches(
        target[close],
        links.target_leg[link],
        leg[close],
        links.slack[link],
        image[close],
        distance[close],
    )
    if len(found):
        found.distance[:] += _angle_distance(seen, found)
        agree = (found.distance < GATE**2) & _powers_fit(seen, found)
        found = found.take(agree & _stand_apart(seen, found.target, found.image))
    return found


def half_way(
    value: np.ndarray, variance: np.ndarray, target: np.ndarray, leg: np.ndarray, image: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The image's squared offset from `2 * leg - target` over its variance, and that variance."""
    total = variance[target] + 4 * variance[leg] + variance[image]
    return (value[target] - 2 * value[leg] + value[image]) ** 2 / total, total


def _angle_distance(seen: Measurements, found: Matches) -> np.ndarray:
    """The Mahalanobis distance, squared, of the legs from the target's and the image's angle."""
    first = seen.sine[found.target_leg] - seen.sine[found.target]
    second = seen.sine[found.image_leg] - seen.sine[found.image]
    first_variance = seen.sine_variance[found.target_leg] + seen.sine_variance[found.target]
    second_variance = seen.sine_variance[found.image_leg] + seen.sine_variance[found.image]
    return (
        first**2 * second_variance
        + second**2 * first_variance
        + (first + second) ** 2 * found.slack
    ) / (first_variance * second_variance + (first_variance + second_variance) * found.slack)


def _stand_apart(seen: Measurements, target: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Paths at one angle are a row of scatterers, not a target and its image."""
    variance = seen.sine_variance[target] + seen.sine_variance[image]
    return (seen.sine[target] - seen.sine[image]) ** 2 > GATE**2 * variance


def _powers_fit(seen: Measurements, found: Matches) -> np.ndarray:
    """Whether one loss, met once by the legs and twice by the image, explains the powers."""
    target_db, image_db = seen.snr_db[found.target], seen.snr_db[found.image]
    loss = (target_db - image_db) / 2
    deficit = target_db - loss - (seen.snr_db[found.target_leg] + seen.snr_db[found.image_leg]) / 2
    unread = WINDOW_LOSS_DB / 2 * (1 - seen.share[found.image])
    return (
        (loss >= BOUNCE_LOSS_DB[0])
        & (loss <= BOUNCE_LOSS_DB[1] + unread)
        & (deficit >= LEG_DEFICIT_DB[0] - unread)
        & (deficit <= LEG_DEFICIT_DB[1])
    )
