import numpy as np
import pytest
from raw_scenes import LAYOUT, WAVEFORM, render

from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.cfar import Cfar
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.simulation.cells import complex_normal


@pytest.mark.parametrize(("loops", "channels"), [(64, 1), (64, 8), (8, 12), (32, 48)])
def test_noise_alone_stays_under_the_stated_false_alarm_rate(loops, channels):
    rate, samples, frames = 2e-3, 256, 512 // loops
    rng = np.random.default_rng(0)
    spectrum = RangeDoppler(loops, channels, samples)
    cfar = Cfar((loops, samples), channels, rate, 10_000)
    cubes = (complex_normal(rng, (loops, channels, samples)).astype("c8") for _ in range(frames))
    alarms = sum(len(cfar.find(spectrum.transform(cube)).power) for cube in cubes)
    assert 0.25 < alarms / (rate * frames * loops * samples) < 1


@pytest.mark.parametrize("snr_db", [50, 70, 90, 110])
def test_strong_targets_make_no_cells_on_their_sidelobes(snr_db):
    rng = np.random.default_rng(snr_db)
    front_end = FrontEnd(LAYOUT, WAVEFORM)
    for seed in range(4):
        ranges = np.array([8, 17, 29]) + rng.uniform(0, 1, 3)
        cube = render(ranges, velocities=rng.uniform(-7, 7, 3), snr_db=snr_db, seed=seed)
        assert front_end.process(cube).range == pytest.approx(ranges, abs=0.05)


def test_a_weak_target_is_found_five_bins_from_a_strong_one():
    ranges = [12.0, 12.0 + 5 * WAVEFORM.range_resolution]
    cells = FrontEnd(LAYOUT, WAVEFORM).process(render(ranges, [0.0, 0.3], 1.0, [55, 25]))
    assert cells.range == pytest.approx(ranges, abs=0.1)


def test_a_row_of_posts_does_not_hide_itself():
    ranges = np.arange(4, 35, 3 * WAVEFORM.range_resolution)
    cells = FrontEnd(LAYOUT, WAVEFORM).process(render(ranges, np.sin(ranges), 0.0, 25))
    assert cells.range == pytest.approx(ranges, abs=0.1)


def test_each_cell_has_the_noise_of_its_surroundings():
    slope = np.linspace(1, 4, WAVEFORM.samples)
    cube = np.fft.ifft(np.fft.fft(render([5.0, 32.0], 0.0, 2.0)) * slope)
    cells = FrontEnd(LAYOUT, WAVEFORM).process(cube)
    expected = np.interp(cells.range / WAVEFORM.range_resolution, range(len(slope)), slope) ** 2
    assert cells.noise_power / 400 == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("degrees", [1, 3, 6])
def test_phase_jitter_makes_no_cells_along_the_doppler_axis(degrees):
    rng, ranges = np.random.default_rng(degrees), [6, 12, 18, 24, 30]
    front_end = FrontEnd(LAYOUT, WAVEFORM)
    cube = render(ranges, 0.1, [0.0, 2.0, -3.0, 9.0, 1.0], [80, 70, 60, 55, 50])
    for _ in range(4):
        jitter = np.radians(degrees) * rng.normal(size=(WAVEFORM.loops, 6, 1, 1))
        assert front_end.process(cube * np.exp(1j * jitter)).range == pytest.approx(ranges, abs=0.1)


def test_past_the_limit_the_strongest_peaks_stay():
    power = np.ones((32, 64), np.float32)
    power[5, [10, 20, 30, 40]] = 50, 80, 60, 90
    assert Cfar(power.shape, 8, 1e-6, 2).find(power).bins.tolist() == [[5, 20], [5, 40]]


def test_a_flat_top_is_one_peak():
    power = np.ones((32, 64), np.float32)
    power[[0, 0, -1, -1], [20, 21, 20, 21]] = 100
    assert len(Cfar(power.shape, 8, 1e-6, 9).find(power).bins) == 1
