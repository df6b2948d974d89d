"""The echoes of one moment: out by one way to a scatterer, and back by the same or another."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ghost_filter import paths
from ghost_filter.numerics import phasors
from ghost_filter.simulation.echoes import Echoes
from ghost_filter.simulation.traffic.sight import Ways, find_ways
from ghost_filter.simulation.traffic.world import Moment

MOST_RETURN = 0.2  # of an echo's amplitude that its second trip has, however near the target


def find_echoes(moment: Moment, wavelength: float, max_range: float) -> tuple[Echoes, np.ndarray]:
    """The echoes, and the scatterer of each."""
    faintest = 10 ** ((moment.physics.faintest_db - moment.physics.snr_at_1_m_db) / 20)
    ways = find_ways(moment, wavelength, max_range, faintest)
    out, back = _two_ways(ways.scatterer)

    # The radar equation.
    strength = ways.gain[out] * ways.gain[back] * _scattering(ways, out, back, moment, wavelength)

    # A direct echo comes off our own front, and makes the trip again.
    direct = ((out == back) & np.isnan(ways.bounce[out])).nonzero()[0]
    returned = strength[direct] * 10 ** (moment.physics.our_front_db / 20) / (4 * math.pi)
    again = ways.take(out[direct])
    as_a_plate = moment.physics.our_front_reach / again.length * np.cos(again.azimuth) ** 6
    returned /= np.maximum(abs(returned) / np.minimum(as_a_plate, MOST_RETURN), 1)
    rows = len(ways) + np.arange(len(again))
    ways = ways.followed_by(replace(again, length=2 * again.length, rate=2 * again.rate))
    second_trip = np.repeat([False, True], [len(out), len(rows)])
    out, back = np.append(out, rows), np.append(back, rows)
    strength = np.append(strength, strength[direct] * returned)

    heard = (abs(strength) > faintest) & (ways.length[out] + ways.length[back] < 2 * max_range)
    ends = np.column_stack([out, back])[heard]
    amplitude = strength[heard] * 10 ** (moment.physics.snr_at_1_m_db / 20)
    truth = _truth(ways, ends, amplitude, second_trip[heard], len(moment.places))
    ray = np.exp(1j * ways.azimuth)
    echoes = Echoes(_xy((ways.length * ray)[ends]), _xy((ways.rate * ray)[ends]), truth)
    return echoes, ways.scatterer[ends[:, 0]]


def _two_ways(scatterer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All ordered pairs of ways to one scatterer."""
    order = np.argsort(scatterer, kind="stable")
    count = np.bincount(scatterer)
    out, choice = np.nonzero(np.arange(count.max(initial=0)) < count[scatterer[order], None])
    first = np.cumsum(count) - count
    return order[out], order[first[scatterer[order[out]]] + choice]


def _scattering(
    ways: Ways, out: np.ndarray, back: np.ndarray, moment: Moment, wavelength: float
) -> np.ndarray:
    """The root of the radar cross-section, with its phase.

    The facets' sum depends on both aspects, so a target, its pair and its image fade apart, while
    the two legs of a pair stay equal.
    """
    which, parts, physics = ways.scatterer[out], moment.parts, moment.physics
    bisector = (ways.aspect[out] + ways.aspect[back]) / moment.headings[which]
    turns = (parts["facet_place"][which] * bisector.conj()[:, None]).real / wavelength
    turns += ((parts["facet_phase"] + parts["facet_drift"] * moment.time) % 1)[which]
    level_db = parts["rcs_db"][which]
    level_db -= physics.bistatic_loss_db * np.minimum(
        abs(ways.aspect[out] - ways.aspect[back]), 1.4
    )
    return 10 ** (level_db / 20) * (phasors(turns) @ np.sqrt(physics.facet_powers))


def _truth(
    ways: Ways, ends: np.ndarray, amplitude: np.ndarray, second_trip: np.ndarray, scatterers: int
) -> np.ndarray:
    out, back = ends.T
    bounced = ~np.isnan(ways.bounce)
    is_leg = out != back
    is_image = bounced[out] & ~is_leg
    is_direct = ~(is_leg | is_image | second_trip)

    truth = paths.new_paths(len(ends))
    truth["cell"] = -1
    truth["kind"] = np.select([is_direct, is_leg], [paths.DIRECT, paths.FIRST_ORDER], paths.MIRROR)
    causes = [paths.CAUSES.index(cause) for cause in (paths.PAIR, paths.IMAGE, paths.SECOND_TRIP)]
    truth["cause"] = np.select([is_leg, is_image, second_trip], causes)
    truth["ghost_probability"] = ~is_direct
    truth["range"] = (ways.length[out] + ways.length[back]) / 2
    truth["doppler_velocity"] = (ways.rate[out] + ways.rate[back]) / 2
    truth["dod"], truth["doa"] = ways.azimuth[out], ways.azimuth[back]
    truth["snr_db"] = 20 * np.log10(np.abs(amplitude))
    truth["amplitude"] = amplitude / np.abs(amplitude)
    paths.place(truth)

    at_wall = np.where(bounced[out], out, back)
    truth["wall_x"] = ways.bounce[at_wall].real
    truth["wall_y"] = np.where(bounced[at_wall], ways.bounce[at_wall].imag, np.nan)
    truth["wall_direction"] = np.angle(ways.tangent[at_wall] ** 2) / 2
    direct_row = np.full(scatterers, -1)
    direct_row[ways.scatterer[out[is_direct]]] = np.flatnonzero(is_direct)
    truth["source"] = np.where(is_direct, -1, direct_row[ways.scatterer[out]])
    return truth


def _xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)
