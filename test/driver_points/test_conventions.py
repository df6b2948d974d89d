"""A driver with other axes or the other Doppler sign is named, and the remedy works."""

import re

import numpy as np
import pytest
from foreign_clouds import MESSAGES, cloud_of, records_of, result_of, scan_of

from ghost_filter import Pipeline, load_layout
from ghost_filter.driver_points.detection_filter import DetectionFilter, DetectionSettings
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.paths import DIRECT
from ghost_filter.simulation.drive import drive

LAYOUT = load_layout("awr2944")
FORMS = {"cloud": lambda points, header: cloud_of(records_of(points), header), "scan": scan_of}


@pytest.fixture(scope="module")
def frames():
    """Results, each with the driver's points as (range, velocity, azimuth in degrees)."""
    pipeline, found = Pipeline(LAYOUT), []
    for cells, _ in drive(LAYOUT, "guardrail", 5):
        points = fft_points(LAYOUT, cells)
        columns = points["range"], points["doppler_velocity"], np.degrees(points["doa"])
        found.append((pipeline.process(cells), np.column_stack(columns)))
    return found


def filtered(frames, scale=1, shift=0, form="cloud", **settings):
    detections, out = DetectionFilter(LAYOUT, MESSAGES, DetectionSettings(**settings)), []
    for index, (result, points) in enumerate(frames):
        header = MESSAGES.header(index * 10**8, "radar")
        detections.add_result(header, result)
        out += detections.add_detections(FORMS[form](points * scale + shift, header), 0)
    return out


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("sign", "turn", "remedy"),
    [
        (1, 90, {"axes": "y_forward"}),
        (-1, 0, {"doppler_positive": "towards"}),
        (-1, 90, {"axes": "y_forward", "doppler_positive": "towards"}),
    ],
)
def test_another_convention_is_named_with_a_remedy_that_works(frames, form, sign, turn, remedy):
    theirs = (1, sign, 1), (0, 0, turn), form
    for out in filtered(frames, *theirs):
        assert out.removed == 0
        assert dict(re.findall(r"set detections\.(\w+), .*? to (\w+)", out.problem)) == remedy

    mended, usual = filtered(frames, *theirs, **remedy), filtered(frames)
    assert [out.problem for out in mended + usual] == [None] * 10
    assert [out.drop.tolist() for out in mended] == [out.drop.tolist() for out in usual]
    assert sum(out.removed for out in mended) > 5


def test_a_needless_setting_is_named_too(frames):
    assert "to x_forward" in filtered(frames, axes="y_forward")[-1].problem


@pytest.mark.parametrize(
    ("scale", "cause"), [((1, 1, -1), "left and right"), ((100, 3.6, 1), "hardly any")]
)
def test_points_that_no_setting_mends_are_reported(frames, scale, cause):
    assert cause in filtered(frames, scale)[-1].problem


def test_one_walker_shows_the_sign_to_a_radar_that_stands():
    points = np.array([(5 + index, 0, 4 * index - 40) for index in range(20)] + [(8.5, 1.4, 10)])
    result = result_of(*[(cell, DIRECT, r, v, a, a) for cell, (r, v, a) in enumerate(points)])
    assert "to towards" in filtered([(result, points)] * 20, (1, -1, 1))[-1].problem


def test_a_driver_with_many_more_points_than_cells_is_not_blamed(frames):
    rng = np.random.default_rng(0)
    crowded = [
        (result, np.vstack([points, rng.uniform((1, -30, -60), (100, 30, 60), (1000, 3))]))
        for result, points in frames * 4
    ]
    assert {out.problem for out in filtered(crowded)} == {None}
