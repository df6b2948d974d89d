from dataclasses import replace

import numpy as np
import pytest
from faulty_scenes import BOARD, TDM, filtered, scene, targets_at, with_pairs
from raw_scenes import LAYOUT, WAVEFORM, render

from ghost_filter import load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.checks.slots import CODED
from ghost_filter.frontend.doppler_division import OTHER_SHIFTS
from ghost_filter.sample_order import to_samples, to_words
from ghost_filter.simulation.raw import doppler_divided, render_frame

LOUD = (45, 38, 40, 36)


def read_as(cube, waveform, layout=BOARD):
    """The only warning, if the chirps of `cube` are cut into this waveform's loops."""
    chirps = cube.reshape(-1, *cube.shape[2:])
    waveform = replace(waveform, loops=len(chirps) // waveform.slots)
    cube = chirps[: waveform.loops * waveform.slots].reshape(waveform.loops, -1, *cube.shape[2:])
    front_end, result = filtered(cube, waveform, layout)
    assert not result.tested.any()
    (warning,) = front_end.warnings
    return warning


@pytest.mark.parametrize(
    ("sent", "stated"),
    [((0, 2, 1), (0, 2)), ((0, 2), (0, 2, 1)), ((0,), (0, 2, 1)), ((0, 1, 2, 1), (0, 2))],
    ids=str,
)
def test_a_wrong_number_of_slots_is_named(sent, stated):
    cube = scene(replace(TDM, tx_order=sent), snr_db=LOUD)
    warning = read_as(cube, replace(TDM, tx_order=stated))
    assert f"every {len(sent)} chirps, but the waveform has {len(stated)} slots" in warning


@pytest.mark.parametrize(
    ("preset", "empty_bands"), [("awr1843", 1), ("awr1843", 3), ("awr2944", 2), ("sla_6x8", 2)]
)
def test_doppler_division_taken_for_time_division_is_named(preset, empty_bands):
    layout = load_layout(preset)
    waveform = replace(TDM, tx_order=tuple(range(layout.num_tx)))
    cube = scene(doppler_divided(waveform, empty_bands), layout, LOUD)
    assert read_as(cube, waveform, layout) == CODED


@pytest.mark.parametrize("tx_order", [(0, 2), (0, 2, 1)])
def test_bpm_taken_for_time_division_is_named(tx_order):
    waveform = replace(TDM, tx_order=tx_order)
    first, second = (
        scene(replace(waveform, tx_order=(tx, tx, *tx_order[2:])), snr_db=LOUD) for tx in (0, 2)
    )
    first[:, 0] += second[:, 0]
    first[:, 1] -= second[:, 1]
    first[:, :2] /= np.sqrt(2)  # the noise of two frames
    assert read_as(first, waveform) == CODED


def test_time_division_taken_for_doppler_division_is_named():
    assert read_as(scene(snr_db=LOUD), doppler_divided(TDM, 1)) == OTHER_SHIFTS


@pytest.mark.parametrize(
    ("spoil", "stated", "advice"),
    [
        (lambda words: words & 0x0FFF, 16, "set adc_bits: 12"),
        (lambda words: words * 9 & 0x0FFF, 16, "set adc_bits: 12"),
        (lambda words: words & 0x3FFF, 16, "set adc_bits: 14"),
        (lambda words: words * 50, 12, "is adc_bits too low"),
        (lambda words: words ^ np.int16(-0x8000), 16, "offset binary"),
    ],
    ids=["12", "12 loud", "14", "16", "offset"],
)
def test_wrong_words_are_named(spoil, stated, advice):
    cube = scene(snr_db=(55, 40, 40, 40))
    cube = to_samples(spoil(to_words(cube, "iq")), "iq", cube.shape, stated)
    assert advice in read_as(cube, replace(TDM, adc_bits=stated))


@pytest.mark.parametrize("kind", ["ahead", "two speeds", "half range", "offset"])
def test_a_right_waveform_raises_no_doubt(kind):
    ranges = np.arange(2.0, 7.0)
    speeds = np.repeat([0, TDM.unambiguous_velocity], 5)
    echoes = {
        "two speeds": targets_at(np.tile(ranges, 2), np.repeat([0.3, -0.5], 5), speeds, 45),
        "half range": with_pairs(targets_at(20.0, 0.0, 0.0, 20), 5.0, 0.2, -0.6, 0.0, 40),
    }.get(kind, targets_at(ranges, 0.0, ranges / 2, 45))
    cube = render_frame(BOARD, TDM, echoes, np.ones((3, 4)), np.random.default_rng(0))
    front_end, _ = filtered(cube + (2048 + 2048j) * (kind == "offset"))
    assert front_end.warnings == []


def test_a_doubt_outlasts_a_frame_that_hides_it_but_not_many():
    front_end = FrontEnd(BOARD, TDM, quiet=True)
    front_end.process(scene(doppler_divided(TDM, 1), snr_db=LOUD).reshape(front_end.shape))
    warnings = []
    for _ in range(3):
        front_end.process(scene())
        warnings.append(front_end.warnings)
    assert warnings == [[CODED], [], []]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("swapped", [False, True])
def test_swapped_i_and_q_show_without_leakage_as_echoes_that_grow_with_range(swapped, seed):
    rng = np.random.default_rng(seed)
    ranges = np.linspace(5, 30, 7) + rng.uniform(-1, 1, 7)
    levels = 65 - 25 * np.log10(ranges) + rng.normal(0, 3, 7)
    cube = render(ranges, rng.uniform(-0.6, 0.6, 7), rng.uniform(-3, 3, 7), levels, seed=seed)
    front_end = FrontEnd(LAYOUT, WAVEFORM, quiet=True)
    front_end.process(1j * cube.conj() if swapped else cube)
    assert ["I and Q are swapped" in text for text in front_end.warnings] == swapped * [True]
