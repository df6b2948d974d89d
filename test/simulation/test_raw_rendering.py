from dataclasses import replace

import numpy as np
import pytest
from exact_worlds import exact_echoes, target, wall
from raw_scenes import LAYOUT, WAVEFORM, render

from ghost_filter import Pipeline
from ghost_filter.frontend import FrontEnd
from ghost_filter.layout import SPEED_OF_LIGHT
from ghost_filter.simulation.raw import NOISE_RMS, render_frame


def test_samples_follow_the_exact_path_length_at_every_instant():
    waveform = replace(WAVEFORM, tx_order=(2, 0, 1, 5, 4, 3))
    range_, azimuth, velocity = 11.0, 0.7, -25.0
    cube = render(range_, azimuth, velocity, 120, waveform=waveform)

    loop, slot, rx, sample = np.indices(cube.shape)
    fast = sample / waveform.sample_rate
    time = (loop * waveform.slots + slot) * waveform.chirp_period + fast
    target = (range_ + velocity * (time - time.mean())) * np.exp(1j * azimuth)
    tx = np.array(waveform.tx_order)[slot]
    length = np.abs(target - 1j * LAYOUT.tx[tx, 0]) + np.abs(target - 1j * LAYOUT.rx[rx, 0])
    frequency = waveform.start_frequency + waveform.slope * fast
    exact = np.exp(2j * np.pi * frequency * length / SPEED_OF_LIGHT)
    match = np.abs(np.vdot(exact, cube)) / np.linalg.norm(exact) / np.linalg.norm(cube)
    assert match > 0.9999


def test_an_echo_beyond_the_last_bin_leaves_only_noise():
    assert render(50.0, 0.0, 0.0, 90).std() == pytest.approx(NOISE_RMS, rel=0.01)


def test_a_fast_pair_is_unfolded_and_removed():
    rng = np.random.default_rng(0)
    echoes = exact_echoes([target(14 + 2j, 42.0, -19.0)], [wall(-5.0, 4.0)])
    cube = render_frame(LAYOUT, WAVEFORM, echoes, np.ones((6, 8)), rng)
    paths = Pipeline(LAYOUT).process(FrontEnd(LAYOUT, WAVEFORM).process(cube)).paths
    legs, true_legs = (
        np.sort(rows[rows["kind"] == "first_order"], order="doa") for rows in (paths, echoes.truth)
    )
    for field in ("dod", "doa", "range", "doppler_velocity"):
        assert legs[field] == pytest.approx(true_legs[field], abs=0.06)
