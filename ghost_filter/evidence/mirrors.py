"""Mirror geometry: which moving point a candidate could be the image of, and off what."""

from __future__ import annotations

import numpy as np

from ghost_filter.evidence.feature import GHOSTLY, REAL, evidence
from ghost_filter.evidence.itself import LEAST_FACING
from ghost_filter.evidence.view import View, shared
from ghost_filter.kernels.gating import (
    AZIMUTH,
    FRAME,
    RANGE,
    STRENGTH,
    VELOCITY,
    Found,
    Gate,
    search,
)
from ghost_filter.kernels.mirrors import Match, Rules, match_mirrors
from ghost_filter.paths import IMAGE, SECOND_TRIP

MOST_SOURCES = 96
RULES = Rules(
    min_apart=1.8,
    farther=2.0,
    vehicle_length=3.0,
    speed_error=0.25,
    cross_speed=0.6,
    angle_error=0.015,
    least_offset=0.6,
    least_facing=LEAST_FACING,
    least_slanted_facing=0.3,
    clearance=1.0,
    most_lengthwise=16.0,
    most_slanted=9.0,
    grid=0.9,
    stride=2.0,
    support_worth=4.0,
    loss_worth=0.1,
    most_loss_db=10.0,
    earlier_cost=0.3,
)
HALF_WAY = Gate(0.6, 0.6, 0.8, 0.03, 0.35, oldest=1)


@shared
def mirror_sources(view: View) -> np.ndarray:
    """A cloud of the moving points of this frame and the last that are likeliest to have images."""
    cloud = view.moving.compress(view.moving[FRAME] <= 1, axis=1)
    if cloud.shape[1] <= MOST_SOURCES:
        return cloud
    level_db = np.where(np.isnan(cloud[STRENGTH]), np.float32(0), cloud[STRENGTH])
    worth = level_db - 6 * cloud[FRAME] - 0.1 * cloud[RANGE]
    return cloud.take(np.sort((-worth).argsort(kind="stable")[:MOST_SOURCES]), axis=1)


@shared
def _matches(view: View) -> tuple[Match, Match]:
    points, places = view.points, view.recent.tracks.place
    speed = np.where(points.is_static, np.nan, points.ground_speed)
    candidates = np.array([points.range, points.azimuth, speed, points.level_db, view.unknown])
    sources = mirror_sources(view)[[RANGE, AZIMUTH, VELOCITY, STRENGTH, FRAME]].astype(float)
    sources[2] += ((view.motion.velocity or 0) * np.exp(-1j * sources[1])).real
    reflectors = places[view.static_tracks], places[view.moving_tracks[view.moving[FRAME] <= 2]]
    found = match_mirrors(
        candidates, sources, *reflectors, view.heading, view.curvature, view.span, RULES
    )
    return Match(*found[0]), Match(*found[1])


def lengthwise_match(view: View) -> Match:
    """By a mirror along the road, which keeps the place along it and the speed along it."""
    return _matches(view)[0]


def slanted_match(view: View) -> Match:
    """By a mirror in any direction, of traffic that runs along the road or along the mirror."""
    return _matches(view)[1]


@evidence("σ", IMAGE, REAL)
def lengthwise_miss(view: View) -> np.ndarray:
    """How far it is from the image of a moving point in a mirror along the road."""
    return lengthwise_match(view).miss


@evidence("m", IMAGE)
def lengthwise_offset(view: View) -> np.ndarray:
    """How far from our way the lengthwise mirror runs that would make it an image."""
    match = lengthwise_match(view)
    return abs(view.road_coordinates(match.bounce_x + 1j * match.bounce_y).imag)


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
