from dataclasses import replace

import numpy as np
import pytest
from faulty_scenes import BOARD, RANGES, TDM, assert_the_four_targets, filtered, scene, targets_at

from ghost_filter.board import BoardSettings
from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.damage.mender import INCOMPLETE, JAMMED
from ghost_filter.sample_order import to_samples, to_words
from ghost_filter.simulation.cells import complex_normal
from ghost_filter.simulation.interference import with_bursts
from ghost_filter.simulation.raw import NOISE_RMS, doppler_divided, render_frame

DDM = doppler_divided(TDM, 1)
EACH_WAVEFORM = pytest.mark.parametrize("waveform", [TDM, DDM], ids=["tdm", "ddm"])
STRONG = (75, 26, 33, 26)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@EACH_WAVEFORM
@pytest.mark.parametrize(
    ("level_db", "length", "snr_db"),
    [(12, 16, 40), (30, 6, 40), (50, 24, 40), (22, 12, 75)],
    ids=["faint", "short", "loud", "under an echo"],
)
def test_bursts_cost_no_target_and_make_no_point(waveform, level_db, length, snr_db, rng):
    cube = scene(waveform, snr_db=(snr_db, 26, 33, 26))
    front_end, result = filtered(with_bursts(cube, BOARD, rng, 0.4, level_db, length), waveform)
    assert_the_four_targets(result)
    assert 0.5 < front_end.interference / (0.4 * length / waveform.samples) < 2.2
    assert front_end.warnings == []


def test_bursts_in_real_samples_are_blanked(rng):
    cube = with_bursts(scene(snr_db=(43, 29, 36, 29)), BOARD, rng)
    assert_the_four_targets(filtered(cube.real)[1])


def test_bursts_that_clip_the_adc_do_not_stop_the_test(rng):
    cube = with_bursts(scene(), BOARD, rng, level_db=70)
    front_end, result = filtered(to_samples(to_words(cube, "iq"), "iq", cube.shape))
    assert_the_four_targets(result)
    assert front_end.warnings == []


def test_a_drowned_frame_stays_untested(rng):
    front_end, result = filtered(with_bursts(scene(), BOARD, rng, 1.0, 30, 36))
    assert front_end.warnings == [JAMMED]
    assert not result.tested.any()


def test_the_share_is_the_latest_frames_and_the_samples_are_left_alone(rng):
    front_end, cube = FrontEnd(BOARD, TDM), with_bursts(scene(), BOARD, rng)
    before = cube.copy()
    front_end.process(scene())
    front_end.process(cube)
    assert front_end.interference > 0
    assert np.array_equal(cube, before)
    front_end.process(scene())
    assert front_end.interference == 0


@pytest.mark.parametrize("kind", ["posts", "clutter", "rotor"])
def test_echoes_are_not_taken_for_bursts(kind, rng):
    echoes = {
        "posts": (np.arange(1, 9.5, 0.3125), 0.0, 1.0, 50),  # in phase, they make pulses
        "clutter": (*rng.uniform([1, -1, -4], [9.5, 1, 4], (120, 3)).T, rng.uniform(20, 50, 120)),
        "rotor": (rng.uniform(3.0, 3.01, 25), 0.2, np.linspace(-4.4, 4.4, 25), 45),
    }[kind]
    cube = render_frame(BOARD, TDM, targets_at(*echoes), np.ones((3, 4)), rng)
    assert filtered(cube)[0].interference == 0


@EACH_WAVEFORM
@pytest.mark.parametrize(("rx", "rise_db"), [(0, 10), (2, 20), (3, 30)])
def test_a_noisy_receiver_makes_no_point_and_is_named(waveform, rx, rise_db, rng):
    cube = scene(waveform, snr_db=(40, 30, 33, 30))
    cube[:, :, rx] += NOISE_RMS * 10 ** (rise_db / 20) * complex_normal(rng, cube[:, :, rx].shape)
    front_end, result = filtered(cube, waveform)
    assert_the_four_targets(result)
    assert [warning[:4] for warning in front_end.warnings] == [f"RX {rx}"]


def test_one_noisy_channel_makes_no_point(rng):
    cube = scene()
    cube[:, 1, 2] += 30 * NOISE_RMS * complex_normal(rng, cube[:, 1, 2].shape)
    assert_the_four_targets(filtered(cube)[1])


@pytest.mark.parametrize("gains", [(1, 4, 1, 1), (1, 0.03, 0.03, 1)], ids=["hot", "weak"])
def test_more_gain_is_not_more_noise(gains):
    front_end = FrontEnd(BOARD, TDM)
    cells = front_end.process(scene(snr_db=(50, 30, 33, 30)) * np.array(gains)[:, None])
    assert np.abs(cells.range[:, None] - RANGES).min(axis=0).max() < 0.03
    assert front_end.warnings == []


@EACH_WAVEFORM
def test_short_runs_of_zeros_are_filled(waveform):
    cube = scene(waveform, snr_db=STRONG)
    cube[5::4, 0, 1, 41:75] = 0
    front_end, result = filtered(cube, waveform)
    assert_the_four_targets(result)
    assert front_end.warnings == []


@pytest.mark.parametrize("packets", [[60], range(3, 135, 9), range(50, 60)], ids=len)
def test_lost_packets_make_no_cells(packets):
    cube = scene(snr_db=STRONG)
    for packet in packets:
        cube.reshape(-1)[364 * packet : 364 * (packet + 1)] = 0
    front_end = FrontEnd(BOARD, TDM)
    assert front_end.process(cube).range == pytest.approx(np.sort([*RANGES, 3.7]), abs=0.03)
    assert front_end.warnings == [INCOMPLETE]


@EACH_WAVEFORM
@pytest.mark.parametrize("image_db", [-25, -45])
def test_an_iq_image_makes_no_point(waveform, image_db, rng):
    cube = scene(waveform, snr_db=(75, 60, 33, 26))
    imbalance = 10 ** (image_db / 20) * np.exp(2j * np.pi * rng.random((4, 1)))
    assert_the_four_targets(filtered(cube + imbalance * cube.conj(), waveform)[1])


def test_an_echo_where_an_image_would_lie_is_kept(rng):
    ranges = [1.5, TDM.samples * TDM.range_resolution - 1.5]
    echoes = targets_at(ranges, [0.1, 0.3], 0.0, np.array([70, 30]))
    cells = FrontEnd(BOARD, TDM).process(render_frame(BOARD, TDM, echoes, np.ones((3, 4)), rng))
    assert cells.range == pytest.approx(ranges, abs=0.03)


def test_the_image_band_holds_no_cells(rng):
    waveform = replace(TDM, board=BoardSettings(image_band=True))
    echoes = targets_at([2.0, 6.0, 7.0, 8.0], 0.1, 0.0, np.array([30, 50, 50, 50]))
    front_end = FrontEnd(BOARD, waveform)
    cells = front_end.process(render_frame(BOARD, waveform, echoes, np.ones((3, 4)), rng))
    assert cells.range == pytest.approx([2.0], abs=0.03)
    assert front_end.warnings == []
