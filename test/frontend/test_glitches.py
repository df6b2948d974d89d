from dataclasses import replace

import numpy as np
import pytest
from raw_scenes import LAYOUT, WAVEFORM, assert_the_three_targets, render

from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.damage.glitches import GLITCH

NOISE = 20  # the rms of a rendered sample


def glitch(cube, level, places, turns):
    """A phase that runs on from chirp to chirp, at the same samples of each."""
    loops, slots, receivers, _ = cube.shape
    chirps = np.exp(2j * np.pi * turns * np.arange(loops * slots)).reshape(loops, slots, 1)
    added = level * NOISE * chirps * np.exp(0.9j * np.arange(receivers))
    cube = cube.copy()
    cube[..., places] += (added if np.iscomplexobj(cube) else added.real)[..., None]
    return cube


@pytest.mark.parametrize(
    ("level", "places", "turns"),
    [
        (2, [60], 0.09),
        (4, [64], 0.0),
        (10, [30], -0.31),
        (100, [70], 0.013),
        (3, [50, 51, 52], 0.2),
    ],
)
def test_a_glitch_in_each_chirp_is_taken_out_and_named(level, places, turns):
    front_end = FrontEnd(LAYOUT, WAVEFORM, quiet=True)
    assert_the_three_targets(front_end, front_end.process(glitch(render(), level, places, turns)))
    assert front_end.warnings == [GLITCH]


def test_a_jump_of_the_echoes_phase_is_taken_out():
    cube = render(snr_db=75)
    cube[..., 66] *= np.exp(1j)
    front_end = FrontEnd(LAYOUT, WAVEFORM, quiet=True)
    assert_the_three_targets(front_end, front_end.process(cube))


def test_a_glitch_in_real_samples_is_taken_out():
    waveform = replace(WAVEFORM, sample_order="real")
    cube = glitch(render(waveform=waveform).real, 8, [60], 0.09)
    front_end = FrontEnd(LAYOUT, waveform, quiet=True)
    assert_the_three_targets(front_end, front_end.process(cube))


def test_static_clutter_at_every_range_is_no_glitch():
    rng = np.random.default_rng(0)
    cube = render(rng.uniform(3, 36, 150), rng.uniform(-1, 1, 150), 0.0, rng.uniform(20, 40, 150))
    front_end = FrontEnd(LAYOUT, WAVEFORM, quiet=True)
    assert len(front_end.process(cube)) > 30
    assert GLITCH not in front_end.warnings
