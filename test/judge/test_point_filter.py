"""Points alone, through the library."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter import PointFilter, Scan
from ghost_filter.errors import ConfigError, FrameError
from ghost_filter.limits import MAX_JUDGED_POINTS
from ghost_filter.paths import CAUSES, is_ghost
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive

FAULTY = Driver(wrong_angles=0.04, wrong_dopplers=0.03, false_alarms=4, dropped=0.1)


@cache
def frames(scene="motorway", seed=0):
    return list(PointDrive(scene, seed, driver=FAULTY).frames(14))


def judged(drive, change=lambda scan: scan, **options):
    point_filter = PointFilter(**options)
    return [point_filter.process(change(frame.scan), frame.stamp).paths for frame in drive]


def probabilities(*arguments, **options):
    return np.concatenate(judged(*arguments, **options))["ghost_probability"]


@pytest.mark.parametrize(("change", "least"), [({}, 0.2), ({"strength_db": None}, 0.07)])
def test_moving_ghosts_go_and_the_road_users_stay(change, least):
    drives = [frames(scene) for scene in ("motorway", "bent_tunnel", "street", "junction")]
    paths = np.concatenate(
        [p for d in drives for p in judged(d, lambda s: replace(s, **change))[4:]]
    )
    ghost, user = (
        np.concatenate([getattr(frame, name) for drive in drives for frame in drive[4:]])
        for name in ("is_ghost", "road_user")
    )

    assert is_ghost(paths)[ghost & (paths["ghost_probability"] > 0)].mean() > least
    assert is_ghost(paths)[user >= 0].mean() < 0.005
    assert not is_ghost(paths)[~ghost & (user < 0)].any()


@pytest.mark.parametrize("threshold", [0.0, 0.5, 0.9, 1.0])
def test_one_threshold_decides_and_changes_no_probability(threshold):
    paths = np.concatenate(judged(frames(), max_ghost_probability=threshold))

    assert (is_ghost(paths) == (paths["ghost_probability"].astype(float) > threshold)).all()
    assert (paths["ghost_probability"] == probabilities(frames())).all()


def test_a_removed_point_names_a_cause_and_a_mirror_its_kept_and_nearer_source():
    results = judged(frames("bent_tunnel"))
    for paths in results:
        mirrors = paths[paths["kind"] == "mirror"]

        assert ((paths["cause"] > 0) == is_ghost(paths)).all()
        assert ((paths["source"] >= 0) == (paths["kind"] == "mirror")).all()
        assert {CAUSES[cause] for cause in mirrors["cause"]} <= {"image", "second_trip"}
        assert (paths["kind"][mirrors["source"]] == "direct").all()
        assert (paths["range"][mirrors["source"]] < mirrors["range"]).all()
    assert {"direct", "mirror", "clutter"} == set(np.concatenate(results)["kind"])


def test_the_gain_of_a_driver_does_not_matter():
    louder = probabilities(frames(), lambda scan: replace(scan, strength_db=scan.strength_db + 60))

    assert np.mean(abs(louder - probabilities(frames())) > 0.02) < 0.01


def test_a_new_threshold_keeps_the_memory_and_a_bad_one_changes_nothing():
    point_filter, (*earlier, last) = PointFilter(), frames()
    for frame in earlier:
        point_filter.process(frame.scan, frame.stamp)
    point_filter.configure(max_ghost_probability=0.5)
    with pytest.raises(ConfigError, match="from 0 to 1"):
        point_filter.configure(max_ghost_probability=float("nan"))

    paths = point_filter.process(last.scan, last.stamp).paths

    assert paths.tobytes() == judged(frames(), max_ghost_probability=0.5)[-1].tobytes()


def test_a_sudden_other_scene_is_not_held_against_its_points():
    other = replace(frames("car_park")[0], stamp=frames()[-1].stamp + 50_000_000)

    after, afresh = (judged(drive)[-1] for drive in ([*frames(), other], [other]))

    assert is_ghost(after).sum() <= is_ghost(afresh).sum() + 2


def test_padding_is_untested_and_changes_nothing():
    def padded(scan):
        columns = scan.range, scan.azimuth, scan.doppler_velocity, scan.strength_db
        return Scan(*(np.append(np.zeros(50), column) for column in columns))

    for paths, plain in zip(judged(frames(), padded), judged(frames()), strict=True):
        assert set(paths["kind"][:50]) == {"untested"}
        assert (paths["kind"][50:] == plain["kind"]).all()
        assert (
            paths["source"][50:] == np.where(plain["source"] < 0, -1, plain["source"] + 50)
        ).all()


@pytest.mark.filterwarnings("error")
@settings(max_examples=40, deadline=None)
@given(
    st.sampled_from(["range", "azimuth", "doppler_velocity", "strength_db", "elevation"]),
    st.sampled_from([np.nan, np.inf, -np.inf, -1.0, 0.0, 1e-300, 5e3, 1e300]),
    st.sampled_from([slice(1), slice(0, None, 2), slice(None)]),
    st.sampled_from([0, 1, 3, None]),
)
def test_wild_values_cost_only_themselves(field, value, where, count):
    first, second, third = frames()[:3]
    columns = vars(second.scan) | {"elevation": 0 * second.scan.range}
    columns = {name: v[:count].copy() for name, v in columns.items() if v is not None}
    columns[field][where] = value

    _, damaged, after = judged([first, replace(second, scan=Scan(**columns)), third])

    assert (np.isnan(damaged["ghost_probability"]) == (damaged["kind"] == "untested")).all()
    assert is_ghost(after)[third.road_user >= 0].mean() < 0.1


@pytest.mark.parametrize(
    ("scan", "words"),
    [
        (Scan([1, 2], [0], [0, 0]), "azimuth has the shape"),
        (Scan([1], [0], ["fast"]), "doppler_velocity is not an array of numbers"),
        (Scan([1], [0], [0], velocity_span=-1), "velocity_span"),
        (Scan(*np.ones((3, MAX_JUDGED_POINTS + 1))), "past the limit"),
    ],
)
def test_a_malformed_scan_is_named(scan, words):
    with pytest.raises(FrameError, match=words):
        PointFilter().process(scan)
