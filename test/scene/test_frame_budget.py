"""The time budget covers a whole frame, and a change of settings costs no memory."""

import time

import numpy as np
import pytest
from point_drives import PERIOD

from ghost_filter import PointFilter, RadarFilter, Scan, load_layout, pipeline
from ghost_filter.calibration.monitor import FitMonitor
from ghost_filter.detection.detector import Detector
from ghost_filter.errors import ConfigError
from ghost_filter.evidence.observer import CellObserver, PointObserver
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.simulation.drive import drive

LAYOUT = load_layout("sla_6x8")
DRIVE = list(drive(LAYOUT, "guardrail", 5, 0, PERIOD / 1e9))
FRAMES = [cells for cells, _ in DRIVE]
BUDGET_MS = 1000


def scan(frame):
    paths = DRIVE[frame][1]
    return Scan(paths["range"], paths["doa"], paths["doppler_velocity"])


@pytest.fixture
def slow_down(monkeypatch):
    """Time stands still, but for the step that is made to take these seconds."""
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def slow_down(owner, name, seconds):
        step = getattr(owner, name)

        def slow(*some, **more):
            outcome = step(*some, **more)
            clock[0] += seconds
            return outcome

        monkeypatch.setattr(owner, name, slow)

    return slow_down


@pytest.mark.parametrize(
    "step",
    [
        (RadarFilter, "cells_of"),
        (FitMonitor, "update"),
        (Detector, "detect"),
        (CellObserver, "view"),
    ],
    ids=["front end", "layout check", "detector", "scene"],
)
def test_whichever_step_spends_the_budget_every_point_stays_untested(step, slow_down, monkeypatch):
    cells, radar = FRAMES[0], RadarFilter(LAYOUT, time_budget_ms=BUDGET_MS)
    assert len(RadarFilter(LAYOUT).process(cells).result.ghosts)
    slow_down(*step, 2.0)
    monkeypatch.setattr(pipeline, "judge_paths", None)
    result = radar.process(cells).result
    assert result.late.all()
    assert not (result.tested | result.multipath | (result.statistic > result.threshold)).any()
    assert set(result.paths["kind"]) == {"untested"}
    assert set(result.paths["cell"]) == set(range(len(cells)))
    assert not result.paths["cause"].any()


def test_a_frame_that_ends_in_time_is_as_with_no_budget(slow_down):
    slow_down(RadarFilter, "cells_of", 0.9)
    ours, free = (RadarFilter(LAYOUT, time_budget_ms=ms) for ms in (BUDGET_MS, 0))
    for index, cells in enumerate(FRAMES):
        results = (radar.process(cells, index * PERIOD).result for radar in (ours, free))
        assert len({repr(result.paths.tolist()) for result in results}) == 1


def test_a_slow_detector_leaves_time_to_judge_the_cells_that_it_has_done(slow_down):
    radar = RadarFilter(LAYOUT, time_budget_ms=BUDGET_MS)
    radar.pipeline.detector.robust.batch_size = len(FRAMES[0]) // 4 + 1
    slow_down(type(radar.pipeline.detector.robust), "test", 0.3)
    result = radar.process(FRAMES[0]).result
    assert 0.3 < result.late.mean() < 0.7  # two batches of four
    assert len(result.ghosts)
    assert np.isfinite(result.paths["ghost_probability"][result.tested[result.paths["cell"]]]).all()


def test_points_alone_stay_untested_past_the_budget(slow_down):
    points = PointFilter(max_ghost_probability=0, time_budget_ms=BUDGET_MS)
    assert len(points.process(scan(0)).ghosts)
    slow_down(PointObserver, "view", 2.0)
    result = points.process(scan(1))
    assert result.late.all()
    assert list(result.paths["kind"]) == ["untested"] * len(scan(1))
    with pytest.raises(ConfigError, match="time_budget_ms"):
        points.configure(time_budget_ms=-1)


def last_evidence(make, frames, change):
    """That of the last frame, before which a setting is changed and changed back."""
    one = make()
    for index, frame in enumerate(frames):
        if index == len(frames) - 1:
            for name, values in change.items():
                for value in values:
                    one.configure(**{name: value})
        outcome = one.process(frame, index * PERIOD)
    return getattr(outcome, "result", outcome).evidence


OF_BOTH = {
    "max_ghost_probability": (0.3, MAX_GHOST_PROBABILITY),
    "time_budget_ms": (6e4,),
    "memory": (False, True),
}
OF_CELLS = {
    "method": ("cscd", "robust"),
    "pfa": (1e-6, 1e-3),
    "remove_mirrors": (False, True),
    "range_resolution": (1.0, None),
    "velocity_resolution": (1.0, None),
    "threads": (2,),
}


@pytest.mark.parametrize(
    ("make", "frames", "change"),
    [
        (lambda: RadarFilter(LAYOUT), FRAMES, OF_CELLS | OF_BOTH),
        (PointFilter, [scan(frame) for frame in range(5)], OF_BOTH),
    ],
    ids=["cells", "points"],
)
def test_no_live_setting_costs_the_memory(make, frames, change):
    unchanged = last_evidence(make, frames, {})
    np.testing.assert_array_equal(last_evidence(make, frames, change), unchanged)
    assert not np.array_equal(last_evidence(make, frames[-1:], {}), unchanged, equal_nan=True)
