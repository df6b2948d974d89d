"""The ways from the radar to each scatterer: straight, by one or two mirrors, or by a scatterer."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.simulation.traffic.panels import local, reflected, shadow_db
from ghost_filter.simulation.traffic.world import Moment

NEAREST = 0.3
CLEARANCE = 0.2  # metres: what is closer to a mirror is a part of it
MOST_MIRROR_PAIRS = 48
RELAYS, RELAYED = 5, 24  # the brightest scatterers pass the wave on to the next brightest
RELAY_REACH = (1.5, 25.0)


@dataclass(frozen=True, eq=False)
class Ways(Columns):
    """One-way rays. `gain` is the amplitude at the scatterer, over that at 1 m straight ahead."""

    scatterer: np.ndarray
    length: np.ndarray
    rate: np.ndarray  # at which it grows
    azimuth: np.ndarray  # at the radar
    aspect: np.ndarray  # the direction from the scatterer in which it came, in the radar's frame
    gain: np.ndarray
    bounce: np.ndarray  # its first; NaN for a straight way
    tangent: np.ndarray  # of that mirror
    last_bounce: np.ndarray


@dataclass(frozen=True, eq=False)
class _Views(Columns):
    """The radar's images: where it seems to be in a `last` panel, and perhaps a `first`."""

    place: np.ndarray
    velocity: np.ndarray
    first: np.ndarray
    last: np.ndarray


def find_ways(moment: Moment, wavelength: float, max_range: float, faintest: float) -> Ways:
    """Those that can carry an echo of amplitude `faintest`, over that of 1 m² at 1 m."""
    count, nowhere = len(moment.places), np.full(len(moment.places), np.nan, complex)
    straight = _ways(moment, np.arange(count), 0j, moment.velocity, nowhere, nowhere, 1, wavelength)
    mirrored = _mirrored(moment, wavelength)
    ways = straight.followed_by(mirrored)
    ways = ways.take((abs(ways.azimuth) < moment.physics.widest) & (ways.length > NEAREST))
    ways = _audible(moment, ways.take(ways.length < 1.3 * max_range), faintest)
    ways = _audible(moment, _shaded(moment, ways), faintest)
    return ways.followed_by(_relayed(moment, ways))


def _ways(
    moment: Moment,
    scatterer: np.ndarray,
    origin: np.ndarray | complex,
    origin_velocity: np.ndarray | complex,
    first: np.ndarray,
    last: np.ndarray,
    gain: np.ndarray | float,
    wavelength: float,
) -> Ways:
    """From the radar or its image at `origin`, by the bounces `first` and `last`."""
    physics, parts = moment.physics, moment.parts
    level, height = moment.places[scatterer] - origin, parts["height"][scatterer]
    length = np.hypot(abs(level), height - physics.radar_height) + 1e-9
    rate = ((moment.velocities[scatterer] - origin_velocity) * level.conj()).real / length
    leaving = np.angle(np.where(np.isnan(first), level, first))
    # A level array takes the angle from its axis for the azimuth.
    cone = np.arcsin(np.sin(leaving) * abs(level) / length)
    azimuth = np.where(abs(leaving) < np.pi / 2, cone, leaving)

    aspect = -np.exp(1j * np.angle(level))
    facing = parts["facing"][scatterer] * moment.headings[scatterer]
    lobe = np.where(facing == 0, 1, np.clip(0.75 + 0.9 * (facing * aspect.conj()).real, 0.15, 1))
    pattern = np.maximum(np.cos(azimuth), 0) ** physics.pattern * (abs(level) / length) ** 24
    detour = 2 * physics.radar_height * height / length
    road = 1 - physics.road_bounce * np.exp(-2j * np.pi * detour / wavelength)
    gain = gain * lobe * pattern * road / length
    return Ways(scatterer, length, rate, azimuth, aspect, gain, first, 0 * first, last)


