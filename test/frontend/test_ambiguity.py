"""Doppler ambiguities, with what the last frames showed."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from raw_scenes import LAYOUT, WAVEFORM, render

from ghost_filter import Detector, RadarFilter
from ghost_filter.frontend import FrontEnd
from ghost_filter.frontend.ambiguity.choice import TOO_FAST
from ghost_filter.simulation.raw import doppler_divided
from ghost_filter.simulation.traffic.drive import TrafficDrive

PERIOD = 0.05
SPAN = 2 * WAVEFORM.unambiguous_velocity


def drive(places, velocities, snr_db, count, layout=LAYOUT, waveform=WAVEFORM, **settings):
    """Points at x + iy with velocities relative to ours: each frame's outcome and truth."""
    radar = RadarFilter(layout, replace(waveform, frame_period=PERIOD), **settings)
    for index in range(count):
        now = places + velocities * index * PERIOD
        doppler = (velocities * now.conj()).real / abs(now)
        cube = render(abs(now), np.angle(now), doppler, snr_db, layout, waveform, seed=index)
        yield radar.process(cube), now, doppler


def test_weak_fast_targets_are_unfolded_by_the_range_that_they_cover():
    places = np.array([34, 8, 29, 12, 24, 17]) * np.exp(1j * np.linspace(-0.15, 0.15, 6))
    velocities = np.array([-30, 21, -19, 12, -26, 17])

    # With two close RX, a wrong ambiguity looks like another direction and nothing else.
    layout = replace(LAYOUT, rx=LAYOUT.rx[:2])

    def wrong(**settings):
        count = 0
        for outcome, now, doppler in list(drive(places, velocities, 20, 12, layout, **settings))[
            4:
        ]:
            cells = outcome.cells
            near = np.abs(cells.range[:, None] - abs(now)) < 0.5
            right = np.abs(cells.doppler_velocity[:, None] - doppler) < 1
            count += np.count_nonzero(~(near & right).any(axis=1))
        return count

    assert wrong() <= 1
    assert wrong(memory=False) >= 6


SLOW = replace(WAVEFORM, chirp_period=60e-6)  # reaches 15.8 m/s
FAST_PLACES = np.array([34, 8, 29, 14, 19]) * np.exp(1j * np.linspace(-0.1, 0.1, 5))
FAST_VELOCITIES = np.array([-18, 0, -25, 3, 20])


def assert_cells_at(cells, places, doppler):
    order = np.argsort(abs(places))
    assert cells.range == pytest.approx(abs(places)[order], abs=0.05)
    assert cells.doppler_velocity == pytest.approx(doppler[order], abs=0.2)


def test_velocities_beyond_the_waveforms_reach_are_told_from_the_change_of_range():
    *_, (outcome, now, doppler) = drive(FAST_PLACES, FAST_VELOCITIES, 30, 7, waveform=SLOW)
    assert_cells_at(outcome.cells, now, doppler)


@pytest.mark.parametrize(
    "waveform",
    [replace(SLOW, tx_order=(0,)), replace(doppler_divided(SLOW), loops=128)],
    ids=["one TX", "Doppler division"],
)
def test_so_they_are_where_the_array_has_no_ambiguity_to_choose(waveform):
    front_end, earlier, expected = FrontEnd(LAYOUT, waveform), [], None
    for index in range(7):
        now = FAST_PLACES + FAST_VELOCITIES * index * PERIOD
        doppler = (FAST_VELOCITIES * now.conj()).real / abs(now)
        cube = render(abs(now), np.angle(now), doppler, 35, waveform=waveform, seed=index)
        earlier.insert(0, front_end.process(cube, expected=expected))
        expected = SimpleNamespace(
            own_velocity=None,
            ages=PERIOD * np.arange(1, len(earlier) + 1),
            frame=np.repeat(np.arange(len(earlier)), [len(cells) for cells in earlier]),
            range=np.concatenate([cells.range for cells in earlier]),
            velocity=np.concatenate([cells.doppler_velocity for cells in earlier]),
        )
    assert_cells_at(earlier[0], now, doppler)


