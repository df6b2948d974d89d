"""Memory needs a clock, and must never outlive the scene that it came from."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_cells import assert_identical

from ghost_filter import Cells, Pipeline, load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.scene.recent import MAX_FRAMES
from ghost_filter.simulation.traffic.drive import TrafficDrive

LAYOUT = load_layout("sla_6x8")
PERIOD = 50_000_000


@cache
def frames(scene="motorway"):
    return [frame.data for frame in TrafficDrive(LAYOUT, scene).frames(5)]


def after_a_drive(cells, stamp, frame_id="", stamped=True, **settings):
    pipeline = Pipeline(LAYOUT, **settings)
    for index, earlier in enumerate(frames()[:4]):
        pipeline.process(earlier, (index + 1) * PERIOD if stamped else None)
    return pipeline.process(cells, stamp, frame_id)


def afresh(cells):
    return Pipeline(LAYOUT).process(cells)


def test_the_last_frames_remove_more_and_either_clock_serves():
    stamped = after_a_drive(frames()[4], 5 * PERIOD)

    assert len(stamped.ghosts) > len(afresh(frames()[4]).ghosts)
    assert_identical(after_a_drive(frames()[4], None, stamped=False, frame_period=0.05), stamped)


@pytest.mark.parametrize(
    "change",
    [
        {"stamp": 5 * PERIOD, "memory": False},
        {"stamp": None, "stamped": False},
        {"stamp": None},
        {"stamp": 2 * PERIOD},
        {"stamp": 25 * PERIOD},
        {"stamp": 5 * PERIOD, "frame_id": "rear"},
    ],
    ids=["off", "no clock", "no stamp", "backwards", "gap", "other radar"],
)
def test_a_frame_that_does_not_follow_the_last_is_filtered_afresh(change):
    assert_identical(after_a_drive(frames()[4], **change), afresh(frames()[4]))


@pytest.mark.parametrize("stamp", [0, 4 * PERIOD, 10**18], ids=["zero", "repeated", "wild"])
def test_memory_outlasts_a_bad_stamp(stamp):
    assert_identical(after_a_drive(frames()[4], stamp), after_a_drive(frames()[4], 5 * PERIOD))


@pytest.mark.parametrize("scene", ["twins", "street", "rail_end"])
def test_a_sudden_other_scene_is_filtered_afresh(scene):
    assert_identical(after_a_drive(frames(scene)[0], 5 * PERIOD), afresh(frames(scene)[0]))


def test_memory_is_bounded_and_can_be_reset():
    pipeline, drive = Pipeline(LAYOUT), TrafficDrive(LAYOUT, "standstill")
    for frame in drive.frames(3 * MAX_FRAMES):
        pipeline.process(frame.data, frame.stamp)

    assert len(pipeline.expectation(frame.stamp + PERIOD).ages) == MAX_FRAMES - 1
    pipeline.reset()
    assert pipeline.expectation(frame.stamp + PERIOD) is None


def test_a_frame_period_must_be_a_time():
    with pytest.raises(ConfigError, match="frame_period"):
        Pipeline(LAYOUT, frame_period=0.0)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(
    st.sampled_from(["robust", "cscd"]),
    st.sampled_from(["range", "doppler_velocity", "noise_power"]),
    st.sampled_from([np.nan, np.inf, -1.0, 0.0, 1e-300, 1e-2, 9e5, 1e300]),
    st.sampled_from([slice(0), slice(1), slice(0, None, 2), slice(None)]),
    st.sampled_from([0, 1, 60]),
)
def test_a_damaged_frame_does_not_spoil_those_that_follow(method, field, value, where, count):
    good = frames()[2]
    values = {"range": good.range, "doppler_velocity": good.doppler_velocity, "noise_power": 1.0}
    values = {name: np.broadcast_to(v, len(good))[:count].copy() for name, v in values.items()}
    values[field][where] = value
    pipeline = Pipeline(LAYOUT, method)

    for index, cells in enumerate([frames()[1], Cells(good.snapshots[:count], **values)]):
        pipeline.process(cells, index * PERIOD)
    result = pipeline.process(frames()[3], 2 * PERIOD)

    assert np.isfinite(result.paths["x"]).all()
    undamaged = after_a_drive(frames()[4], 5 * PERIOD, method=method)
    assert len(result.kept) > 0.8 * len(undamaged.kept)