def _mirrored(moment: Moment, wavelength: float) -> Ways:
    """By the method of images."""
    panels, places = moment.panels, moment.places
    views = _views(moment)
    mirrors = panels[views.last]
    span = mirrors["end"] - mirrors["start"]
    scale = (1 / span).astype(np.complex64)[:, None]
    target = (places.astype(np.complex64) - mirrors["start"].astype(np.complex64)[:, None]) * scale
    origin = local(mirrors, views.place).astype(np.complex64)[:, None]
    depth = target.imag * -np.sign(origin.imag)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = abs(origin.imag) / (abs(origin.imag) + depth)
        along = origin.real + share * (target.real - origin.real)
        view, point = ((depth > CLEARANCE * abs(scale)) & (along >= 0) & (along < 1)).nonzero()
    share, views = share[view, point], views.take(view)
    mirror, entry = panels[views.last], panels[views.first]
    whole = places[point] - views.place
    last = views.place + share * whole

    # Of two mirrors, the ray must meet the first as well.
    is_double = views.first != views.last
    image, onward = local(entry, 0j).conj(), local(entry, last)
    with np.errstate(divide="ignore", invalid="ignore"):
        along = image.real + image.imag / (image.imag - onward.imag) * (onward - image).real
        meets = (image.imag * onward.imag < 0) & (along >= 0) & (along < 1)
    entry_span = entry["end"] - entry["start"]
    first = np.where(is_double & meets, entry["start"] + np.nan_to_num(along) * entry_span, last)

    rise = moment.parts["height"][point] - moment.physics.radar_height
    fits = (~is_double | meets) & (moment.physics.radar_height + share * rise < mirror["height"])
    gain = _reflection(mirror, whole, share * abs(whole), abs(whole))
    gain *= np.where(is_double, _reflection(entry, first, abs(first), abs(whole)), 1)
    gain *= 10 ** (-moment.physics.roughness_db * (1 + is_double) / 20)
    ways = _ways(moment, point, views.place, views.velocity, first, last, gain, wavelength)
    return replace(ways, tangent=entry_span).take(fits)


def _views(moment: Moment) -> _Views:
    panels = moment.panels
    left = local(panels, 0j).imag
    mirrors = np.isfinite(panels["loss_db"]) & (left != 0) & ((panels["body"] < 0) | (left < 0))
    which = mirrors.nonzero()[0]
    at_radar = np.zeros(len(which), complex)
    once = _behind(panels, _Views(at_radar, at_radar + moment.velocity, which, which), which)

    # A second mirror counts where the first one's beam falls on it.
    one, other = panels[which][:, None], panels
    image, side = local(one, once.place[:, None]), local(other, once.place[:, None]).imag
    start, end = local(one, other["start"]), local(one, other["end"])
    in_front = np.minimum(start.imag * image.imag, end.imag * image.imag) < -1e-6
    edges = [np.angle((at - image) / (0.5 - image)) for at in (0, 1, start, end)]
    lit = np.minimum(np.maximum(*edges[:2]), np.maximum(*edges[2:]))
    lit -= np.maximum(np.minimum(*edges[:2]), np.minimum(*edges[2:]))
    faces = (
        (abs(side) > 1e-3)
        & ((other["body"] < 0) | (side < 0))
        & (which[:, None] != np.arange(len(panels)))
    )
    worth = lit * in_front * faces * 10 ** (-(one["loss_db"] + other["loss_db"]) / 10)
    worth *= abs(one["start"] + one["end"]) ** 0.5 / (1 + 20 * (one["bulge"] + other["bulge"]))
    best = (-worth).argsort(axis=None)[: min(MOST_MIRROR_PAIRS, np.count_nonzero(worth > 0))]
    first, second = np.divmod(best, max(len(panels), 1))
    return once.followed_by(_behind(panels, once.take(first), second))


