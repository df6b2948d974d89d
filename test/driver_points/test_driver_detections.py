from dataclasses import replace

import numpy as np
import pytest
from foreign_clouds import HEADER, MESSAGES, cloud_of, records_of, result_of, scan_of
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter import Pipeline, load_layout
from ghost_filter.cells import Cells
from ghost_filter.driver_points.detection_filter import DetectionFilter, DetectionSettings
from ghost_filter.driver_points.fields import DOPPLER_FIELDS
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.driver_points.stamp_pairing import NO_CELLS
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.layout import ChannelError
from ghost_filter.paths import CAUSES, DIRECT, FIRST_ORDER, MIRROR, UNTESTED
from ghost_filter.simulation.cells import draw_trials

LAYOUT = load_layout("filled_6x8")
MS = 10**6
WALL = [
    (0, DIRECT, 20.0, 3, 10, 10),
    (1, FIRST_ORDER, 20.4, 3, 10, -25),
    (1, FIRST_ORDER, 20.4, 3, -25, 10),
    (1, DIRECT, 20.4, 3, 40, 40),
    (2, MIRROR, 20.8, 3, -25, -25),
]
POINTS = [(20, 3, 10), (20.4, 3, 10), (20.4, 3, 40), (20.4, 3, -25), (20.8, 3, -25), (50, 0, 0)]
REAL = [0, 2, 5]


def new_filter(layout=LAYOUT, **settings):
    return DetectionFilter(layout, MESSAGES, DetectionSettings(**settings))


def filtered(message, result=None, layout=LAYOUT):
    detections = new_filter(layout)
    assert detections.add_result(HEADER, result or result_of(*WALL)) == []
    (out,) = detections.add_detections(message, 0)
    return out


def bytes_of(records, rows):
    return b"".join(records.tobytes()[row * records.itemsize :][: records.itemsize] for row in rows)


@pytest.mark.parametrize(
    ("point", "dropped"),
    [
        ((20.5, 3.1, -24), True),
        ((20.4, 3, -50), False),  # another angle
        ((20.4, -3, -25), False),  # another velocity
        ((21.2, 3, -25), False),  # another range
        ((20.2, 3, 10), False),  # half way between the target and its ghost
        ((20.4, 3, 170), False),  # behind the radar
        ((np.nan, 3, 10), False),
        ((20.4, np.inf, 10), False),
        ((0, 0, 0), False),
    ],
)
def test_a_point_goes_only_if_it_matches_in_all(point, dropped):
    assert filtered(cloud_of(records_of([point]))).removed == dropped


@pytest.mark.parametrize("rival", [(DIRECT, 20.4, 3, -24, -24), (UNTESTED, 20.45, 3, 0, 0)])
def test_a_point_stays_if_a_real_path_may_explain_it(rival):
    result = result_of(*WALL, (3, *rival))
    assert filtered(cloud_of(records_of([(20.42, 3, -25)])), result).removed == 0


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8"])
@pytest.mark.parametrize("num_direct", [0, 1])
def test_ghosts_go_from_wherever_an_angle_finder_puts_them(preset, num_direct):
    layout, count = load_layout(preset), 150
    trials = draw_trials(
        layout,
        np.random.default_rng(1),
        count,
        num_direct=num_direct,
        num_pairs=1,
        direct_snr_db=35,
        leg_snr_db=25,
        rayleigh_direct=False,
        error=ChannelError(),
    )
    cells = Cells(trials.snapshots, 100 + 2.0 * np.arange(count), np.zeros(count), 1.0)
    result = Pipeline(layout).process(cells)
    out = filtered(driver_cloud(MESSAGES, HEADER, layout, cells), result, layout)
    if num_direct:  # the finder then reports the target
        assert out.removed == 0
    else:
        assert out.removed >= 0.85 * result.multipath.sum() > count / 2
        off = np.abs(fft_points(layout, cells)["doa"][:, None] - trials.pairs[:, 0]).min(axis=1)
        assert np.mean(off > np.radians(2)) > 0.1  # so the pair's own angles would not do


@given(st.data())
def test_any_cloud_keeps_its_other_points_byte_for_byte(data):
    order = data.draw(st.sampled_from("<>"))
    doppler = data.draw(st.sampled_from([*DOPPLER_FIELDS, "Doppler"]))
    kinds = {axis: data.draw(st.sampled_from(["f4", "f8"])) for axis in "xyz"}
    kinds |= {doppler: data.draw(st.sampled_from(["f4", "f8", "i1", "i2", "u2", "i4"]))}
    kinds |= {"rcs": "i1", "id": "u2"}
    offsets, end = {}, 0
    for name in data.draw(st.permutations(list(kinds))):
        offsets[name] = end + data.draw(st.integers(0, 5))
        end = offsets[name] + int(kinds[name][1])
    dtype = {
        "names": list(kinds),
        "formats": [order + kind for kind in kinds.values()],
        "offsets": [offsets[name] for name in kinds],
        "itemsize": end + data.draw(st.integers(0, 7)),
    }
    records = records_of(POINTS, dtype, doppler)
    height, padding = data.draw(st.sampled_from([1, 2, 3, 6])), data.draw(st.integers(0, 9))
    cloud = cloud_of(records, height=height, row_padding=padding)
    out, removed, problem, *_ = filtered(cloud)
    assert (removed, problem) == (3, None)
    assert out.data.tobytes() == bytes_of(records, REAL)
    assert (out.height, out.width, out.row_step) == (1, 3, 3 * cloud.point_step)
    assert (out.header, out.fields, out.is_bigendian) == (HEADER, cloud.fields, order == ">")
    assert cloud.height * cloud.width == 6


