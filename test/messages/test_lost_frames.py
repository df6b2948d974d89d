import numpy as np
import pytest

from ghost_filter.messages.lost_frames import LostFrames

PERIOD = 50_000_000


def lost(beats):
    losses = LostFrames()
    return sum(losses.before(round(beat * PERIOD), 0) for beat in beats)


@pytest.mark.parametrize(
    ("beats", "count"),
    [
        ([*range(10), 11, 12, 16], 4),
        ([*range(10), 10**6, 10**6 + 1], 0),  # the clock was set
        ([*range(10), *range(10)], 0),  # a looped bag
        ([0] * 20, 0),
        ([*range(10), 10.6, 11, 12], 0),  # one stamp is late
        (np.random.default_rng(0).uniform(0.2, 3, 500).cumsum(), 0),  # no beat at all
    ],
)
def test_stamps_show_a_loss_only_against_a_steady_beat(beats, count):
    assert lost(beats) == count


def test_losses_are_counted_through_jitter():
    rng = np.random.default_rng(0)
    beats = np.delete(np.arange(1000) + rng.normal(0, 0.02, 1000), range(20, 990, 10))
    assert lost(beats) == 97


def test_no_frame_is_counted_twice():
    losses = LostFrames()
    assert sum(losses.before(beat * PERIOD, 0) for beat in range(10)) == 0
    assert losses.before(12 * PERIOD, missed=2) == 2
    assert losses.malformed(missed=1) == 1
    assert losses.before(15 * PERIOD, missed=0) == 0
