"""The echoes of one moment: out by one way to a scatterer, and back by the same or another."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter import paths
from ghost_filter.numerics import phasors
from ghost_filter.simulation.tracing import Echoes
from ghost_filter.simulation.traffic.sight import find_ways
from ghost_filter.simulation.traffic.world import Moment

SNR_AT_1_M_DB = 95.0  # of 1 m² straight ahead, with the array's gain; so 24 dB at 60 m
FAINTEST_DB = 8.0  # weaker echoes are left out; a CFAR on 48 channels finds them from 17 dB
OUR_FRONT_RCS = 100.0  # m²: a flat, upright number plate and grille
FACET_WEIGHTS = np.sqrt([0.6, 0.25, 0.15])  # one facet leads, so the fading is Rician


def find_echoes(moment: Moment, wavelength: float, max_range: float) -> tuple[Echoes, np.ndarray]:
    """The echoes, and the scatterer of each."""
    ways = find_ways(moment, wavelength, max_range)
    routes = ways[_two_ways(ways["scatterer"])]  # [path, (out, back)]

    # The radar equation, in amplitudes over the noise.
    strength = _scattering(routes, moment, wavelength) * routes["gain"].prod(axis=1)
    is_direct = np.isnan(routes["bounce"]).all(axis=1)
    again = routes[is_direct]
    again["place"] *= 2
    again["velocity"] *= 2
    strength_again = strength[is_direct] ** 2 * math.sqrt(OUR_FRONT_RCS) / (4 * math.pi)

    second_trip = np.repeat([False, True], [len(routes), len(again)])
    routes = np.concatenate([routes, again])
    amplitude = 10 ** (SNR_AT_1_M_DB / 20) * np.concatenate([strength, strength_again])
    heard = np.abs(amplitude) > 10 ** (FAINTEST_DB / 20)
    heard &= np.abs(routes["place"]).mean(axis=1) < max_range
    routes = routes[heard]
    truth = _truth(routes, amplitude[heard], second_trip[heard], len(moment.places))
    return Echoes(_xy(routes["place"]), _xy(routes["velocity"]), truth), routes["scatterer"][:, 0]


def _two_ways(scatterer: np.ndarray) -> np.ndarray:
    """All ordered pairs [path, 2] of ways to one scatterer."""
    order = np.argsort(scatterer, kind="stable")
    count = np.bincount(scatterer)
    out, choice = np.nonzero(np.arange(count.max(initial=0)) < count[scatterer[order], None])
    first = np.cumsum(count) - count
    return np.column_stack([order[out], order[first[scatterer[order[out]]] + choice]])


def _scattering(routes: np.ndarray, moment: Moment, wavelength: float) -> np.ndarray:
    """The root of the radar cross-section, with its phase.

    The facets' sum depends on both aspects, so a target, its pair and its image fade apart, while
    the two legs of a pair stay equal.
    """
    parts = moment.parts[routes["scatterer"][:, 0]]
    bisector = routes["aspect"].sum(axis=1, keepdims=True)
    turns = (parts["facet_place"] * bisector.conj()).real / wavelength
    turns += (parts["facet_phase"] + parts["facet_drift"] * moment.time) % 1
    return 10 ** (parts["rcs_db"] / 20) * (phasors(turns) @ FACET_WEIGHTS)


def _truth(
    routes: np.ndarray, amplitude: np.ndarray, second_trip: np.ndarray, scatterers: int
) -> np.ndarray:
    place, bounced = routes["place"], ~np.isnan(routes["bounce"])
    is_leg = place[:, 0] != place[:, 1]
    is_image = bounced[:, 0] & ~is_leg
    is_direct = ~(is_leg | is_image | second_trip)

    truth = paths.new_paths(len(routes))
    truth["cell"] = -1
    truth["kind"] = np.select([is_direct, is_leg], [paths.DIRECT, paths.FIRST_ORDER], paths.MIRROR)
    causes = [paths.CAUSES.index(cause) for cause in (paths.PAIR, paths.IMAGE, paths.SECOND_TRIP)]
    truth["cause"] = np.select([is_leg, is_image, second_trip], causes)
    truth["range"] = np.abs(place).mean(axis=1)
    receding = (routes["velocity"] * place.conj()).real / np.abs(place)
    truth["doppler_velocity"] = receding.mean(axis=1)
    truth["dod"], truth["doa"] = np.angle(place).T
    truth["snr_db"] = 20 * np.log10(np.abs(amplitude))
    truth["amplitude"] = amplitude / np.abs(amplitude)
    paths.place(truth)

    at_wall = np.where(bounced[:, 0], routes[:, 0], routes[:, 1])
    truth["wall_x"] = at_wall["bounce"].real
    truth["wall_y"] = np.where(bounced.any(axis=1), at_wall["bounce"].imag, np.nan)
    truth["wall_direction"] = np.angle(at_wall["tangent"])
    direct_row = np.full(scatterers, -1)
    direct_row[routes["scatterer"][is_direct, 0]] = np.flatnonzero(is_direct)
    truth["source"] = np.where(is_direct, -1, direct_row[routes["scatterer"][:, 0]])
    return truth


def _xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)
