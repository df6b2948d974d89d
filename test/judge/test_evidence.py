"""Each piece of evidence, on scans whose geometry is worked out by hand."""

import numpy as np
import pytest

from ghost_filter import Odometry, Scan
from ghost_filter.evidence import FEATURES, HUGE, POINT_FEATURES, gather
from ghost_filter.evidence.observer import PointObserver
from ghost_filter.paths import CAUSES

SPEED, PERIOD = 20.0, 0.05
RAIL = np.arange(3, 90, 1.0) - 4j
VERGE = np.arange(4, 90, 3.0) + 9j


def scan_at(time, movers, static):
    """Movers are (place at time zero, velocity over the ground, dB); we drive along x."""
    rows = [*movers, *((place, 0, 0.0) for place in static)]
    place, velocity, level = (np.array(column) for column in zip(*rows, strict=True))
    place = place + (velocity - SPEED) * time
    doppler = ((velocity - SPEED) * place.conj()).real / abs(place)
    return Scan(abs(place), np.angle(place), doppler, level)


def evidence_of(movers, static=(*RAIL, *VERGE), frames=1, odometry=None):
    """By name, for each mover of the last frame. `movers` may depend on the frame."""
    observer = PointObserver()
    for index in range(frames):
        now = movers(index) if callable(movers) else movers
        scan = scan_at((index + 1 - frames) * PERIOD, now, static)
        view = observer.view(scan, PERIOD if index else None, odometry)
    assert list(view.rows) == list(range(len(now)))
    return dict(zip((one.name for one in FEATURES), gather(view, POINT_FEATURES).T, strict=False))


def test_every_feature_has_a_name_a_unit_and_one_sentence():
    assert len({one.name for one in FEATURES}) == len(FEATURES)
    assert all(one.unit and one.sentence.endswith(".") for one in FEATURES)
    assert all(one.cause in CAUSES for one in FEATURES)


def test_an_image_has_its_source_its_loss_and_a_wall_on_its_ray():
    found = evidence_of([(30 + 0j, 25, 15.0), (30 - 8j, 25, 5.0)])

    assert found["lengthwise_miss"] == pytest.approx([HUGE, 0], abs=0.1)
    assert found["lengthwise_loss"][1] == pytest.approx(10, abs=1)
    assert (found["lengthwise_offset"][1], found["lengthwise_wall"][1]) == pytest.approx(
        (4, 1), abs=0.1
    )
    assert found["static_on_its_ray"][0] == 0 < found["static_on_its_ray"][1]
    assert found["row_cover"] == pytest.approx([0, 1], abs=0.1)
    assert found["depth_behind_row"][1] == pytest.approx(4, abs=0.7)
    assert found["road_speed"] == pytest.approx([25, 25], abs=0.1)
    assert found["off_our_way"] == pytest.approx([0, 8], abs=0.1)


def test_a_car_of_another_speed_is_no_image():
    assert evidence_of([(30 + 0j, 25, 15.0), (30 - 8j, 22, 5.0)])["lengthwise_miss"][1] == HUGE


def test_a_slanted_wall_is_found_where_it_stands():
    along, corner = np.exp(0.5j), 20 - 6j
    car = 25 + 2j
    image = corner + along**2 * (car - corner).conjugate()
    wall = corner + along * np.arange(-8, 12, 0.8)
    movers = [(car, 15, 15.0), (image, 15 * along**2, 5.0)]

    found = evidence_of(movers, (*wall, *VERGE, *(RAIL - 20j)))

    assert (found["slanted_miss"][1], found["slanted_wall"][1]) == pytest.approx((0, 1), abs=0.1)
    assert evidence_of(movers, (*VERGE, *(RAIL - 20j)))["slanted_wall"][1] == 0


def test_a_second_trip_has_twice_the_range_and_the_doppler():
    found = evidence_of([(12 + 0j, 23, 25.0), (24 + 0j, 26, 5.0), (24 + 0j, 23, 5.0)])

    assert found["second_trip_miss"] == pytest.approx([HUGE, 0, HUGE], abs=0.01)


def test_a_lasting_point_was_seen_before_and_a_false_alarm_was_not():
    def movers(frame):
        return [(40 + 3j, -18, 5.0), (20 + 7 * frame + 1j, 5, 5.0)]

    found = evidence_of(movers, frames=6)

    assert list(found["seen_before"]) == list(found["object_seen_before"]) == [1, 0]
    assert found["oncoming_lane"][0] > 0.4
    assert list(found["frames_remembered"]) == [5, 5]


def test_what_an_input_lacks_is_missing():
    lone = PointObserver().view(Scan(*np.array([[20.0, 21], [0, 0], [3, 3]])), None)
    found = dict(zip((one.name for one in FEATURES), gather(lone, POINT_FEATURES).T, strict=False))

    for name in ("level", "ground_speed", "seen_before", "static_on_its_ray", "row_cover"):
        assert np.isnan(found[name]).all(), name
    assert list(found["neighbours"]) == [1, 1]


def test_a_static_echo_at_a_wrong_angle_points_to_the_right_one():
    post, wrong = 20 - 4j, abs(20 - 4j) * np.exp(0.6j)
    closing = SPEED * post.real / abs(post)
    velocity = SPEED - closing * wrong / abs(wrong)

    found = evidence_of([(wrong, velocity, -5.0)], odometry=Odometry((SPEED, 0)))

    assert found["static_at_other_angle"][0] == 1
    assert found["turn_to_stand"][0] == pytest.approx(0.6 + np.angle(post), abs=0.01)
