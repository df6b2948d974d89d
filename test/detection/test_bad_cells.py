"""Damaged cells cost only themselves; malformed frames and settings raise our own errors."""

import numpy as np
import pytest
from known_cells import METHODS, assert_same_paths, far_path, mixed_cells, observe

from ghost_filter import Detector, limits, load_layout
from ghost_filter.errors import ConfigError, FrameError

LAYOUT = load_layout("sla_6x8")
CELLS = mixed_cells(LAYOUT, 40)
TARGET = observe(LAYOUT, [far_path(LAYOUT, 20)], 40, count=1)[0]
BAD = 7

every_method = pytest.mark.parametrize("method", METHODS)


def with_channels(where, value):
    cell = TARGET.copy()
    cell[where] = value
    return cell


def detect_with(method, **damage):
    """The rows of one damaged cell, having checked that the others do not notice it."""
    frame = {
        "snapshots": CELLS.copy(),
        "noise_power": np.ones(len(CELLS)),
        "range": np.full(len(CELLS), 50.0),
        "doppler_velocity": np.ones(len(CELLS)),
    }
    frame["snapshots"][BAD] = TARGET
    detector = Detector(LAYOUT, method)
    expected = detector.detect(**frame).paths
    for name, value in damage.items():
        frame[name][BAD] = value
    result = detector.detect(**frame)

    assert list(np.flatnonzero(~result.tested)) == [BAD]
    assert not result.multipath[BAD]
    is_bad = result.paths["cell"] == BAD
    assert_same_paths(result.paths[~is_bad], expected[expected["cell"] != BAD])
    return result.paths[is_bad]


DAMAGE = {
    "NaN": {"snapshots": with_channels((2, 3), np.nan)},
    "infinity": {"snapshots": with_channels((2, 3), np.inf)},
    "overflow": {"snapshots": with_channels((2, 3), 1e300)},
    "dead channel": {"snapshots": with_channels((2, 3), 0)},
    "dead TX": {"snapshots": with_channels(1, 0)},
    "dead RX": {"snapshots": with_channels(np.s_[:, 4], 0)},
    "saturated": {"snapshots": np.clip(TARGET.view(float), -9, 9).view(complex)},
    "zero noise": {"noise_power": 0},
    "negative noise": {"noise_power": -1},
    "NaN noise": {"noise_power": np.nan},
    "infinite noise": {"noise_power": np.inf},
    "NaN velocity": {"doppler_velocity": np.nan},
}


@every_method
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cell_stays_as_one_untested_point(method, damage):
    (point,) = detect_with(method, **DAMAGE[damage])
    assert point["kind"] == "untested"
    assert np.degrees(point["doa"]) == pytest.approx(20, abs=1)
    assert np.isfinite(
        [point[name] for name in ("x", "y", "z", "doppler_velocity", "snr_db")]
    ).all()


@every_method
@pytest.mark.parametrize(
    "damage",
    [{"snapshots": value} for value in (0, np.nan, np.inf)]
    + [{"range": value} for value in (-1, np.nan, np.inf)],
    ids=str,
)
def test_a_cell_without_a_position_gives_no_point(method, damage):
    assert len(detect_with(method, **damage)) == 0


@every_method
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 0])
def test_a_damaged_raised_antenna_leaves_the_point_in_its_place(method, value):
    layout = load_layout("awr1843")
    cells = observe(layout, [far_path(layout, 20)], 25, count=1, errors=False)
    cells[0, 1, 2] = value
    points = Detector(layout, method).detect(cells, 1.0).kept
    point = points[points["snr_db"].argmax()]
    assert np.degrees([point["doa"], point["elevation"]]) == pytest.approx([20, 0], abs=5)


def test_damaged_cells_do_not_spoil_the_noise_estimate():
    cells = np.concatenate([CELLS, np.zeros_like(CELLS), np.full_like(CELLS, np.nan)])
    result = Detector(LAYOUT).detect(cells)
    assert result.tested.sum() == len(CELLS)
    assert result.noise_power[result.tested] == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("noise_power", [None, 1e-30, 1.0])
@pytest.mark.parametrize("azimuth", [0, 30, -17.3])
def test_a_target_without_any_noise_is_one_point(noise_power, azimuth):
    (point,) = Detector(LAYOUT).detect([10 * far_path(LAYOUT, azimuth)], noise_power).paths
    assert point["kind"] == "direct"
    assert np.degrees(point["doa"]) == pytest.approx(azimuth, abs=0.05)


@every_method
@pytest.mark.parametrize("noise_power", [None, 1.0, []])
@pytest.mark.parametrize("snapshots", [[], CELLS[:0]], ids=["list", "array"])
def test_an_empty_frame_gives_an_empty_result(method, snapshots, noise_power):
    result = Detector(LAYOUT, method, threads=2).detect(snapshots, noise_power)
    assert len(result.paths) == len(result.multipath) == 0


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        ({"snapshots": CELLS.transpose(0, 2, 1)}, "swapped"),
        ({"snapshots": CELLS[0]}, r"\[cell, 6 tx, 8 rx\]"),
        ({"snapshots": None}, "snapshots must hold numbers"),
        ({"snapshots": [CELLS[0], CELLS[0, :3]]}, "snapshots"),
        ({"noise_power": [1.0, 2.0]}, "noise_power has shape"),
        ({"noise_power": 1j}, "noise_power must hold real numbers"),
        ({"range": np.ones((40, 1))}, "range has shape"),
        ({"doppler_velocity": "fast"}, "doppler_velocity must hold"),
    ],
)
def test_a_malformed_frame_is_refused_with_its_cause(frame, cause):
    with pytest.raises(FrameError, match=cause):
        Detector(LAYOUT).detect(**{"snapshots": CELLS} | frame)


def test_too_many_cells_are_refused():
    with pytest.raises(FrameError, match=f"limit of {limits.MAX_CELLS} cells"):
        Detector(LAYOUT).detect(np.broadcast_to(TARGET, (limits.MAX_CELLS + 1, 6, 8)))


@pytest.mark.parametrize(("limit", "size"), [("MAX_CELLS", 39), ("MAX_SNAPSHOT_VALUES", 39 * 48)])
def test_a_frame_may_reach_a_limit_but_not_pass_it(limit, size, monkeypatch):
    monkeypatch.setattr(limits, limit, size)
    assert Detector(LAYOUT).detect(CELLS[:39]).tested.all()
    with pytest.raises(FrameError, match="past the limit"):
        Detector(LAYOUT).detect(CELLS)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("method", ["music", None]),
        ("pfa", [0, 1, -0.1, np.nan, "1e-3"]),
        ("threads", [0, 1.5, limits.MAX_THREADS + 1]),
        ("time_budget_ms", [-1, np.nan, None]),
        ("kernels", ["gpu"]),
    ],
)
def test_a_bad_setting_is_refused_by_name(name, values):
    for value in values:
        with pytest.raises(ConfigError, match=name):
            Detector(LAYOUT, **{name: value})


def test_a_cell_of_unknown_noise_claims_no_more_snr_than_real_antennas_can_show():
    layout = load_layout("awr1843")
    cells = observe(layout, [far_path(layout, 20)], 60, count=20)
    snr_db = Detector(layout).detect(cells, 0.0).paths["snr_db"]
    assert snr_db.max() == pytest.approx(30 + 10 * np.log10(8), abs=1)  # of eight channels
