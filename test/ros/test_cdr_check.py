"""Our check of serialised messages, against the middleware's own decoder."""

import array
import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from ghost_filter.errors import FrameError
from ghost_filter.messages.cdr import CdrCheck
from ghost_filter.msg import RadarCells
from ghost_filter.ros.inputs import Arrival
from ghost_filter.ros.runtime import type_of

HEADER = Header(frame_id="radar")
MESSAGES = [
    RadarCells(header=HEADER, range=array.array("f", [1, 2]), snapshots=array.array("f", [3] * 9)),
    PointCloud2(
        header=HEADER, fields=[PointField(name="x"), PointField(name="vel")], data=b"12345"
    ),
]


@pytest.mark.parametrize("message", MESSAGES, ids=type)
def test_a_message_is_whole_only_to_its_last_byte(message):
    data, check = serialize_message(message), CdrCheck(type(message), type_of).check
    whole = []
    for length in range(len(data) + 1):
        with contextlib.suppress(FrameError):
            check(data[:length])
            whole.append(deserialize_message(data[:length], type(message)))
    assert 1 <= len(whole) <= 4  # it may be padded
    assert whole == [message] * len(whole)


@given(st.sampled_from(MESSAGES), st.integers(0, 99), st.binary(min_size=1, max_size=4))
def test_damaged_bytes_make_the_middleware_print_nothing(capfd, message, at, damage):
    data = serialize_message(message)
    with contextlib.suppress(FrameError):
        Arrival(data[:at] + damage + data[at + len(damage) :], type(message), 0).message()
    assert capfd.readouterr() == ("", "")
