import numpy as np
import pytest
from raw_scenes import LAYOUT, WAVEFORM, render

from ghost_filter import Pipeline
from ghost_filter.frontend import FrontEnd

BINS = np.array([WAVEFORM.range_resolution, WAVEFORM.velocity_resolution])


def kept_points(cube):
    front_end = FrontEnd(LAYOUT, WAVEFORM)
    return Pipeline(front_end.layout).process(front_end.process(cube)).kept


@pytest.mark.parametrize("apart", [(2, 0), (-1.7, 0.4), (0, -2), (1.4, 1.4)])
@pytest.mark.parametrize("weaker_db", [8, 20])
def test_an_echo_on_the_flank_of_a_stronger_one_gives_one_point_and_so_does_that(apart, weaker_db):
    strong = np.array([12.1, 1.0])
    ranges, velocities = np.transpose([strong, strong + BINS * apart])
    points = kept_points(render(ranges, [0.4, -0.1], velocities, [48, 48 - weaker_db]))
    points = points[np.argsort(-points["doa"])]
    assert points["doa"] == pytest.approx([0.4, -0.1], abs=0.01)
    assert points["range"] == pytest.approx(ranges, abs=BINS[0] / 2)
    assert points["doppler_velocity"] == pytest.approx(velocities, abs=BINS[1] / 2)


@pytest.mark.parametrize("snr_db", [45, 70, 100])
def test_fast_targets_at_wide_angles_have_one_cell_each(snr_db):
    ranges = np.array([4.3, 15.2, 27.9])
    cube = render(ranges, [-1.0, 0.9, 0.0], [-44.0, 31.0, 40.0], snr_db)
    assert FrontEnd(LAYOUT, WAVEFORM).process(cube).range == pytest.approx(ranges, abs=0.1)
