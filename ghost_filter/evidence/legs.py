"""A pair shows a mirror in the direction of one leg, be it a wall, a house front or a truck.

With the target at angle a, range r0 and Doppler v0, and the pair at a and b, r1 and v1, the image
lies at b, 2 r1 - r0 and 2 v1 - v0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.evidence.cell import of_mate
from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.feature import GHOSTLY, REAL, evidence
from ghost_filter.evidence.view import shared
from ghost_filter.kernels.gating import (
    AZIMUTH,
    FRAME,
    RANGE,
    ROW,
    VELOCITY,
    Found,
    Gate,
    column,
    row_of,
)
from ghost_filter.numerics import least_in_group
from ghost_filter.paths import BEHIND_REFLECTOR, IMAGE, PAIR
from ghost_filter.scene.index import PathIndex

SAME_DIRECTION = 0.035  # radians
LONGEST_DETOUR = 0.4  # of an image's range, by which its pair may be nearer
MOST_LEGS = 20  # looked at for one candidate
GATE_BINS = 3.0
OF_ITS_VEHICLE = Gate(3.5, 3.5, 1.2, 0.015, 0.7, oldest=2)
ITS_TARGET = Gate(7.0, 0.3, 0.35, 0.015, 1.5, oldest=2)
ITS_PAIR = Gate(0.3, 5.0, 0.3, 0.012, 1.0)
PAIR_BEFORE_IT = Gate(8.0, -0.3, 0.5, 0.02, 1.5)
LEG_AT_IT = Gate(0.5, 0.5, 0.4, 0.012, 0.4, 0.8, 1.5, 2.0, newest=1)
LEG_IN_ITS_BIN = Gate(0.5, 0.5, 1e3, 0.0, 0.35, 0.5, 0.0, 1.0, newest=1)
MIRROR_ON_ITS_RAY = Gate(1e3, -1.0, 0.3, 0.02)


class Triples(NamedTuple):
    """For each candidate taken as an image: how well a leg and a target agree with it."""

    miss: np.ndarray  # in gates of a few bins, with this frame's legs
    loss_db: np.ndarray  # from that target
    source: np.ndarray  # its row; -1 if none
    frames: np.ndarray  # that have such a leg
    frames_by_vehicle: np.ndarray  # with gates the size of a vehicle


@shared
def direct_cloud(view: CellView) -> np.ndarray:
    tracks = view.recent.tracks
    return tracks.clouds(np.isnan(tracks.departure) & (tracks.frame <= 2))[0][0]


@shared
def _departures(view: CellView) -> np.ndarray:
    return view.legs[AZIMUTH] + view.recent.tracks.departure[view.leg_tracks]


@shared
def triples(view: CellView) -> Triples:
    points, legs, cloud = view.points, view.legs, direct_cloud(view)
    index = PathIndex(np.arange(legs.shape[1]), legs[AZIMUTH], legs[RANGE], SAME_DIRECTION)
    nearest = np.where(view.is_leg, np.inf, points.range * (1 - LONGEST_DETOUR))
    point, leg = index.between(points.azimuth, nearest, points.range + 0.1, MOST_LEGS)
    aside = abs(legs[AZIMUTH][leg] - points.azimuth[point]) / SAME_DIRECTION
    close = (aside < 1).nonzero()[0]
    point, leg, aside = point[close], leg[close], aside[close]

    at = 2 * legs[RANGE][leg] - points.range[point]
    doppler = 2 * legs[VELOCITY][leg] - points.doppler[point]
    queries = np.array([at, _departures(view)[leg], doppler, view.rows[point]], np.float32)
    depth, speed = GATE_BINS * view.measured.range_bin, GATE_BINS * view.measured.velocity_bin
    exact = view.near(cloud, Gate(depth, depth, 0.15, 0.025, speed, oldest=1), queries)
    loose = view.near(cloud, OF_ITS_VEHICLE, queries)

    frame, count = legs[FRAME][leg].astype(np.intp), len(points)
    miss = np.hypot(exact.distance, aside)
    present = ((frame == 0) & (exact.points > 0)).nonzero()[0]
    best = present[least_in_group(point[present], miss[present])]
    found = Triples(
        np.full(count, np.inf),
        view.unknown.copy(),
        np.full(count, -1),
        *(
            _frames_with(point[hit], frame[hit], count)
            for hit in (exact.points > 0, loose.points > 0)
        ),
    )
    found.miss[point[best]], found.source[point[best]] = miss[best], row_of(cloud, exact)[best]
    found.loss_db[point[best]] = exact.strongest[best] - points.level_db[point[best]]
    return found


def _frames_with(point: np.ndarray, frame: np.ndarray, count: int) -> np.ndarray:
    has = np.zeros((frame.max(initial=0) + 1, count), bool)
    has[frame, point] = True
    return has.sum(axis=0)


@shared
def target_at_mate(view: CellView) -> Found:
    """A direct path a little nearer, at the angle of the other leg or of the cell's other path."""
    queries = view.elsewhere(
        view.points.range, of_mate(view, view.measured.azimuth), view.points.doppler
    )
    return view.near(direct_cloud(view), _target_gate(view), queries)


