"""The radar's own motion is right, or known to be unknown."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from street_scans import PERIOD, drive, scan_of, truck, verge, wrapped

from ghost_filter.odometry import Odometry
from ghost_filter.points import Scan
from ghost_filter.scene.motion import Motion, OwnMotion, velocity_of_scan

# As many places as the verge has in view, and as widely spread.
PLATOON = verge(600, seed=1)


def follow(scans, odometry=None, motion=None):
    motion = motion or OwnMotion()
    return [motion.update(scan, PERIOD, odometry) for scan in scans]


def velocities(motions):
    return np.array([np.nan if one.velocity is None else one.velocity for one in motions])


@given(st.floats(0, 40), st.floats(-np.pi, np.pi), st.sampled_from([None, 10.4, 25.0]))
def test_static_objects_outvote_a_truck_with_more_points(speed, direction, span):
    velocity = speed * np.exp(1j * direction)
    scan = scan_of((verge(200), -velocity), (truck(20 + 3j, 150), 3 - velocity))

    found = velocity_of_scan(wrapped(scan, span) if span else scan)

    assert found == pytest.approx(velocity, abs=0.25)


@pytest.mark.parametrize("count", [60, 100_000])
def test_a_few_points_serve_as_well_as_many(count):
    assert velocity_of_scan(scan_of((verge(count), -20))) == pytest.approx(20, abs=0.15)


def test_elevation_lessens_the_doppler():
    scan = scan_of((verge(), -20))
    elevation = np.resize([0.3, -0.25], len(scan))
    doppler = scan.doppler_velocity * np.cos(elevation)
    found = velocity_of_scan(replace(scan, doppler_velocity=doppler, elevation=elevation))
    assert found == pytest.approx(20, abs=0.1)


def test_a_few_cars_give_no_velocity():
    rng = np.random.default_rng(0)
    for _ in range(50):
        assert velocity_of_scan(Scan(*rng.uniform([10, -0.6, -5], [60, 0.6, 5], (15, 3)).T)) is None


def test_a_narrow_view_does_not_tell_doppler_ambiguities_apart():
    places = np.linspace(10, 80, 60) * np.exp(1j * np.resize([-0.12, 0, 0.12, 0.05], 60))
    assert velocity_of_scan(scan_of((places, -18))) == pytest.approx(18, abs=0.4)
    assert velocity_of_scan(wrapped(scan_of((places, -18)), 10.4)) is None


def test_two_answers_are_none_unless_the_past_or_odometry_chooses():
    scans = list(drive([22] * 30, escort=PLATOON))
    assert {motion.velocity for motion in follow(scans)} == {None}

    with_odometry = follow(scans, Odometry((22.4, 0), 0.01))
    assert velocities(with_odometry) == pytest.approx(22, abs=0.1)
    assert with_odometry[-1].yaw_rate == 0.01
    assert velocities(follow([*drive([22] * 10), *scans])) == pytest.approx(22, abs=0.1)


def test_creeping_behind_a_truck():
    scans = drive([1.2] * 10, escort=truck(9, 400), count=100)
    assert velocities(follow(scans)) == pytest.approx(1.2, abs=0.1)


def test_hard_braking_is_followed_to_a_stop():
    true = np.maximum(16 - 9 * PERIOD * np.arange(50), 0) * np.exp(2.4j)
    assert velocities(follow(drive(true))) == pytest.approx(true, abs=0.2)


def test_it_coasts_briefly_and_then_says_unknown():
    motions = follow([*drive([15] * 10), *[scan_of()] * 10])
    assert motions[11].velocity == pytest.approx(15, abs=0.2)
    assert motions[11].error > 2 * motions[9].error
    assert motions[-1] == Motion()


def test_a_truck_that_hides_the_view_is_not_taken_for_the_ground():
    hidden = scan_of((truck(5 + 4j), 4))
    assert velocity_of_scan(hidden) == pytest.approx(-4, abs=0.2)
    found = velocities(follow([*drive([15] * 10), *[hidden] * 30, *drive([15])]))
    assert not (abs(found - 15) > 0.3).any()
    assert found[-1] == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize("yaw_rate", [-0.6, 0.0, 0.15])
@pytest.mark.parametrize("velocity", [10, -7 + 7j])
def test_static_points_show_the_yaw_rate(yaw_rate, velocity):
    motion = follow(drive([velocity] * 12, yaw_rate))[-1]
    assert motion.yaw_rate == pytest.approx(yaw_rate, abs=0.02)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(-1, "sign"), (3.6, "3.60 times"), (0, "0.00 times"), (np.exp(0.35j), "+20 degrees")],
)
def test_wrong_odometry_is_named_and_does_no_harm(factor, cause):
    motion, stated = OwnMotion(), complex(12 * factor)
    scans = list(drive([12] * 45, escort=[*truck(20), *truck(40 + 4j)]))

    motions = follow(scans, Odometry((stated.real, stated.imag), 0.5), motion)

    assert velocities(motions) == pytest.approx(12, abs=0.1)
    assert abs(motions[-1].yaw_rate) < 0.03
    assert [cause in warning for warning in motion.warnings] == [True]
    follow(scans, Odometry((12, 0)), motion)
    assert not motion.warnings


def test_odometry_serves_where_the_radar_sees_nothing():
    assert follow([scan_of()], Odometry((9, 1), 0.1))[0].velocity == 9 + 1j
    assert follow([scan_of()], Odometry((np.nan, 1)))[0] == Motion()


@pytest.mark.parametrize(
    ("spoil", "settings_named"),
    [
        (lambda doppler: doppler, []),
        (lambda doppler: np.round(doppler / 0.9) * 0.9, []),
        (lambda doppler: -doppler, ["doppler_positive"]),
        (lambda doppler: 3.6 * doppler, ["km/h"]),
        (lambda doppler: -3.6 * doppler, ["doppler_positive", "km/h"]),
        (lambda doppler: (doppler + 5.2) % 10.4 - 5.2, ["velocity_span"]),
    ],
    ids=["sound", "coarse", "sign", "unit", "both", "wrapped"],
)
def test_doppler_that_means_something_else_is_named(spoil, settings_named):
    motion = OwnMotion()
    scans = (replace(s, doppler_velocity=spoil(s.doppler_velocity)) for s in drive([25] * 16))

    velocity = follow(scans, motion=motion)[-1].velocity

    assert len(motion.warnings) == len(settings_named)
    assert all(name in text for name, text in zip(settings_named, motion.warnings, strict=True))
    assert velocity == (None if settings_named else pytest.approx(25, abs=0.3))


def test_traffic_shows_the_sign_to_a_radar_at_rest():
    motion, cars = OwnMotion(), verge(60, seed=2).real + 3j
    for index in range(16):
        scan = scan_of((verge(), 0), (cars[::2] + 9 * PERIOD * index, -9), seed=index)
        motion.update(scan, PERIOD)
    assert ["doppler_positive" in warning for warning in motion.warnings] == [True]


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.sampled_from(["range", "azimuth", "doppler_velocity"]),
    st.sampled_from([0.0, 1e-300, 1e6, 1e30]),
    st.sampled_from([slice(1), slice(0, None, 2), slice(None)]),
    st.sampled_from([None, 0.0, 1e-9, 0.5, 1e300, np.inf, np.nan]),
)
def test_odd_scans_do_not_spoil_those_that_follow(field, value, where, span):
    scans = list(drive([15] * 12))
    scans[:4] = [replace(scan, velocity_span=span) for scan in scans[:4]]
    for scan in scans[:4]:
        getattr(scan, field)[where] = value

    motions = follow(scans)

    assert all(np.isfinite(one.error + one.yaw_rate + (one.velocity or 0)) for one in motions)
    assert motions[-1].velocity == pytest.approx(15, abs=0.1)