@pytest.mark.parametrize("cause", range(1, len(CAUSES)))
def test_a_ghost_goes_whatever_its_cause(cause):
    result = result_of(*WALL)
    result.paths["cause"][[1, 2, 4]] = cause
    assert filtered(scan_of(POINTS), result).removed == 3


def test_with_bypass_ghosts_are_found_and_stay():
    detections, scan = new_filter(), scan_of(POINTS)
    detections.bypass = True
    detections.add_result(HEADER, result_of(*WALL))
    (out,) = detections.add_detections(scan, 0)
    assert (out.message, out.removed, out.problem) == (scan, 0, None)
    assert np.flatnonzero(~out.drop).tolist() == REAL


def test_a_fault_of_ours_passes_the_points():
    scan = scan_of(POINTS)
    out = filtered(scan, replace(result_of(*WALL), paths=None))
    assert out.message is scan
    assert "the filter failed" in out.problem


def test_a_scan_keeps_its_other_returns():
    scan = scan_of(POINTS)
    assert filtered(scan).message.returns == [scan.returns[row] for row in REAL]


@pytest.mark.parametrize(
    "message",
    [cloud_of(records_of([])), scan_of([]), cloud_of(records_of([(5, 0, 0)] * 4), height=2)],
)
def test_a_message_without_ghosts_is_untouched(message):
    out = filtered(message)
    assert out.message is message
    assert out.problem is None


@pytest.mark.parametrize(
    ("cloud", "cause"),
    [
        (cloud_of(records_of(POINTS, doppler="ring")), "no field named doppler_velocity"),
        (replace(cloud_of(records_of(POINTS)), width=7), "96 bytes"),
        (replace(cloud_of(records_of(POINTS)), point_step=14), "ends at byte 16"),
        (cloud_of(records_of(POINTS), MESSAGES.header(1500 * MS, "base_link")), "base_link"),
    ],
)
def test_a_cloud_that_cannot_be_matched_passes_with_the_cause(cloud, cause):
    out = filtered(cloud)
    assert out.message is cloud
    assert cause in out.problem


SIZES = st.integers(0, 20) | st.integers(0, 2**32 - 1)


@given(SIZES, SIZES, SIZES, SIZES, SIZES, st.integers(0, 255), st.binary(max_size=400))
def test_any_cloud_comes_out(height, width, step, row_step, offset, datatype, data):
    good = cloud_of(records_of(POINTS))
    fields = [replace(good.fields[0], offset=offset, datatype=datatype), *good.fields[1:]]
    noise = np.frombuffer(data.ljust(96, b"\xff"), np.uint8)
    for changes in (
        {"height": height, "width": width, "point_step": step, "row_step": row_step, "data": noise},
        {"height": 2, "width": 3, "row_step": row_step},
        {"fields": fields},
        {"data": noise},
    ):
        cloud = replace(good, **changes)
        out = filtered(cloud)
        assert out.message.height * out.message.width + out.removed == cloud.height * cloud.width


def at(milliseconds):
    return MESSAGES.header(milliseconds * MS, "radar")


def fates(outs):
    return [(out.message.header, out.problem or out.removed) for out in outs]


def test_detections_wait_for_cells_within_the_tolerance():
    detections = new_filter()
    assert detections.add_detections(scan_of(POINTS, at(115)), 0) == []
    assert detections.expire(199 * MS) == []
    assert fates(detections.add_result(at(100), result_of(*WALL))) == [(at(115), 3)]
    assert detections.add_detections(scan_of(POINTS, at(125)), 0) == []
    assert fates(detections.expire(201 * MS)) == [(at(125), NO_CELLS)]
    assert detections.expire() == []


def test_detections_whose_cells_are_lost_pass_in_order():
    detections = new_filter()
    for stamp in (0, 50, 100):
        detections.add_detections(scan_of(POINTS, at(stamp)), 0)
    assert fates(detections.add_result(at(50), result_of(*WALL))) == [
        (at(0), NO_CELLS),
        (at(50), 3),
    ]
    assert "could not be filtered" in detections.add_result(at(100), None)[0].problem


def test_a_neighbouring_frame_does_not_stand_in():
    detections = new_filter(stamp_tolerance_ms=100)
    for stamp in (0, 10):
        detections.add_result(at(stamp), result_of(*WALL))
    assert detections.add_detections(scan_of(POINTS, at(20)), 0) == []
    assert fates(detections.add_result(at(20), result_of())) == [(at(20), 0)]


def test_time_may_run_backwards():
    detections = new_filter()
    for stamp, result in [(0, result_of()), (50, result_of()), (0, result_of(*WALL))]:
        detections.add_result(at(stamp), result)
    assert fates(detections.add_detections(scan_of(POINTS, at(0)), 0)) == [(at(0), 3)]
    assert detections.add_detections(scan_of(POINTS, at(50)), 0) == []


def test_waiting_is_bounded_when_the_clock_stands():
    detections = new_filter()
    passed = [detections.add_detections(scan_of([], at(stamp)), 0) for stamp in range(300)]
    assert sum(map(len, passed)) == 300 - 256
    assert len(detections.expire()) == 256
