from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_scenes import (
    AZIMUTHS,
    LAYOUT,
    RANGES,
    WAVEFORM,
    assert_the_three_targets,
    plane_wave_share,
    render,
)

from ghost_filter import Pipeline, load_layout
from ghost_filter.errors import FrameError
from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.checks.order import MIRRORED, TURNED_AROUND
from ghost_filter.frontend.damage.mender import INCOMPLETE, SATURATED
from ghost_filter.sample_order import to_samples, to_words
from ghost_filter.simulation.raw import NOISE_RMS, road_waveform
from ghost_filter.simulation.traffic.drive import TrafficDrive


@pytest.fixture(scope="module")
def front_end():
    return FrontEnd(LAYOUT, WAVEFORM)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"tx_order": (3, 0, 5, 1, 4, 2)},
        {"tx_order": (0, 1, 2, 3, 4, 5, 5, 4, 3, 2, 1, 0)},
        {"tx_order": (0, 1, 2, 3, 4, 5) * 2},
        {"tx_order": (0, 1, 2, 0, 3, 4, 5)},
        {"tx_order": (4, 0, 1, 2)},
        {"samples": 101, "loops": 27},
        {"samples": 150, "loops": 12},
        {"start_frequency": 76e9},
    ],
    ids=str,
)
def test_targets_come_out_where_they_are(changes):
    waveform = replace(WAVEFORM, **changes)
    front_end = FrontEnd(LAYOUT, waveform)
    assert_the_three_targets(front_end, front_end.process(render(waveform=waveform)))
    assert front_end.warnings == []


@pytest.mark.parametrize("samples", [128, 125])
def test_real_samples_give_the_same_targets(samples):
    waveform = replace(WAVEFORM, samples=samples)
    front_end = FrontEnd(LAYOUT, waveform)
    assert_the_three_targets(front_end, front_end.process(render(waveform=waveform).real))


@pytest.mark.parametrize("loops", [1, 2, 3])
def test_static_targets_need_few_loops(loops):
    waveform = replace(WAVEFORM, loops=loops)
    cells = FrontEnd(LAYOUT, waveform).process(render(velocities=0, waveform=waveform))
    assert cells.range == pytest.approx(RANGES, abs=0.05)
    assert plane_wave_share(LAYOUT, cells, AZIMUTHS).min() > 0.93


def test_cells_state_their_noise_snr_and_resolution(front_end):
    cells = front_end.process(render())
    assert cells.noise_power == pytest.approx(NOISE_RMS**2, rel=0.15)
    snr = (np.abs(cells.snapshots) ** 2).sum(axis=(1, 2)) / cells.noise_power
    assert 10 * np.log10(snr) == pytest.approx(40, abs=1.0)
    assert cells.range_resolution == pytest.approx(0.2928, abs=1e-4)
    assert cells.velocity_resolution == pytest.approx(0.4941, abs=1e-4)
    assert cells.snapshots.dtype == np.complex64


def test_the_callers_frame_is_left_alone(front_end):
    cube = render()
    front_end.process(cube)
    assert np.array_equal(cube, render())


def test_threads_change_nothing(front_end):
    threaded = FrontEnd(LAYOUT, WAVEFORM)
    expected = front_end.process(render())
    for threaded.threads in (2, 3, 8):
        assert np.array_equal(threaded.process(render()).snapshots, expected.snapshots)


def test_dc_and_leakage_give_no_cells(front_end):
    coupling = np.exp(2j * np.pi * 0.4 * np.arange(WAVEFORM.samples) / WAVEFORM.samples)
    cells = front_end.process(render() + 900 - 300j + 2000 * coupling)
    assert_the_three_targets(front_end, cells)


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8", "awr1843", "mmwcas"])
def test_fast_targets_are_unfolded_and_kept(preset):
    layout = load_layout(preset)
    waveform = replace(road_waveform(layout), loops=32)
    top = min(4.5, layout.num_tx - 0.1) * waveform.unambiguous_velocity
    ranges, azimuths = np.linspace(20, 70, 19), np.sin(np.arange(19.0))
    velocities = np.linspace(-top, top, 19)
    front_end = FrontEnd(layout, waveform)
    cells = front_end.process(render(ranges, azimuths, velocities, 32, layout, waveform))
    paths = Pipeline(front_end.layout).process(cells).paths
    assert paths["kind"].tolist() == ["direct"] * 19
    assert paths["doppler_velocity"] == pytest.approx(velocities, abs=0.1)
    assert paths["doa"] == pytest.approx(azimuths, abs=0.03)


