"""Own motion and its warnings, as a driver's cells meet them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ghost_filter import RadarFilter, load_layout
from ghost_filter.simulation.traffic.drive import TrafficDrive

LAYOUT = load_layout("sla_6x8")


@cache
def frames():
    return list(TrafficDrive(LAYOUT, "motorway").frames(12))


def last_outcome(change):
    radar = RadarFilter(LAYOUT)
    return [radar.process(replace(f.data, **change(f.data)), f.stamp) for f in frames()][-1]


def test_wrapped_doppler_gives_the_velocity_and_comes_out_as_it_came():
    def wrap(cells):
        doppler = (cells.doppler_velocity + 5.2) % 10.4 - 5.2
        return {"doppler_velocity": doppler, "velocity_span": 10.4}

    outcome = last_outcome(wrap)

    assert outcome.result.surroundings.velocity == pytest.approx(frames()[-1].velocity, abs=0.3)
    paths, stated = outcome.result.paths, outcome.cells.doppler_velocity
    np.testing.assert_array_equal(paths["doppler_velocity"], stated[paths["cell"]])
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("field", "factor", "words"),
    [
        ("doppler_velocity", -1, "positive away"),
        ("doppler_velocity", 3.6, "km/h"),
        ("noise_power", 100, "times too high"),
        ("noise_power", 0.01, "times too low"),
    ],
)
def test_a_field_that_is_far_off_is_named(field, factor, words):
    outcome = last_outcome(lambda cells: {field: factor * getattr(cells, field)})
    assert any(field in warning and words in warning for warning in outcome.warnings)
