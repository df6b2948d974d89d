"""Mirror geometry: which moving point a candidate could be the image of, and off what.

The mirror of a target and its image is the perpendicular bisector of the two. So each nearer point
says where the candidate's ray must have bounced, and what Doppler the candidate must have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.evidence.feature import GHOSTLY, REAL, evidence
from ghost_filter.evidence.itself import pace
from ghost_filter.evidence.view import View, shared
from ghost_filter.kernels.gating import (
    AZIMUTH,
    FRAME,
    RANGE,
    ROW,
    STRENGTH,
    VELOCITY,
    Found,
    Gate,
    search,
)
from ghost_filter.numerics import clamp, least_in_group
from ghost_filter.paths import IMAGE, SECOND_TRIP
from ghost_filter.scene.observing import wrapped

MOST_SOURCES = 96
MIN_APART = 1.8  # metres from a target to its image
VEHICLE_LENGTH = 3.0  # rms: a mirror may show another scatterer than the radar sees
SPEED_ERROR = 0.25  # m/s, rms
CROSS_SPEED = 0.6  # m/s, rms, of traffic across its lane
ANGLE_ERROR = 0.015
GRID, CELLS = 0.9, 256  # of the map of reflectors
ALONG_MIRROR = np.array([-4.0, -2.0, 0.0, 2.0, 4.0])
HALF_WAY = Gate(0.6, 0.6, 0.8, 0.03, 0.35, oldest=1)


class Sources(NamedTuple):
    place: np.ndarray
    ground_speed: np.ndarray
    level_db: np.ndarray
    row: np.ndarray  # -1 for a point of the last frame


class Match(NamedTuple):
    """For each candidate, its likeliest source. Where it has none, `miss` is infinite."""

    miss: np.ndarray  # in standard deviations
    row: np.ndarray
    source_range: np.ndarray
    loss_db: np.ndarray
    bounce: np.ndarray
    tangent: np.ndarray
    static_support: np.ndarray  # the share of the mirror's length that has static points
    moving_support: np.ndarray
    shift: np.ndarray  # along the road, from the source


@shared
def _sources(view: View) -> Sources:
    cloud = view.moving[:, view.moving[FRAME] <= 1]
    if cloud.shape[1] > MOST_SOURCES:
        worth = np.nan_to_num(cloud[STRENGTH]) - 6 * cloud[FRAME] - 0.1 * cloud[RANGE]
        cloud = cloud[:, (-worth).argsort(kind="stable")[:MOST_SOURCES]]
    ray = np.exp(1j * cloud[AZIMUTH].astype(float))
    ground_speed = cloud[VELOCITY] + ((view.motion.velocity or 0) * ray.conj()).real
    row = np.where(cloud[FRAME] == 0, cloud[ROW], -1)
    return Sources(cloud[RANGE] * ray, ground_speed, cloud[STRENGTH], row)


@shared
def _reflectors(view: View) -> np.ndarray:
    """A map with bit 0 where static points were, and bit 1 where moving ones are."""
    grid, places = np.zeros(CELLS * (CELLS + 2), np.uint8), view.recent.tracks.place
    moving = view.moving_tracks[view.moving[FRAME] <= 2]
    for bit, tracks in ((1, view.static_tracks), (2, moving)):
        grid[_cell(places[tracks] - GRID * (0.5 + 0.5j))[:, None] + [0, 1, CELLS, CELLS + 1]] |= bit
    return grid


def _cell(place: np.ndarray) -> np.ndarray:
    x, y = (clamp(part / GRID + CELLS / 2, 0, CELLS - 1) for part in (place.real, place.imag))
    return x.astype(np.intp) * CELLS + y.astype(np.intp)


@shared
def _pairings(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Each moving candidate with each source that is no farther, and not its own neighbour."""
    points, place = view.points, _sources(view).place
    fits = (abs(place) < points.range[:, None] + 2) & ~points.is_static[:, None]
    return (fits & (abs(place - (points.range * view.ray)[:, None]) > MIN_APART)).nonzero()


@shared
def lengthwise_match(view: View) -> Match:
    """By a mirror along the road, which keeps the place along it and the speed along it."""
    sources, points, (point, source) = _sources(view), view.points, _pairings(view)
    image, target = view.on_road[point], view.road_coordinates(sources.place)
    facing = np.cos(np.angle(view.on_road) - view.curvature * view.on_road.real / 2)[point]
    speed = pace(view, sources.ground_speed, target)[source]
    target = target[source]
    spread = SPEED_ERROR + ANGLE_ERROR * abs(speed * image.imag) / abs(image)
    miss = (wrapped(points.ground_speed[point] - speed * facing, view.span) / spread) ** 2
    miss += ((image.real - target.real) / VEHICLE_LENGTH) ** 2
    offset = (image.imag + target.imag) / 2
    outside = (offset * (image.imag - target.imag) > 0.6 * abs(offset)) & (abs(offset) > 0.6)
    fits = (outside & (miss < 16)).nonzero()[0]
    point, source, image = point[fits], source[fits], image[fits]
    share = offset[fits] / image.imag
    bounce = (points.range * view.ray)[point] * share
    tangent = view.heading * np.exp(1j * view.curvature * image.real * share)
    return _best(view, point, source, miss[fits], bounce, tangent, (image - target[fits]).real)