def test_unfolding_can_be_switched_off():
    cells = FrontEnd(LAYOUT, WAVEFORM, unfold=False).process(render())
    wrapped = 20.9 - 2 * WAVEFORM.unambiguous_velocity
    assert cells.doppler_velocity == pytest.approx([-3.3, 0, wrapped], abs=0.05)


def test_a_target_that_walks_through_many_range_bins_is_one_cell():
    wide = replace(
        WAVEFORM, start_frequency=77e9, slope=70e12, sample_rate=2.4e6, chirp_period=60e-6
    )
    velocity = 4.4 * wide.unambiguous_velocity
    cells = FrontEnd(LAYOUT, wide).process(render(3.0, 0.2, velocity, waveform=wide))
    assert cells.range == pytest.approx([3.0], abs=wide.range_resolution / 2)
    assert cells.doppler_velocity == pytest.approx([velocity], abs=wide.velocity_resolution)


def test_targets_stay_where_the_array_cannot_tell_the_ambiguities_apart():
    """With two close RX, a step between far and evenly spaced TX is just another direct path."""
    layout = replace(LAYOUT, rx=LAYOUT.rx[:2])
    ranges, velocities = np.linspace(4, 34, 20), np.linspace(-35, 35, 20)
    cube = render(ranges, np.sin(ranges), velocities, 25, layout)
    result = Pipeline(layout).process(FrontEnd(layout, WAVEFORM).process(cube))
    assert result.tested.all()
    assert len(result.ghosts) == 0
    assert np.unique(result.kept["range"]) == pytest.approx(ranges, abs=0.2)


def lose_packets(cube, packets):
    words = to_words(cube, "qqii")
    for packet in packets:
        words[728 * packet : 728 * (packet + 1)] = 0
    return to_samples(words, "qqii", cube.shape)


def assert_untested_and_kept(cells):
    result = Pipeline(LAYOUT).process(cells)
    assert set(result.paths["kind"]) == {"untested"}
    for range_, azimuth in zip(RANGES, AZIMUTHS, strict=True):
        near = np.abs(result.kept["range"] - range_) < 0.15
        assert np.abs(result.kept["doa"][near] - azimuth).min() < 0.03


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("packets", [[270], range(5, 540, 9), range(300, 540)], ids=len)
def test_an_incomplete_frame_loses_no_target(front_end, packets, marked):
    cube = lose_packets(render(snr_db=[60, 30, 40]), packets)
    assert_untested_and_kept(front_end.process(cube, complete=not marked))
    assert front_end.warnings == [INCOMPLETE]


def test_a_saturated_frame_loses_no_target(front_end):
    cube = 70 * render(snr_db=[80, 60, 60])
    assert_untested_and_kept(front_end.process(to_samples(to_words(cube, "iq"), "iq", cube.shape)))
    assert front_end.warnings == [SATURATED]
    assert front_end.process(render()).noise_power.all()
    assert front_end.warnings == []


@pytest.mark.parametrize(("scale", "snr_db"), [(0.05, 40), (1, 110)])
def test_faint_noise_and_clean_sines_are_not_damage(front_end, scale, snr_db):
    cells = front_end.process((scale * render(9.0, 0.0, 0.0, snr_db)).round())
    assert cells.range == pytest.approx([9.0], abs=0.1)
    assert front_end.warnings == []


def test_a_few_bad_samples_and_a_dead_channel_cost_nothing_else(front_end):
    cube = render()
    cube[3, 1, 2, 40], cube[9, 0, 0, 70], cube[:, 2, 5] = np.nan, np.inf, 0
    cells = front_end.process(cube)
    assert_the_three_targets(front_end, cells)
    assert cells.noise_power.all()


