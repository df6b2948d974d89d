"""The clock outlasts a bad stamp, and starts afresh where time really jumps."""

import pytest

from ghost_filter.scene.clock import Clock


def steps(seconds, frame_period=None):
    clock, elapsed = Clock(frame_period), []
    for second in seconds:
        stamp = None if second is None else round(second * 1e9)
        elapsed.append(clock.peek(stamp))
        assert clock.tick(stamp) == elapsed[-1]
    return [step and round(step, 6) for step in elapsed]


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        ([100, 100.1, 0, 0, 100.4, 100.5], [None, 0.1, 0.1, 0.1, 0.1, 0.1]),
        ([100, 100.1, 0, 100.4], [None, 0.1, 0.1, 0.2]),
        ([100, 100.1, 100.1, 100.3], [None, 0.1, 0.1, 0.1]),
        ([100, 100.1, 100.1, 100.2], [None, 0.1, 0.1, 0.1]),
        ([100, 100.1, 9e8, 100.3], [None, 0.1, 0.1, 0.1]),
        ([100, 100.1, 9e3, 9000.1, 9000.2], [None, 0.1, 0.1, None, 0.1]),
        ([100, 100.1, 100.2, 100, 100.1], [None, 0.1, 0.1, None, 0.1]),
        ([0, 0.1, 0.2, 0, 0.1], [None, 0.1, 0.1, None, 0.1]),
        ([100, 100.1, 105, 105.1], [None, 0.1, None, 0.1]),
        ([100, 200, 300], [None, None, None]),
        ([0, 0, 0], [None, None, None]),
    ],
    ids=[
        *("zeros", "a zero and a loss", "repeated", "sent twice", "wild", "set anew"),
        *("looping", "looping to zero", "gap", "unrelated", "no clock"),
    ],
)
def test_the_time_between_frames(seconds, expected):
    assert steps(seconds) == expected


@pytest.mark.parametrize("stamp", [None, 0, 7])
def test_the_frame_period_serves_where_stamps_tell_nothing(stamp):
    assert steps([stamp] * 3, 0.05)[1:] == [0.05, 0.05]


def test_another_radar_starts_afresh():
    clock = Clock(0.05)
    clock.tick(10**9, "front")
    assert clock.peek(105 * 10**7, "front") == 0.05
    assert clock.peek(105 * 10**7, "rear") is None