@shared
def slanted_match(view: View) -> Match:
    """By a mirror in any direction, of traffic that runs along the road or along the mirror."""
    sources, points, (point, source) = _sources(view), view.points, _pairings(view)
    ray, far, target = view.ray[point], points.range[point], sources.place[source]
    near, normal = abs(target), far * ray - target
    distance = (far**2 - near**2) / (2 * (normal * ray.conj()).real + 1e-9)
    tangent = 1j * normal / abs(normal)
    onward, sight = tangent**2 * ray.conj(), target / near
    miss = np.full(len(point), np.inf)
    for way in (view.heading, tangent):
        facing = (sight * np.conj(way)).real
        facing = np.copysign(np.maximum(abs(facing), 0.3), facing)
        expected = sources.ground_speed[source] * (onward * np.conj(way)).real / facing
        spread = SPEED_ERROR + CROSS_SPEED * abs((onward * sight.conj()).imag / facing)
        change = wrapped(points.ground_speed[point] - expected, view.span)
        miss = np.minimum(miss, (change / spread) ** 2)
    fits = ((distance > 1) & (distance < far - 1) & (miss < 9)).nonzero()[0]
    bounce = (distance * ray)[fits]
    slant = abs((tangent[fits] * view.heading.conjugate()).imag)
    return _best(view, point[fits], source[fits], miss[fits], bounce, tangent[fits], slant)


def _best(
    view: View,
    point: np.ndarray,
    source: np.ndarray,
    miss: np.ndarray,
    bounce: np.ndarray,
    tangent: np.ndarray,
    shift: np.ndarray,
) -> Match:
    """Of each candidate's matches, the one that fits well and has something to bounce off."""
    sources = _sources(view)
    held = _reflectors(view)[_cell(bounce[:, None] + tangent[:, None] * ALONG_MIRROR)]
    static, moving = (held & 1).mean(axis=1), (held >> 1).mean(axis=1)
    loss_db = sources.level_db[source] - view.points.level_db[point]
    cost = miss / 2 - 4 * np.maximum(static, moving) - 0.1 * np.fmin(loss_db, 10)
    best = least_in_group(point, cost + 0.3 * (sources.row[source] < 0))
    columns = (
        np.sqrt(miss),
        sources.row[source],
        abs(sources.place[source]),
        loss_db,
        bounce,
        tangent,
        static,
        moving,
        shift,
    )
    defaults = np.inf, -1, np.nan, np.nan, np.nan, np.nan, 0, 0, np.nan
    match = [
        np.full(len(view.rows), none, c.dtype) for c, none in zip(columns, defaults, strict=True)
    ]
    for filled, column in zip(match, columns, strict=True):
        filled[point[best]] = column[best]
    return Match(*match)


@evidence("σ", IMAGE, REAL)
def lengthwise_miss(view: View) -> np.ndarray:
    """How far it is from the image of a moving point in a mirror along the road."""
    return lengthwise_match(view).miss


@evidence("m", IMAGE)
def lengthwise_offset(view: View) -> np.ndarray:
    """How far from our way the lengthwise mirror runs that would make it an image."""
    return abs(view.road_coordinates(lengthwise_match(view).bounce).imag)


@evidence("dB", IMAGE)
def lengthwise_loss(view: View) -> np.ndarray:
    """By how much its likeliest source in a lengthwise mirror is stronger."""
    return lengthwise_match(view).loss_db


@evidence("m", IMAGE)
def lengthwise_shift(view: View) -> np.ndarray:
    """How far it lies ahead of its likeliest source in a lengthwise mirror."""
    return lengthwise_match(view).shift


@evidence("share", IMAGE, GHOSTLY)
def lengthwise_wall(view: View) -> np.ndarray:
    """How much of the lengthwise mirror that would make it an image has static points."""
    return view.if_moving_known(lengthwise_match(view).static_support)


@evidence("share", IMAGE)
def lengthwise_vehicle(view: View) -> np.ndarray:
    """How much of the lengthwise mirror that would make it an image has moving points."""
    return lengthwise_match(view).moving_support


@evidence("σ", IMAGE)
def slanted_miss(view: View) -> np.ndarray:
    """How far its Doppler is from that of a moving point's image in a mirror of any direction."""
    return slanted_match(view).miss


@evidence("dB", IMAGE)
def slanted_loss(view: View) -> np.ndarray:
    """By how much its likeliest source in a mirror of any direction is stronger."""
    return slanted_match(view).loss_db


@evidence("share", IMAGE, GHOSTLY)
def slanted_wall(view: View) -> np.ndarray:
    """How much of the slanted mirror that would make it an image has static points."""
    return view.if_moving_known(slanted_match(view).static_support)


@evidence("share", IMAGE)
def slanted_vehicle(view: View) -> np.ndarray:
    """How much of the slanted mirror that would make it an image has moving points."""
    return slanted_match(view).moving_support


def first_trips_among(view: View) -> tuple[np.ndarray, np.ndarray]:
    """The cloud of what may have made a second trip, and its tracks."""
    return (view.everything, view.order) if view.has_static else (view.moving, view.moving_tracks)


@shared
def first_trip(view: View) -> Found:
    points = view.points
    queries = view.elsewhere(points.range / 2, points.azimuth, points.doppler / 2)
    # Twice a velocity may have wrapped once more.
    return search(first_trips_among(view)[0], queries, HALF_WAY, view.span / 2)


@evidence("gates", SECOND_TRIP, REAL)
def second_trip_miss(view: View) -> np.ndarray:
    """How far a point in its direction is from half its range and half its Doppler."""
    return first_trip(view).distance


@evidence("dB", SECOND_TRIP, GHOSTLY)
def second_trip_loss(view: View) -> np.ndarray:
    """By how much a point at half its range and Doppler is stronger."""
    return first_trip(view).strongest - view.points.level_db
