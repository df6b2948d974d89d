"""Small raw frames with known targets."""

from dataclasses import replace

import numpy as np

from ghost_filter import load_layout
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

LAYOUT = load_layout("filled_6x8")
WAVEFORM = replace(road_waveform(LAYOUT), samples=128, loops=32, sample_rate=10e6)  # sees 37 m
RANGES = np.array([6.1, 9.7, 14.2])
AZIMUTHS = np.array([-0.6, 0.1, 0.45])
VELOCITIES = np.array([-3.3, 0.0, 20.9])


def render(
    ranges=RANGES,
    azimuths=AZIMUTHS,
    velocities=VELOCITIES,
    snr_db=40,
    layout=LAYOUT,
    waveform=WAVEFORM,
    seed=0,
):
    rng = np.random.default_rng(seed)
    echoes = point_targets(ranges, azimuths, velocities, snr_db, rng)
    return render_frame(layout, waveform, echoes, np.ones((layout.num_tx, layout.num_rx)), rng)


def plane_wave_share(layout, cells, azimuths):
    """The share of each cell's energy that lies in a direct path from its azimuth."""
    wave = layout.steering(azimuths, azimuths)
    along = np.abs((wave.conj() * cells.snapshots).sum(axis=(1, 2))) ** 2 / wave[0].size
    return along / (np.abs(cells.snapshots) ** 2).sum(axis=(1, 2))


def assert_the_three_targets(front_end, cells):
    waveform = front_end.waveform
    assert len(cells) == 3
    assert np.abs(cells.range - RANGES).max() < 0.15 * waveform.range_resolution
    assert np.abs(cells.doppler_velocity - VELOCITIES).max() < 0.1 * waveform.velocity_resolution
    assert plane_wave_share(front_end.layout, cells, AZIMUTHS).min() > 0.93