@shared
def target_at_own(view: CellView) -> Found:
    return view.near(direct_cloud(view), _target_gate(view))


def _target_gate(view: CellView) -> Gate:
    return ITS_TARGET._replace(beyond=-view.measured.range_bin / 2)


@shared
def legs_behind(view: CellView) -> Found:
    return view.near(view.legs, ITS_PAIR)


@shared
def _bounces(view: CellView) -> np.ndarray:
    """A cloud of where the legs that have a target at their departure met their mirror."""
    legs, cloud, departure = view.legs, direct_cloud(view), _departures(view)
    queries = np.array([legs[RANGE], departure, legs[VELOCITY], legs[ROW] * 0 - 1])
    near = column(cloud, RANGE, view.near(cloud, _target_gate(view), queries))
    far = 2 * legs[RANGE] - near
    distance = (far**2 - near**2) / (2 * (far - near * np.cos(legs[AZIMUTH] - departure)))
    bounces = legs.copy()
    bounces[RANGE] = distance
    return bounces.take(distance.argsort()[: np.count_nonzero(~np.isnan(distance))], axis=1)


@evidence("gates", IMAGE, REAL)
def triple_miss(view: CellView) -> np.ndarray:
    """How far it is from the image that a first-order ghost and its target imply."""
    return triples(view).miss


@evidence("dB", IMAGE)
def triple_loss(view: CellView) -> np.ndarray:
    """By how much the target of the first-order ghost that implies it is stronger."""
    return triples(view).loss_db


@evidence("share", IMAGE, GHOSTLY)
def triple_frames(view: CellView) -> np.ndarray:
    """The frames with a first-order ghost and a target that imply it as their image."""
    return triples(view).frames / view.frames


@evidence("share", IMAGE, GHOSTLY)
def vehicle_triple_frames(view: CellView) -> np.ndarray:
    """The frames with a first-order ghost that implies it as the image of a vehicle."""
    return triples(view).frames_by_vehicle / view.frames


@evidence("dB", PAIR)
def target_at_other_angle(view: CellView) -> np.ndarray:
    """By how much a nearer point at the other angle of its cell is stronger."""
    return target_at_mate(view).strongest - view.points.level_db


@evidence("m", PAIR)
def detour_from_other_angle(view: CellView) -> np.ndarray:
    """How much nearer a point of like velocity at the other angle of its cell is."""
    return view.points.range - column(direct_cloud(view), RANGE, target_at_mate(view))


@evidence("m", PAIR)
def detour_at_own_angle(view: CellView) -> np.ndarray:
    """How much nearer a point of like velocity in its own direction is."""
    return view.points.range - column(direct_cloud(view), RANGE, target_at_own(view))


@evidence("share", BEHIND_REFLECTOR)
def pairs_behind_it(view: CellView) -> np.ndarray:
    """The frames with a first-order ghost just behind it, as a real target has."""
    return legs_behind(view).frames / view.frames


@evidence("legs", BEHIND_REFLECTOR)
def pairs_before_it(view: CellView) -> np.ndarray:
    """First-order ghosts per frame a little nearer in its direction."""
    return view.near(view.legs, PAIR_BEFORE_IT).points / view.frames


@evidence("legs", BEHIND_REFLECTOR)
def bounces_on_its_ray(view: CellView) -> np.ndarray:
    """First-order ghosts per frame that met a mirror on its line of sight."""
    return view.near(_bounces(view), MIRROR_ON_ITS_RAY).points / view.frames


@evidence("share", PAIR)
def was_a_leg(view: CellView) -> np.ndarray:
    """The earlier frames that had a first-order ghost at its place."""
    return view.per_earlier_frame(view.near(view.legs, LEG_AT_IT).frames)


@evidence("share", PAIR)
def pair_was_in_its_bin(view: CellView) -> np.ndarray:
    """The earlier frames with a first-order ghost of its range and Doppler."""
    return view.per_earlier_frame(view.near(view.legs, LEG_IN_ITS_BIN).frames)
