"""A running detector can be told that its antennas are worse than stated, or beyond use."""

from dataclasses import replace

import numpy as np

from ghost_filter import Detector, load_layout
from ghost_filter.layout import ChannelError
from ghost_filter.simulation.cells import standard_frame


def test_testing_stops_and_resumes_with_the_new_errors():
    layout, worse = load_layout("sla_6x8"), ChannelError(1.0, 10.0)
    snapshots = standard_frame(layout, np.random.default_rng(0), 60).snapshots
    detector = Detector(layout)
    detector.assume(None)
    assert detector.detect(snapshots, 1.0).paths["kind"].tolist() == ["untested"] * 60

    detector.assume(worse)
    expected = Detector(replace(layout, channel_error=worse)).detect(snapshots, 1.0)
    assert expected.multipath.any()
    np.testing.assert_array_equal(detector.detect(snapshots, 1.0).statistic, expected.statistic)
