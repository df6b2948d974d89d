"""Each fault of a driver alone, on echoes that lie far apart."""

from dataclasses import replace

import numpy as np
import pytest
from exact_worlds import EXACT, exact_world

from ghost_filter.simulation.raw import point_targets
from ghost_filter.simulation.traffic.driver import Driver

COUNT, SCANS = 60, 40
SOUND = Driver(flicker_db=0, sine_error=0, legs_between=0, bins=(0.03, 0.015, 0.01))


def echoes(ranges=None, azimuths=None, doppler=-5.0, snr_db=50.0):
    ranges = np.linspace(5, 64, COUNT) if ranges is None else ranges
    azimuths = np.linspace(-0.5, 0.5, len(ranges)) if azimuths is None else azimuths
    return point_targets(ranges, azimuths, doppler, snr_db, np.random.default_rng(0)).truth


def scan_of(truth, seed=0, luck=0.5, speed=0.0, **faults):
    moment, rng = exact_world([], speed=speed).at(0), np.random.default_rng(seed)
    return replace(SOUND, **faults).scan(truth, np.full(len(truth), luck), moment, rng)


def reports_of(truth, **faults):
    """Of many scans together."""
    reports = scan_of(truth, **faults)[1]
    for seed in range(1, SCANS):
        reports = reports.followed_by(scan_of(truth, seed, **faults)[1])
    return reports


def test_a_sound_driver_reports_each_echo_once_where_it_is():
    truth = echoes()
    scan, reports = scan_of(truth)
    true = truth[reports.echo]

    assert sorted(reports.echo) == list(range(COUNT))
    assert not reports.is_misplaced.any()
    assert scan.range == pytest.approx(true["range"], abs=0.05)
    assert scan.azimuth == pytest.approx(true["doa"], abs=0.001)
    assert scan.doppler_velocity == pytest.approx(true["doppler_velocity"], abs=0.05)


def test_echoes_that_are_weak_small_or_out_of_view_get_no_point():
    truth = echoes([40, 41, 5, 6, 20], [0, 0, 0, 0, 1.1], snr_db=[14, 16, 25, 45, 50])

    assert sorted(scan_of(truth, widest=1.0, least_rcs=(-30, 0))[1].echo) == [1, 3]


@pytest.mark.parametrize(
    ("azimuth", "snr_db", "seen"), [(0.002, 45, [0]), (0.5, 45, [0, 1]), (0.5, 30, [0])]
)
def test_in_one_bin_only_a_strong_echo_at_another_angle_gets_a_second_point(azimuth, snr_db, seen):
    truth = echoes([20, 20], [0.001, azimuth], snr_db=[50, snr_db])

    assert sorted(scan_of(truth)[1].echo) == seen


def test_a_leg_loses_power_and_may_lie_between_its_angles():
    legs = echoes(azimuths=0.4)
    legs["dod"] = -0.4
    reports = reports_of(legs, leg_loss_db=6, legs_between=0.3)

    assert reports.snr_db == pytest.approx(44)
    assert abs(reports.sine).max() < np.sin(0.4) + 0.01
    assert np.mean(reports.sine < np.sin(0.4) - 0.01) == pytest.approx(0.3, abs=0.04)


def test_points_are_dropped_at_the_stated_rate():
    assert len(reports_of(echoes(), dropped=0.3)) / (COUNT * SCANS) == pytest.approx(0.7, abs=0.03)


def test_a_full_list_keeps_the_largest_cross_sections():
    assert sorted(scan_of(echoes(), most_points=10)[1].echo) == list(range(COUNT - 10, COUNT))


@pytest.mark.parametrize("truth", [echoes(), echoes()[:0]])
def test_false_alarms_come_at_the_stated_rate_and_from_no_echo(truth):
    reports = reports_of(truth, false_alarms=10, widest=np.pi / 2)

    assert np.array_equal(reports.is_misplaced, reports.echo < 0)
    assert np.sum(reports.echo < 0) / SCANS == pytest.approx(10, rel=0.15)


def test_wrong_angles_are_marked_and_mostly_land_on_a_sidelobe():
    truth = echoes(azimuths=0.0)
    reports = reports_of(truth, wrong_angles=0.5, sidelobes=(0.4,), doubled=0, widest=np.pi / 2)
    wrong = reports.is_misplaced

    assert len(reports) == COUNT * SCANS
    assert reports.sine[~wrong] == pytest.approx(0, abs=0.005)
    assert 0.5 < np.mean(abs(abs(reports.sine[wrong]) - 0.4) < 0.03) < 0.7
    assert reports.range == pytest.approx(truth["range"][reports.echo], abs=0.2)


def test_weak_and_unlucky_echoes_go_astray_the_most():
    def share(snr_db=50.0, luck=0.5):
        faults = {"wrong_angles": 0.1, "doubled": 0, "least_rcs": (-90, 0)}
        return reports_of(echoes(snr_db=snr_db), luck=luck, **faults).is_misplaced.mean()

    assert 0.01 < 1.5 * share() < share(snr_db=16) < share(luck=0.01)


def test_a_doubled_wrong_angle_comes_with_the_right_one():
    reports = reports_of(echoes(), wrong_angles=0.5, doubled=1)

    assert len(reports) > np.sum(~reports.is_misplaced) == COUNT * SCANS


@pytest.mark.parametrize(("doppler", "share"), [(-20, 0.2), (20, 0.2), (-5, 0.03)])
def test_a_wrong_doppler_is_off_by_the_span_and_likelier_beyond_it(doppler, share):
    reports = reports_of(echoes(doppler=doppler), wrong_dopplers=0.2, ambiguity=30)

    expected = doppler - np.sign(doppler) * 30 * reports.is_misplaced
    assert reports.doppler == pytest.approx(expected, abs=0.1)
    assert reports.is_misplaced.mean() == pytest.approx(share, rel=0.4)


def test_only_what_closes_faster_than_static_objects_gets_a_wrong_fast_doppler():
    truth = echoes([10, 20], doppler=[-25, -45])
    reports = reports_of(truth, speed=25, wrong_fast_dopplers=1)

    assert np.array_equal(reports.is_misplaced, reports.echo == 1)


def test_a_wrong_doppler_may_vary_by_scan_and_turn_the_angle():
    faults = {"wrong_fast_dopplers": 1, "stagger": 0.1, "ambiguity_sine": 0.2}
    reports = reports_of(echoes(azimuths=0.0, doppler=-40), **faults)

    assert (reports.doppler.min(), reports.doppler.max()) == pytest.approx((-13, -7), abs=0.7)
    assert set(np.round(reports.sine, 1)) == {-0.2, 0, 0.2, 0.4}


def test_a_wrapped_doppler_comes_with_its_span_and_is_no_wrong_point():
    scan, reports = scan_of(echoes(doppler=-13), wraps=True, ambiguity=10)

    assert scan.velocity_span == 10
    assert scan.doppler_velocity == pytest.approx(-3, abs=0.05)
    assert not reports.is_misplaced.any()
    assert scan_of(echoes())[0].velocity_span is None


def test_strength_is_a_cross_section_or_an_snr_with_any_gain_or_missing():
    truth = echoes([10.0])

    def strength(kind):
        return scan_of(truth, strength=kind, gain_db=7)[0].strength_db

    assert strength("snr") == pytest.approx([57])
    assert strength("rcs") == pytest.approx([57 + 40 - EXACT.snr_at_1_m_db], abs=0.05)
    assert strength("none") is None
