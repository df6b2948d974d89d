"""Scans of points that move in straight lines, for the tests of own motion."""

from dataclasses import replace

import numpy as np

from ghost_filter.points import Scan

PERIOD = 0.05


def verge(count=150, seed=0):
    """The places of static objects all round the radar's way."""
    rng = np.random.default_rng(seed)
    return rng.uniform(-90, 150, count) + 1j * rng.uniform(-40, 40, count)


def truck(centre, count=60, seed=0):
    rng = np.random.default_rng(seed)
    return centre + rng.uniform(-6, 6, count) + 1j * rng.uniform(-1.2, 1.2, count)


def scan_of(*groups, seed=0):
    """Each group is places and their velocity, as the radar sees them."""
    places = np.concatenate([np.zeros(0), *(places for places, _ in groups)])
    velocity = np.concatenate([np.zeros(0), *(np.full(len(p), v) for p, v in groups)])
    seen = (abs(np.angle(places)) < 1.2) & (abs(places) < 90) & (abs(places) > 1)
    places, noise = places[seen], np.random.default_rng(seed).normal(size=(3, seen.sum()))
    doppler = (velocity[seen] * places.conj()).real / abs(places)
    measured = np.array([abs(places), np.angle(places), doppler])
    return Scan(*(measured + noise * [[0.03], [0.004], [0.04]]))


def wrapped(scan, span):
    doppler = (scan.doppler_velocity + span / 2) % span - span / 2
    return replace(scan, doppler_velocity=doppler, velocity_span=span)


def drive(velocities, yaw_rate=0.0, escort=(), count=300):
    """A scan for each of the radar's velocities. The `escort`'s places keep pace with it."""
    places = verge(count)
    for index, velocity in enumerate(velocities):
        yield scan_of((places, -velocity), (np.array(escort), 0), seed=index)
        places = (places - velocity * PERIOD) * np.exp(-1j * yaw_rate * PERIOD)