def test_a_radar_that_outruns_its_waveform_is_told_so():
    posts = np.linspace(14, 35, 12) + 7j * (-1) ** np.arange(12)
    for speed in (12, 22):
        *_, (outcome, _, _) = drive(posts, np.full(12, -speed), 32, 6, waveform=SLOW)
        assert (TOO_FAST in outcome.warnings) == (speed == 22)
        assert outcome.result.surroundings.velocity == pytest.approx((speed, 0), abs=0.3)


def test_a_post_and_a_car_in_one_cell_each_get_their_own_velocity():
    speed, meeting = 18.0, 4
    post = 20 * np.exp(-0.35j)
    pace = -speed * np.cos(0.35) + SPAN
    others = np.linspace(9, 35, 10) + 5j * (-1) ** np.arange(10)
    velocities = np.array([pace, *np.full(11, -speed)])
    places = np.array([20, post, *others]) - velocities * meeting * PERIOD

    *_, (outcome, _, _) = drive(places, velocities, np.array([38, *np.full(11, 30)]), meeting + 1)

    kept = outcome.result.kept
    shared = kept[(np.abs(kept["range"] - 20) < 0.3) & (kept["doa"] < 0.1)]
    found = sorted(zip(shared["doa"], shared["doppler_velocity"], strict=True))
    assert np.array(found) == pytest.approx(np.array([(-0.35, pace - SPAN), (0, pace)]), abs=0.1)


@pytest.mark.parametrize("loops", [1, 2])
def test_a_frame_without_doppler_is_not_unfolded(loops):
    waveform = replace(WAVEFORM, loops=loops)
    cube = render([9.0], [0.2], [0.0], waveform=waveform)
    # TX errors that look just like an ambiguity.
    cube = cube * np.exp(2j * np.pi * np.arange(6) / 6)[:, None, None]

    cells, _ = RadarFilter(LAYOUT, waveform).cells_of(cube)

    assert np.abs(cells.doppler_velocity).max() <= waveform.unambiguous_velocity


def test_after_a_sudden_other_scene_the_ambiguities_are_chosen_afresh():
    posts = np.linspace(9, 35, 12) + 5j * (-1) ** np.arange(12)
    radar = RadarFilter(LAYOUT, replace(WAVEFORM, frame_period=PERIOD))
    for index in range(3):
        now = posts - 18 * index * PERIOD
        radar.process(render(abs(now), np.angle(now), -18 * np.cos(np.angle(now)), 30, seed=index))
    # Weak cars whose Doppler wraps onto that of the world which we have just left.
    cars = render(np.linspace(4, 36, 16), np.full(16, -0.04), np.full(16, SPAN - 18), 18)

    afresh = RadarFilter(LAYOUT, WAVEFORM).process(cars).cells

    assert radar.process(cars).cells.doppler_velocity == pytest.approx(afresh.doppler_velocity)


def test_the_fits_that_chose_the_velocities_start_the_test_and_leave_its_verdicts():
    road = TrafficDrive(LAYOUT, "motorway", 0, raw=True)
    front_end = FrontEnd(LAYOUT, road.waveform)
    cells = front_end.process(next(iter(road.frames(1))).data)

    def detect(head_start, snapshots=cells.snapshots, **settings):
        detector = Detector(front_end.layout, **settings)
        detector.head_start = head_start
        return detector.detect(snapshots, cells.noise_power, range=cells.range)

    # Another pfa, another method or other cells have no use for it.
    for other in ({"pfa": 0.1}, {"method": "omp"}, {"snapshots": cells.snapshots.conj()}):
        begun, afresh = detect(front_end.head_start, **other), detect(None, **other)
        np.testing.assert_array_equal(begun.statistic, afresh.statistic)

    begun, afresh = detect(front_end.head_start), detect(None)
    assert not front_end.head_start.search.open.any()  # so it was that search which went on
    assert afresh.multipath.sum() > 3
    assert np.mean(begun.multipath == afresh.multipath) > 0.97
    assert np.mean(np.abs(begun.statistic - afresh.statistic) < 0.1) > 0.9
