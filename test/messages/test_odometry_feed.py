import numpy as np
import pytest
from point_drives import odometry

from ghost_filter.errors import ConfigError
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES, Mount, OdometryFeed

MS = 10**6


def feed_of(*stamps_ms):
    """The speed tells the message."""
    feed = OdometryFeed(Mount())
    for index, stamp in enumerate(stamps_ms):
        feed.add(odometry(stamp * MS, float(index)))
    return feed


@pytest.mark.parametrize("type_name", ODOMETRY_TYPES)
def test_a_left_looking_radar_in_a_left_turn(type_name):
    feed = OdometryFeed(Mount.parse("4, 1, 90"))
    feed.add(odometry(0, 10.0, 0.5, type_name))
    motion = feed.at(0)
    # The nose swings towards where it looks, and the inner side is slower.
    assert (*motion.velocity, motion.yaw_rate) == pytest.approx((2, -9.5, 0.5))


@pytest.mark.parametrize("text", ["1,2", "1,2,3,4", "a,b,c", "nan,0,0", "3700,0,0", "0,0,inf"])
def test_a_bad_mount_is_refused(text):
    with pytest.raises(ConfigError, match="X,Y,YAW_DEG"):
        Mount.parse(text)


def test_later_messages_do_not_change_a_frames_odometry():
    assert feed_of(0, 20).at(39 * MS) == feed_of(0, 20, 40, 60).at(39 * MS)
    assert feed_of(0, 1000).at(950 * MS).velocity == (1, 0)


def test_stale_odometry_is_dropped_with_a_warning_until_it_is_back():
    feed = feed_of(0)
    assert feed.at(100 * MS)
    assert feed.at(300 * MS) is None
    assert "stale" in feed.warnings[0]
    feed.add(odometry(340 * MS))
    assert feed.at(350 * MS)
    assert not feed.warnings


def test_odometry_on_another_clock_is_named_and_none_at_all_is_not():
    for feed, warnings in [(feed_of(10**9), 1), (feed_of(), 0)]:
        assert not any(feed.at(frame * 50 * MS) for frame in range(20))
        assert len(feed.warnings) == warnings


def test_stamps_that_stand_still_or_start_over_bring_no_old_odometry():
    feed = feed_of(0)
    assert [bool(feed.at(0)) for _ in range(2)] == [True, False]
    assert feed_of(5000, 5020, 0).at(5020 * MS) is None


def test_a_twist_that_is_no_number_is_dropped():
    feed = feed_of(0)
    feed.add(odometry(10 * MS, np.nan))
    assert feed.at(20 * MS).velocity == (0, 0)
    assert "not finite" in feed.warnings[0]
