"""Each candidate's likeliest source and mirror: C++, and its NumPy reference.

The mirror of a target and its image is the perpendicular bisector of the two. So each nearer point
says where the candidate's ray must have bounced, and what Doppler the candidate must have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import with_compiled
from ghost_filter.numerics import clamp, least_in_group, wrapped

CELLS = 256  # along each side of the map of reflectors
STRIDES = 2  # to either side of a bounce, at which that map is read


class Rules(NamedTuple):
    """Which pairs of points may be a target and its image, and which of them is the likeliest."""

    min_apart: float  # metres from a target to its image
    farther: float  # metres by which a source may be farther than its image
    vehicle_length: float  # rms: a mirror may show another scatterer than the radar sees
    speed_error: float  # m/s, rms
    cross_speed: float  # m/s, rms, of traffic across its lane
    angle_error: float
    least_offset: float  # of a lengthwise mirror from our way; twice its least from a target
    least_facing: float  # the cosine between a ray and the road, where it divides
    least_slanted_facing: float
    clearance: float  # metres from a bounce to either end of the ray
    most_lengthwise: float  # of the squared miss
    most_slanted: float
    grid: float  # metres: a cell of the map of reflectors
    stride: float  # metres along a mirror
    support_worth: float  # log-odds, of a mirror that has points all along
    loss_worth: float  # log-odds for each dB by which the source is stronger
    most_loss_db: float
    earlier_cost: float  # log-odds, of a source that only an earlier frame has


class Match(NamedTuple):
    """For each candidate, its likeliest source. Where it has none, `miss` is infinite."""

    miss: np.ndarray  # in standard deviations
    source: np.ndarray  # its index, as a float; -1 if none
    loss_db: np.ndarray
    bounce_x: np.ndarray
    bounce_y: np.ndarray
    static_support: np.ndarray  # the share of the mirror's length that has static points
    moving_support: np.ndarray
    shift: np.ndarray  # along the road from the source; for a slanted mirror, the sine of its slant


class _Points(NamedTuple):
    range: np.ndarray
    ray: np.ndarray
    ground_speed: np.ndarray
    level_db: np.ndarray
    is_earlier: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray) -> _Points:
        return cls(table[0], np.exp(1j * table[1]), *table[2:])


_Fit = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # miss², distance, tangent, shift
_NONE = np.array([np.inf, -1, np.nan, np.nan, np.nan, 0, 0, np.nan])


@with_compiled
def match_mirrors(
    candidates: np.ndarray,
    sources: np.ndarray,
    static: np.ndarray,
    moving: np.ndarray,
    heading: complex,
    curvature: float,
    span: float,
    rules: Rules,
) -> np.ndarray:
    """A `Match` by a mirror along the road, and one by a mirror in any direction, as one array.

    Points are [(range, azimuth, ground speed, level, is of an earlier frame), point]; a candidate
    whose speed is NaN is left out. `static` and `moving` are the places x + iy that may reflect.
    """
    held = np.zeros(CELLS * (CELLS + 2), np.uint8)
    for bit, places in ((1, static), (2, moving)):
        first = _cell(places - rules.grid * (0.5 + 0.5j), rules.grid)
        held[first[:, None] + [0, 1, CELLS, CELLS + 1]] |= bit

    images, targets = _Points.of(candidates), _Points.of(sources)
    apart = abs(targets.range * targets.ray - (images.range * images.ray)[:, None])
    is_nearer = targets.range < images.range[:, None] + rules.farther
    point, source = (is_nearer & (apart > rules.min_apart)).nonzero()
    image, target = _Points(*(c[point] for c in images)), _Points(*(c[source] for c in targets))

    found = np.tile(_NONE[:, None], (2, 1, candidates.shape[1]))
    with np.errstate(all="ignore"):
        fits = (
            _lengthwise(image, target, heading, curvature, span, rules),
            _slanted(image, target, heading, span, rules),
        )
    for match, fit in zip(found, fits, strict=True):
        pair = np.isfinite(fit[0]).nonzero()[0]
        miss, distance, tangent, shift = (column[pair] for column in fit)
        bounce, strides = distance * image.ray[pair], np.arange(-STRIDES, STRIDES + 1)
        bits = held[_cell(bounce[:, None] + rules.stride * tangent[:, None] * strides, rules.grid)]
        support = (bits & 1).mean(axis=1), (bits >> 1).mean(axis=1)
        loss_db = (target.level_db - image.level_db)[pair]
        cost = miss / 2 - rules.loss_worth * np.fmin(loss_db, rules.most_loss_db)
        cost += rules.earlier_cost * target.is_earlier[pair]
        best = least_in_group(point[pair], cost - rules.support_worth * np.maximum(*support))
        columns = np.sqrt(miss), source[pair], loss_db, bounce.real, bounce.imag, *support, shift
        match[:, point[pair[best]]] = np.array(columns)[:, best]
    return found


def _lengthwise(
    image: _Points, target: _Points, heading: complex, curvature: float, span: float, rules: Rules
) -> _Fit:
    """A mirror along the road keeps the place along it and the speed along it."""
    far, near = (on_road(one.range * one.ray, heading, curvature) for one in (image, target))
    speed = target.ground_speed / at_least(facing(near, curvature), rules.least_facing)
    spread = rules.speed_error + rules.angle_error * abs(speed * far.imag) / abs(far)
    miss = (wrapped(image.ground_speed - speed * facing(far, curvature), span) / spread) ** 2
    miss += ((far - near).real / rules.vehicle_length) ** 2
    offset = (far + near).imag / 2
    holds = offset * (far - near).imag > rules.least_offset * abs(offset)
    holds &= (abs(offset) > rules.least_offset) & (miss < rules.most_lengthwise)
    share = offset / far.imag
    tangent = heading * np.exp(1j * curvature * far.real * share)
    return np.where(holds, miss, np.inf), image.range * share, tangent, (far - near).real


def _slanted(image: _Points, target: _Points, heading: complex, span: float, rules: Rules) -> _Fit:
    """The traffic runs along the road, or along the mirror."""
    normal = image.range * image.ray - target.range * target.ray
    distance = (image.range**2 - target.range**2) / (2 * (normal * image.ray.conj()).real + 1e-9)
    tangent = 1j * normal / abs(normal)
    onward, miss = tangent**2 * image.ray.conj(), np.full(len(normal), np.inf)
    for way in (heading, tangent):
        cosine = at_least((target.ray * np.conj(way)).real, rules.least_slanted_facing)
        expected = target.ground_speed * (onward * np.conj(way)).real / cosine
        crossing = rules.cross_speed * abs((onward * target.ray.conj()).imag / cosine)
        change = wrapped(image.ground_speed - expected, span)
        miss = np.minimum(miss, (change / (rules.speed_error + crossing)) ** 2)
    holds = (distance > rules.clearance) & (distance < image.range - rules.clearance)
    holds &= miss < rules.most_slanted
    return np.where(holds, miss, np.inf), distance, tangent, abs((tangent * np.conj(heading)).imag)


def on_road(place: np.ndarray, heading: complex, curvature: float) -> np.ndarray:
    """Along a way that starts at the radar, plus i times the offset to the left of it."""
    turned = place * heading.conjugate()
    return turned - 0.5j * curvature * turned.real**2


def facing(place_on_road: np.ndarray, curvature: float) -> np.ndarray:
    """The cosine between the ray to a place and the road there."""
    return np.cos(np.angle(place_on_road) - curvature * place_on_road.real / 2)


def at_least(cosine: np.ndarray, least: float) -> np.ndarray:
    """In size, with the same sign."""
    return np.copysign(np.maximum(abs(cosine), least), cosine)


def _cell(place: np.ndarray, grid: float) -> np.ndarray:
    x, y = (clamp(part / grid + CELLS / 2, 0, CELLS - 1) for part in (place.real, place.imag))
    return x.astype(np.intp) * CELLS + y.astype(np.intp)