def _behind(panels: np.ndarray, views: _Views, which: np.ndarray) -> _Views:
    mirror = panels[which]
    place = mirror["start"] + reflected(mirror, views.place - mirror["start"])
    velocity = mirror["velocity"] + reflected(mirror, views.velocity - mirror["velocity"])
    return _Views(place, velocity, views.first, which)


def _reflection(
    mirror: np.ndarray, ray: np.ndarray, distance: np.ndarray, length: np.ndarray
) -> np.ndarray:
    """The amplitude that a bounce leaves, `distance` along a way of that `length`."""
    steepness = abs(np.sin(np.angle(ray / (mirror["end"] - mirror["start"])))) + 1e-3
    spread = 2 * mirror["bulge"] * distance * abs(1 - distance / length)
    loss_db = mirror["loss_db"] + mirror["steep_loss_db"] * steepness
    return -(10 ** (-loss_db / 20)) / np.sqrt(
        (1 + spread / steepness) * (1 + 8 * spread * steepness)
    )


def _shaded(moment: Moment, ways: Ways) -> Ways:
    """Each stretch between the radar, the bounces and the scatterer loses what stands in it."""
    end, top = moment.places[ways.scatterer], moment.parts["height"][ways.scatterer]
    bounced = ~np.isnan(ways.bounce)
    first, last = np.where(bounced, ways.bounce, end), np.where(bounced, ways.last_bounce, end)
    stops = np.array([0 * end, first, last, end])
    travelled = np.cumsum(abs(np.diff(stops, axis=0, prepend=0)), axis=0)
    heights = moment.physics.radar_height + (top - moment.physics.radar_height) * travelled / (
        travelled[-1] + 1e-9
    )
    leg, way = (stops[1:] != stops[:-1]).nonzero()
    ends = (leg, way), (leg + 1, way)
    loss = shadow_db(
        moment.panels, stops[ends[0]], stops[ends[1]], (heights[ends[0]], heights[ends[1]])
    )
    return replace(ways, gain=ways.gain * 10 ** (-np.bincount(way, loss, len(ways)) / 20))


def _audible(moment: Moment, ways: Ways, faintest: float) -> Ways:
    """Those that can be heard together with the best way to their scatterer."""
    gain, best = abs(ways.gain), np.zeros(len(moment.places))
    order = gain.argsort()
    best[ways.scatterer[order]] = gain[order]  # the strongest is written last
    best *= 1.5 * 10 ** (moment.parts["rcs_db"] / 20)
    return ways.take(gain * best[ways.scatterer] > faintest)


def _relayed(moment: Moment, ways: Ways) -> Ways:
    """A bright scatterer lights up others, as a small mirror would in all directions."""
    straight = ways.take(np.isnan(ways.bounce))
    # Not by the gain, or the choice would change with every fade.
    size = 10 ** (moment.parts["rcs_db"][straight.scatterer] / 20)
    brightest = (-size / straight.length).argsort()[:RELAYED]
    pairs = np.meshgrid(brightest[:RELAYS], brightest)
    via, to = (straight.take(index.ravel()) for index in pairs)
    place, velocity = moment.places[via.scatterer], moment.velocities[via.scatterer]
    onward = moment.places[to.scatterer] - place
    distance, aspect = abs(onward) + 1e-9, -np.exp(1j * np.angle(onward))
    gain = via.gain * size[pairs[0].ravel()] / distance / np.sqrt(4 * np.pi)
    gain *= np.minimum(abs(to.gain) * to.length, 1) * 10 ** (moment.physics.relay_db / 20)
    rate = via.rate - ((moment.velocities[to.scatterer] - velocity) * aspect.conj()).real
    tangent = 1j * (aspect * -1 + via.aspect)
    relayed = Ways(
        to.scatterer, via.length + distance, rate, via.azimuth, aspect, gain, place, tangent, place
    )
    return relayed.take((distance > RELAY_REACH[0]) & (distance < RELAY_REACH[1]))
