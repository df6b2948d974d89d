"""The ways from the radar to each scatterer, and what a wave loses along one of them."""

from __future__ import annotations

import numpy as np

from ghost_filter.simulation.traffic.mirrors import crossing_loss_db, find_bounces, reflect
from ghost_filter.simulation.traffic.world import Moment

MAX_AZIMUTH = np.radians(75)
MIN_RANGE = 1.0
RADAR_HEIGHT = 0.5
ROAD_REFLECTION = -0.4  # of the amplitude
BACK_LOBE = 0.03  # of a scatterer's best power, when it faces away
SKIN = 0.2  # scatterers lie this deep in a body's box at most, and are not in its shadow
MOST_SHADOW_DB = 40.0

WAY_DTYPE = np.dtype(
    [
        ("scatterer", "i4"),
        ("place", "c16"),  # where the scatterer seems to be
        ("velocity", "c16"),  # of that place, relative to the radar
        ("aspect", "c16"),  # the direction that the wave comes from, in the body's frame
        ("bounce", "c16"),  # where it meets a mirror; NaN if it goes straight
        ("tangent", "c16"),  # of that mirror
        ("gain", "c16"),  # of the amplitude, in 1/m
    ]
)


def find_ways(moment: Moment, wavelength: float, max_range: float) -> np.ndarray:
    """Rows of `WAY_DTYPE`: straight to a scatterer, or by one mirror."""
    near = np.flatnonzero(np.abs(moment.places) < max_range)
    straight = np.zeros(len(near), WAY_DTYPE)
    straight["scatterer"], straight["place"] = near, moment.places[near]
    straight["velocity"], straight["aspect"] = moment.velocities[near], -moment.places[near]
    straight["bounce"], straight["tangent"], straight["gain"] = np.nan, np.nan, 1

    ways = np.concatenate([straight, _mirrored(straight, moment)])
    place = ways["place"]
    ways = ways[(np.abs(np.angle(place)) < MAX_AZIMUTH) & (np.abs(place) > MIN_RANGE)]
    ways["velocity"] -= moment.velocity
    ways["aspect"] /= np.abs(ways["aspect"]) * moment.headings[ways["scatterer"]]

    length, parts = np.abs(ways["place"]), moment.parts[ways["scatterer"]]
    antenna = ways["place"].real / length  # a patch's pattern is about a cosine
    detour = 2 * RADAR_HEIGHT * parts["height"] / length  # of the wave that bounces off the road
    road = 1 + ROAD_REFLECTION * np.exp(-2j * np.pi * detour / wavelength)
    shadow = 10 ** (-_shadow_db(ways, moment) / 20)
    ways["gain"] *= antenna * road * shadow * _lobe(parts["facing"], ways["aspect"]) / length
    return ways


def _mirrored(straight: np.ndarray, moment: Moment) -> np.ndarray:
    bounces = find_bounces(moment.mirrors, straight["place"])
    ways, mirror_velocity = straight[bounces.target], moment.mirrors["velocity"][bounces.mirror]
    onward = ways["place"] - bounces.point
    ways["place"] = bounces.point + reflect(onward, bounces.tangent)
    ways["velocity"] = mirror_velocity + reflect(
        ways["velocity"] - mirror_velocity, bounces.tangent
    )
    ways["aspect"], ways["bounce"], ways["tangent"] = -onward, bounces.point, bounces.tangent
    ways["gain"] = 10 ** (bounces.gain_db / 20)
    return ways


def _lobe(facing: np.ndarray, aspect: np.ndarray) -> np.ndarray:
    """One way's share of a scatterer's pattern, in amplitude."""
    squarely = np.where(facing == 0, 1, (1 + (facing * aspect.conj()).real) / 2)
    return (BACK_LOBE + (1 - BACK_LOBE) * squarely**3) ** 0.25


def _shadow_db(ways: np.ndarray, moment: Moment) -> np.ndarray:
    """The loss to vehicles and barriers, over a way's one or two rays."""
    target, bounced = moment.places[ways["scatterer"]], ~np.isnan(ways["bounce"])
    start = np.concatenate([np.zeros(len(ways)), ways["bounce"][bounced]])
    end = np.concatenate([np.where(bounced, ways["bounce"], target), target[bounced]])
    barriers = moment.mirrors[moment.mirrors["shadow_db"] > 0]
    of_rays = crossing_loss_db(barriers, start, end) + _box_loss_db(moment.boxes, start, end)
    loss = of_rays[: len(ways)]
    loss[bounced] += of_rays[len(ways) :]
    return np.minimum(loss, MOST_SHADOW_DB)


def _box_loss_db(boxes: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A ray meets a box unless one of three axes parts them: the box's two, and its own normal."""
    half_length, half_width = boxes["size"].real / 2 - SKIN, boxes["size"].imag / 2 - SKIN
    turn = boxes["heading"].conj()
    middle = ((start + end)[:, None] / 2 - boxes["middle"]) * turn
    half = (end - start)[:, None] / 2 * turn
    reach_x, reach_y = np.abs(half.real), np.abs(half.imag)
    meets = np.abs(middle.real) < half_length + reach_x
    meets &= np.abs(middle.imag) < half_width + reach_y
    meets &= np.abs((middle * half.conj()).imag) < half_length * reach_y + half_width * reach_x
    return meets @ boxes["shadow_db"]