@pytest.mark.parametrize(
    ("written", "read", "warning"),
    [
        ("iiqq", "qqii", TURNED_AROUND),
        ("qi", "iq", TURNED_AROUND),
        ("iiqq", "iq", MIRRORED),
        ("iq", "qqii", MIRRORED),
        ("iiiiqqqq", "iiqq", MIRRORED),
        ("qqii", "iiiiqqqq", MIRRORED),
    ],
    ids=lambda text: text[:8],
)
def test_a_wrong_sample_order_is_logged_once(written, read, warning, caplog):
    front_end = FrontEnd(LAYOUT, WAVEFORM)
    for _ in range(2):
        front_end.process(to_samples(to_words(render(), written), read, front_end.shape))
    assert front_end.warnings == [warning]
    assert caplog.messages == [warning]


def test_one_odd_scene_among_good_ones_is_no_wrong_order():
    front_end = FrontEnd(LAYOUT, WAVEFORM)
    for cube in [render()] * 3 + [render([25.0, 29.0, 33.0])]:
        front_end.process(cube)
        assert front_end.warnings == []


def test_the_coupling_shows_a_swap_of_i_and_q_in_any_scene():
    coupling = 500 * np.exp(2j * np.pi * 0.5 * np.arange(WAVEFORM.samples) / WAVEFORM.samples)
    cube = render([25.0, 29.0, 33.0]) + coupling
    for samples, warnings in [(cube, []), (1j * cube.conj(), [TURNED_AROUND])]:
        front_end = FrontEnd(LAYOUT, WAVEFORM)
        front_end.process(samples)
        assert front_end.warnings == warnings


def test_slow_company_keeps_weak_targets_slow(front_end):
    ranges = np.linspace(4, 34, 24)
    velocities, snr_db = 6 * np.cos(3 * ranges), np.resize([35, 21], 24)
    cells = front_end.process(render(ranges, np.sin(ranges), velocities, snr_db))
    assert cells.doppler_velocity == pytest.approx(velocities, abs=0.3)


def test_a_frame_of_another_shape_is_refused_with_both(front_end):
    with pytest.raises(FrameError, match=r"\(32, 6, 8, 64\).*\(32, 6, 8, 128\)"):
        front_end.process(render()[..., :64])


def test_a_blank_frame_has_no_cells(front_end):
    assert front_end.process(np.zeros(front_end.shape, np.int16)).snapshots.shape == (0, 6, 8)


@pytest.mark.filterwarnings("ignore:layout awr1843 has")
@given(
    loops=st.integers(1, 20),
    samples=st.integers(16, 40),
    tx_order=st.lists(st.integers(0, 2), min_size=1, max_size=4),
    dtype=st.sampled_from(["c8", ">c16", "f4", "f8", "f2"]),
    scale=st.sampled_from([0, 1e-40, 1e-22, 1e-9, 1, 1e12, 1e17, 1e38]),
    noise=st.sampled_from([0, 1]),
    odd_value=st.floats(),
    shifts=st.sampled_from([None, (0.0,), (0.0, 0.2), (0.0, 0.25, 0.5)]),
)
def test_any_frame_gives_finite_cells_or_our_error(
    loops, samples, tx_order, dtype, scale, noise, odd_value, shifts
):
    waveform = replace(WAVEFORM, loops=loops, samples=samples, tx_order=tuple(tx_order))
    if shifts:
        pins = tuple(range(len(shifts)))
        changes = {"tx_order": (), "tx_doppler_shift": shifts, "chip_transmitters": pins}
        waveform = replace(waveform, loops=loops + 20, **changes)
    front_end = FrontEnd(load_layout("awr1843"), waveform)
    cube = noise * np.random.default_rng(0).normal(size=front_end.shape)
    cube = scale * (cube + 9 * np.exp(1.3j * np.arange(samples)))
    cube[0, 0, 0, 5] = odd_value
    with np.errstate(all="ignore"):
        cube = (cube if "c" in dtype else cube.real).astype(dtype)
    try:
        cells = front_end.process(cube)
    except FrameError:
        return
    for values in (cells.snapshots, cells.range, cells.doppler_velocity, cells.noise_power):
        assert np.isfinite(values).all()


def test_chance_copies_in_clutter_are_no_wrong_order():
    layout = load_layout("filled_6x8")
    front_end = FrontEnd(layout, road_waveform(layout))
    for seed in range(3):
        front_end.process(TrafficDrive(layout, "clutter", seed, raw=True).frame(0).data)
        assert front_end.warnings == []
