from dataclasses import replace

import numpy as np
import pytest
from faulty_scenes import BOARD, TDM, assert_the_four_targets, filtered, scene, targets_at

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.cells import channel_gains
from ghost_filter.simulation.raw import doppler_divided, render_frame, road_waveform


def road(preset, **changes):
    layout = load_layout(preset)
    waveform = replace(road_waveform(layout), samples=128, loops=32, sample_rate=10e6)
    return layout, replace(doppler_divided(waveform), **changes)


def render(layout, waveform, *targets):
    rng = np.random.default_rng(0)
    gains = channel_gains(layout, layout.channel_error, rng, 1)[0]
    return render_frame(layout, waveform, targets_at(*targets), gains, rng)


def test_each_tx_gains_its_shift_each_chirp():
    waveform = replace(doppler_divided(TDM), tx_doppler_shift=(0.125, -0.25, 0.5))
    only_second = np.outer([0, 1, 0], np.ones(4))
    echoes = targets_at(3.0, 0.3, 0.0, 120)
    cube = render_frame(BOARD, waveform, echoes, only_second, np.random.default_rng(0))
    assert cube.shape == (96, 1, 4, 128)
    assert np.abs(cube[1:] / cube[:-1] + 1j).max() < 0.01


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("awr2944", {}),
        ("awr2944", {"tx_doppler_shift": (0, 0.1, 0.35, 0.6)}),
        ("awr2944", {"tx_doppler_shift": (0.5, 0.125, 0.25, 0.375), "loops": 64}),
        ("filled_6x8", {}),
        ("sla_6x8", {"tx_doppler_shift": (0, -0.125, -0.25, -0.375, 0.5, 0.375), "loops": 100}),
    ],
    ids=str,
)
def test_targets_are_kept_over_the_whole_doppler_span(preset, changes):
    layout, waveform = road(preset, **changes)
    ranges, azimuths = np.linspace(4, 34, 15), np.sin(np.arange(15.0))
    velocities = np.linspace(-0.99, 0.99, 15) * waveform.unambiguous_velocity
    cube = render(layout, waveform, ranges, azimuths, velocities, np.resize([26, 40, 65], 15))
    front_end, result = filtered(cube, waveform, layout)
    assert result.paths["kind"].tolist() == ["direct"] * 15
    assert result.paths["range"] == pytest.approx(ranges, abs=0.1)
    assert result.paths["doppler_velocity"] == pytest.approx(velocities, abs=0.3)
    assert result.paths["doa"] == pytest.approx(azimuths, abs=0.04)
    assert front_end.warnings == []


@pytest.mark.parametrize("part", [np.asarray, np.real])
def test_a_pair_is_removed_and_the_coupling_makes_no_cells(part):
    waveform = doppler_divided(TDM, 1)
    coupling = render(BOARD, waveform, 0.15, 0.0, 0.0, 60) - render(BOARD, waveform, 20, 0, 0, 60)
    cube = scene(waveform, snr_db=(43, 30, 36, 30)) + coupling
    assert_the_four_targets(filtered(part(cube), waveform)[1])


@pytest.mark.parametrize("preset", ["awr2944", "sla_6x8"])
@pytest.mark.parametrize("snr_db", [(40, 40), (45, 30)], ids=str)
def test_echoes_that_overlap_across_the_bands_stay_untested(preset, snr_db):
    layout, waveform = road(preset)
    band = 2 * waveform.unambiguous_velocity * waveform.tx_doppler_shift[1]
    velocities = np.array([-20, -20 + band, -20, -20 + 2 * band, -20, -20 + 3 * band])
    seen = np.repeat([10, 13, 16], 2)
    ranges = seen - velocities * waveform.centre_frequency / waveform.slope
    cube = render(layout, waveform, ranges, [0.5, -0.2] * 3, velocities, np.tile(snr_db, 3))
    paths = np.sort(filtered(cube, waveform, layout)[1].paths, order="range")
    order = np.argsort(ranges)
    assert paths["kind"].tolist() == ["untested"] * 6
    assert paths["doppler_velocity"] == pytest.approx(velocities[order], abs=0.3)
    assert paths["doa"] == pytest.approx(np.array([0.5, -0.2] * 3)[order], abs=0.06)


def test_echoes_at_one_range_whose_lines_interleave_are_tested():
    layout, waveform = road("filled_6x8")
    velocities = np.array([-20, -20 + 2.5 * waveform.unambiguous_velocity / 4])
    cube = render(layout, waveform, 15.0, [0.5, -0.2], velocities, np.array([45, 28]))
    paths = np.sort(filtered(cube, waveform, layout)[1].paths, order="doppler_velocity")
    assert paths["kind"].tolist() == ["direct"] * 2
    assert paths["doppler_velocity"] == pytest.approx(velocities, abs=0.3)


def test_the_spurs_of_imperfect_phase_shifters_make_no_points():
    layout, waveform = road("awr2944", loops=192)
    rng, cube = np.random.default_rng(0), 0
    for tx in range(4):
        gains = np.outer(np.arange(4) == tx, np.ones(4))
        alone = render_frame(layout, waveform, targets_at(15.0, 0.3, 7.0, 70), gains, rng)
        errors = np.resize(rng.normal(0, np.radians(2), 6), waveform.loops)
        cube += alone * np.exp(1j * errors)[:, None, None, None]
    assert filtered(cube, waveform, layout)[1].paths["kind"].tolist() == ["direct"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tx_order": (0, 1, 2)}, "give only one"),
        ({"tx_doppler_shift": ()}, "needs 1 to 64 entries"),
        ({"tx_doppler_shift": (0, 90, 180)}, "turns per chirp"),
        ({"tx_doppler_shift": (0, np.nan, 0.5)}, "turns per chirp"),
        ({"tx_doppler_shift": (0, 0.25, 1)}, "bins apart"),
        ({"tx_doppler_shift": (0, 1 / 3, 2 / 3)}, "leave a band empty"),
        ({"tx_doppler_shift": (0, 0.25)}, "has 2 entries, but layout awr1843 has 3 TX"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_shifts_that_cannot_work_are_refused(changes, cause):
    with pytest.raises(ConfigError, match=cause):
        FrontEnd(BOARD, replace(doppler_divided(TDM), **changes))
