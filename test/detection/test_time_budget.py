import itertools
import time

import numpy as np
import pytest
from known_cells import METHODS, assert_identical, assert_same_paths, mixed_cells

from ghost_filter import Detector, load_layout

LAYOUT = load_layout("sla_6x8")
CELLS = mixed_cells(LAYOUT)

pytestmark = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_spent_budget_leaves_one_untested_point_a_cell(method, threads):
    result = Detector(LAYOUT, method, threads=threads, time_budget_ms=1e-6).detect(CELLS, 1.0)
    assert result.late.all()
    assert not (result.tested | result.multipath).any()
    assert list(result.paths["cell"]) == list(range(len(CELLS)))
    assert set(result.paths["kind"]) == {"untested"}


def test_an_ample_budget_changes_nothing(method):
    result = Detector(LAYOUT, method, time_budget_ms=1e6).detect(CELLS, 1.0)
    assert_identical(result, Detector(LAYOUT, method).detect(CELLS, 1.0))


@pytest.mark.parametrize("glances", [1, 2, 3, 5])
def test_a_cell_gets_its_full_verdict_or_none(method, glances, monkeypatch):
    expected = Detector(LAYOUT, method).detect(CELLS, 1.0).paths
    detector = Detector(LAYOUT, method, time_budget_ms=1000 * glances + 500)
    with monkeypatch.context() as patch:  # each glance at this clock takes a second
        patch.setattr(time, "perf_counter", itertools.count().__next__)
        result = detector.detect(CELLS, 1.0)

    np.testing.assert_array_equal(result.late, ~result.tested)
    late = result.late[result.paths["cell"]]
    assert list(result.paths["cell"][late]) == list(np.flatnonzero(result.late))
    assert (result.paths["kind"][late] == "untested").all()
    assert_same_paths(result.paths[~late], expected[result.tested[expected["cell"]]])
