"""A message is paired with its own frame or with none, whatever the stamps do."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter.driver_points.stamp_pairing import DOUBTFUL, NO_CELLS, StampPairing


def play(events):
    """Events like "P10 F10", of points and frames; a letter after the stamp tells rounds apart."""
    pairing, out = StampPairing(tolerance=0, timeout=100), []
    for event in events.split():
        name, stamp = event[1:], int(event[1:].rstrip("abc"))
        is_frame = event[0] == "F"
        out += pairing.add_frame(stamp, [name]) if is_frame else pairing.add_message(stamp, name, 0)
    return out + pairing.expire(None)


@pytest.mark.parametrize(
    ("events", "paired"),
    [
        ("P10 F10 P11 F11 P10b F10b P11b F11b", "10 11 10b 11b"),
        ("F10 P10 F11 P11 F10b P10b F11b P11b", "10 11 10b 11b"),
        ("F10 F11 P10b F10b", "10b"),  # the points begin late
        ("P5 F5 F3b F4b F20 P20", "5 20"),  # the frames start over while the points pause
        ("P10 F10 P11 F10b F11b P11b", "10"),  # a frame and a message are lost
        ("F10 P10 F11 P10b P11b F11b", "10"),
        ("P10 P11 P10b F10 F11 F10b", "10b"),  # the frames queue up
        ("P0 F0 P0b F0b P0c F0c", "0"),
        ("F0 F0b P0c F0c P1 F1", "1"),
    ],
)
def test_stamps_that_repeat_pair_with_their_own_round_or_not_at_all(events, paired):
    out = play(events)
    assert [name for name, frame in out if frame == [name]] == paired.split()
    assert all(frame in ([name], DOUBTFUL, NO_CELLS) for name, frame in out)


@pytest.mark.parametrize("slip", ["P3b", "F3b"])
def test_pairing_resumes_after_one_stream_slips(slip):
    rounds = [f"P{stamp} F{stamp}" for stamp in range(30)]
    out = play(" ".join([*rounds[:10], slip, *rounds[10:]]))
    assert out[-19:] == [(str(stamp), [str(stamp)]) for stamp in range(11, 30)]


def test_pairing_resumes_after_one_stamp_from_the_future():
    out = play("P0 F0 F999 " + " ".join(f"P{stamp} F{stamp}" for stamp in range(1, 20)))
    assert out[-10:] == [(str(stamp), [str(stamp)]) for stamp in range(10, 20)]


def test_a_frame_serves_one_message():
    pairing = StampPairing(tolerance=20, timeout=100)
    pairing.add_frame(0, ["first"])
    assert pairing.add_message(0, "own", 0) == [("own", ["first"])]
    assert pairing.add_message(10, "next", 5) == []
    assert pairing.deadline == 105


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 4), st.floats(-3, 3)), max_size=30))
def test_any_stamps_in_any_order_of_arrival_never_pair_wrongly(frames):
    pairing, out, events, arrival = StampPairing(0, 100), [], [], 0
    for index, (stamp, lag) in enumerate([(0, 0), *frames]):
        arrival = max(arrival, index + lag)
        events += [(index, False, index, stamp), (arrival, True, index, stamp)]
    for _, is_message, index, stamp in sorted(events):
        out += (
            pairing.add_message(stamp, index, 0) if is_message else pairing.add_frame(stamp, index)
        )
    out += pairing.expire(None)
    assert [message for message, _ in out] == list(range(len(frames) + 1))
    assert all(frame in (message, DOUBTFUL, NO_CELLS) for message, frame in out)
