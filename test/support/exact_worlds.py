"""Small worlds whose echoes can be worked out by hand."""

from dataclasses import replace

import numpy as np

from ghost_filter.simulation.traffic import bodies
from ghost_filter.simulation.traffic.echoes import find_echoes
from ghost_filter.simulation.traffic.point_scenes import STEADY
from ghost_filter.simulation.traffic.world import Barrier, World

EXACT = replace(STEADY, pattern=0.0, faintest_db=10.0)


def target(place, snr_db=40.0, speed=0.0):
    """One scatterer at x + iy, whose direct echo has that SNR. It moves along x."""
    parts = np.zeros(1, bodies.PART_DTYPE)
    parts["rcs_db"] = snr_db - EXACT.snr_at_1_m_db + 40 * np.log10(abs(place))
    parts["height"] = EXACT.radar_height
    return bodies.Body(complex(place), parts, speed, is_road_user=bool(speed))


def wall(offset, loss_db=5.0, **shape):
    """A flat mirror along x that casts no shadow."""
    return Barrier(offset, loss_db, 0.0, **shape)


def exact_world(targets, walls=(), speed=0.0, **physics):
    return World(targets, walls, speed, physics=replace(EXACT, **physics))


def exact_echoes(targets, walls=(), speed=0.0, **physics):
    """Of targets within 120 m. Beside one wall: the direct path, the two legs, the image."""
    return find_echoes(exact_world(targets, walls, speed, **physics).at(0), 0.0039, 200)[0]
