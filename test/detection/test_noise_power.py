"""A noise power that is missing or wrong."""

import numpy as np
import pytest
from known_cells import METHODS, PRESETS_6X8, TI_PRESETS, far_path, mixed_cells, observe

from ghost_filter import Detector, load_layout


@pytest.mark.parametrize("preset", PRESETS_6X8 + TI_PRESETS)
def test_the_noise_is_estimated_from_the_frame(preset):
    layout = load_layout(preset)
    result = Detector(layout).detect(5 * mixed_cells(layout))
    assert result.noise_power == pytest.approx(25, rel=0.25)


def test_strong_targets_do_not_pass_for_noise():
    layout = load_layout("filled_6x8")
    cells = observe(layout, [far_path(layout, -20), far_path(layout, 31)], 60, count=50)
    assert Detector(layout).detect(cells).noise_power == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_an_estimated_noise_gives_the_decisions_of_the_true_one(method):
    detector = Detector(load_layout("sla_6x8"), method)
    cells = mixed_cells(detector.layout, 300)
    assert np.mean(detector.detect(cells).multipath == detector.detect(cells, 1.0).multipath) > 0.95


@pytest.mark.parametrize("preset", PRESETS_6X8)
@pytest.mark.parametrize("stated", [0.1, 10.0])
def test_a_noise_power_that_is_wrong_by_10_db_changes_little(preset, stated):
    detector = Detector(load_layout(preset))
    cells = mixed_cells(detector.layout, 500)
    right, wrong = detector.detect(cells, 1.0), detector.detect(cells, stated)
    assert np.count_nonzero(wrong.multipath & ~right.multipath) <= 5
    assert np.count_nonzero(wrong.multipath & right.multipath) >= 0.8 * right.multipath.sum() > 0
    assert len(wrong.kept) == pytest.approx(len(right.kept), rel=0.1)


def test_each_cell_is_held_against_its_own_noise():
    layout = load_layout("sla_6x8")
    noise = np.tile([1.0, 1e4], 10)
    cells = observe(layout, [far_path(layout, 10)], 25) * np.sqrt(noise)[:, None, None]
    assert Detector(layout).detect(cells, noise).paths["snr_db"] == pytest.approx(25, abs=2)
