"""Drivers' messages as they are. A plain rule stands in for the judge, and notes what it got."""

from dataclasses import replace

import numpy as np
import pytest
from foreign_clouds import MESSAGES, cloud_of, records_of, result_of, scan_of
from hypothesis import given
from hypothesis import strategies as st
from point_drives import PERIOD, START, cloud, padded, records, road_points, stacked

from ghost_filter import PointFilter, load_layout
from ghost_filter.driver_points.detection_filter import DetectionFilter
from ghost_filter.driver_points.points_alone import PointsAlone
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.limits import MAX_JUDGED_POINTS
from ghost_filter.paths import CLUTTER, DIRECT, MIRROR, Result, new_paths, place

ROAD = road_points(0)
XYZ = {name: ROAD[name] for name in "xyz"}
DOPPLER, RCS = ROAD["doppler"], ROAD["rcs"]


@pytest.fixture
def scans(monkeypatch):
    """What recedes is a ghost of the point after it."""
    heard = []

    def process(self, scan, *_):
        heard.append(scan)
        paths, ghost = new_paths(len(scan)), scan.doppler_velocity > 2
        paths["range"], paths["doa"] = scan.range, scan.azimuth
        paths["kind"] = np.where(ghost, CLUTTER, DIRECT)
        paths["ghost_probability"] = np.where(ghost, 0.75, 0.25)
        paths["source"][ghost] = (np.flatnonzero(ghost) + 1) % max(len(scan), 1)
        place(paths)
        return Result.of_points(paths, evidence=scan.range[:, None])

    monkeypatch.setattr(PointFilter, "process", process)
    return heard


def alone(**settings):
    return PointsAlone(MESSAGES, DetectionSettings(**settings))


def through(*drive, **settings):
    stream = alone(**settings)
    return [stream.process(cloud(points, frame)) for frame, points in enumerate(drive)]


LINEAR = 10 ** (RCS / 10)
DRIVERS = {
    "int8 RCS": (XYZ | {"v": DOPPLER, "RCS": RCS.round()}, {}, RCS.round()),
    "Altos": (XYZ | {"h": DOPPLER, "s": LINEAR, "v": np.sign(DOPPLER)}, {}, RCS),
    "SRR520": (XYZ | {"range_rate": DOPPLER, "rcs": -RCS, "pdh00": 0, "snr": RCS}, {}, RCS),
    "no strength": (XYZ | {"Velocity": DOPPLER}, {}, None),
    "a constant one": (XYZ | {"rad_vel": DOPPLER, "intensity": 1}, {}, None),
    "one that varies": (XYZ | {"speed": DOPPLER, "rcs": 0, "snr": RCS + 40}, {}, RCS + 40),
    "linear power": (XYZ | {"doppler": DOPPLER, "power": 1e4 * LINEAR}, {}, RCS + 40),
    "refused": (ROAD, {"strength_field": "none"}, None),
    "all stated": (
        XYZ | {"velocity": 0, "Rate": -DOPPLER, "level": LINEAR**0.1},
        {"doppler_field": "rate", "doppler_positive": "towards"}
        | {"strength_field": "Level", "strength_scale": "linear"},
        RCS / 10,
    ),
    "y forward": (ROAD | {"x": -ROAD["y"], "y": ROAD["x"]}, {"axes": "y_forward"}, RCS),
    "z forward": (ROAD | {"x": -ROAD["y"], "y": 0, "z": ROAD["x"]}, {"axes": "z_forward"}, RCS),
}


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_driver_gives_the_same_scan(scans, driver):
    columns, settings, strength = DRIVERS[driver]
    judged = alone(velocity_span=30.0, **settings).process(cloud(columns, RCS="i1"))
    assert (judged.filtered.problem, judged.warnings) == (None, [])
    (scan,) = scans
    assert scan.range * np.exp(1j * scan.azimuth) == pytest.approx(ROAD["x"] + 1j * ROAD["y"])
    assert scan.doppler_velocity == pytest.approx(DOPPLER)
    assert scan.strength_db == (None if strength is None else pytest.approx(strength, abs=1e-4))
    assert (scan.elevation, scan.velocity_span) == (None, 30)


@pytest.mark.parametrize("axes", ["y", "z"])
def test_other_axes_are_named(scans, axes):
    (judged,) = through(DRIVERS[f"{axes} forward"][0])
    assert f"--detections-axes, to {axes}_forward" in judged.filtered.problem
    assert not scans


def test_a_strength_field_that_is_missing_costs_only_the_strength(scans):
    (judged,) = through(ROAD, strength_field="level")
    assert "no field named level" in judged.warnings[0]
    assert (judged.filtered.removed, scans[0].strength_db) == (12, None)


def test_padding_is_not_judged_nor_counted_and_stays(scans):
    (judged,) = through(padded(ROAD, (3, MAX_JUDGED_POINTS)))
    assert len(scans[0]) == 60
    assert judged.result.paths["cell"].tolist() == list(range(3, 63))
    assert judged.filtered.message.width == judged.size - 12
    probability = records(judged.filtered.scored(MESSAGES))["ghost_probability"]
    assert np.flatnonzero(np.isfinite(probability)).tolist() == list(range(3, 63))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (XYZ, "--detections-doppler-field"),
        (XYZ | {"doppler": np.nan}, "finite Doppler"),
        (road_points(0, MAX_JUDGED_POINTS + 1), f"limit of {MAX_JUDGED_POINTS}"),
    ],
)
def test_what_cannot_be_judged_passes_whole(scans, points, cause):
    message = cloud(points)
    judged = alone().process(message)
    assert judged.filtered.message is message
    assert cause in judged.filtered.problem
    assert not scans
    assert judged.result.kept["x"] == pytest.approx(points["x"])
    assert np.isnan(records(judged.filtered.scored(MESSAGES))["ghost_probability"]).all()


def test_a_fault_of_ours_costs_no_point(monkeypatch):
    monkeypatch.setattr(PointFilter, "process", lambda *_: 1 / 0)
    (judged,) = through(ROAD)
    assert isinstance(judged.fault, ZeroDivisionError)
    assert judged.filtered.message.width == len(judged.result.kept) == 60


def test_bypass_finds_the_ghosts_and_leaves_them_in(scans):
    stream, message = alone(), cloud(ROAD)
    stream.bypass = True
    judged = stream.process(message)
    assert judged.filtered.message is message
    assert (judged.filtered.removed, len(judged.result.ghosts)) == (0, 12)


def test_a_scored_cloud_keeps_every_field_and_can_be_scored_again(scans):
    dtype = [("z", ">f4"), ("flag", "u1"), ("y", ">f8"), ("x", ">f4"), ("velocity", ">f4")]
    points = records_of([(10, 1, 5), (20, 3, 5), (30, 1, -5), (40, 4, 0)], dtype)
    message = cloud_of(points, height=2, row_padding=5)
    for _ in range(2):
        message = alone().process(message).filtered.scored(MESSAGES)
        assert (message.height, message.row_step) == (2, 2 * message.point_step)
        assert records(message)[list(points.dtype.names)].tolist() == points.tolist()
        assert records(message)["ghost_probability"].tolist() == [0.25, 0.75, 0.25, 0.75]


def test_a_radar_scan_stays_one_and_is_scored_as_a_cloud(scans):
    message = scan_of([(10, 1, 30), (20, 3, 5)])
    filtered = alone().process(message).filtered
    assert filtered.message.returns == message.returns[:1]
    first = records(filtered.scored(MESSAGES))[["y", "amplitude", "ghost_probability"]][0]
    assert first.tolist() == pytest.approx((5, 17, 0.25))


@given(st.binary(min_size=200, max_size=200), st.integers(0, 12), st.integers(0, 24))
def test_no_bytes_make_the_filter_fail(data, width, step):
    message = replace(cloud(ROAD), data=np.frombuffer(data, "u1"), width=width, point_step=step)
    judged = alone().process(message)
    assert judged.fault is None
    assert len(judged.result.paths) <= width
    judged.filtered.scored(MESSAGES)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("depth", [2, 5])
def test_each_scan_of_a_stack_is_judged_once_and_keeps_its_verdict(scans, depth, order):
    drive = [road_points(frame) for frame in range(8)]
    stacks = [stacked(*drive[max(end - depth, 0) : end][::order]) for end in range(1, 9)]
    last = through(*(padded(stack, (2, 2)) for stack in stacks))[-1]
    for scan, points in zip(scans, drive, strict=True):
        assert scan.doppler_velocity == pytest.approx(points["doppler"])
    paths, ghosts = last.result.paths, np.flatnonzero(stacks[-1]["doppler"] > 2)
    assert np.flatnonzero(last.filtered.drop).tolist() == (ghosts + 2).tolist()
    assert paths["source"][ghosts].tolist() == (ghosts + 1).tolist()
    assert last.result.evidence[:, 0].tolist() == paths["range"].tolist()


@pytest.mark.parametrize("flicker", [0, 0.02, 0.3])
def test_a_coarse_radar_at_rest_is_neither_a_stack_nor_tracks(scans, flicker):
    """Its static points repeat to the bit, and so do walkers while they stay in a bin."""
    rng, drive = np.random.default_rng(0), []
    for frame in range(60):
        x = np.append(ROAD["x"], np.array([5, 9.2]) + 0.05 * frame)
        points = {"x": (2 * x).round() / 2, "y": np.append(ROAD["y"], [1, 2]).round()}
        points["doppler"] = np.append(0 * DOPPLER, [1, 1])
        seen = rng.random(62) >= flicker
        drive.append({name: values[seen] for name, values in points.items()})
    assert not any(judged.filtered.problem for judged in through(*drive))
    assert list(map(len, scans)) == [len(points["x"]) for points in drive]


def objects(frame):
    """The places and velocities of a dozen tracks."""
    rng = np.random.default_rng(1)
    velocity = rng.integers(-40, 40, 12) / 4
    return rng.uniform(20, 90, 12) + 1j * rng.uniform(-15, 15, 12) + velocity * frame / 20, velocity


def test_the_ars408s_objects_are_known_at_once(scans):
    where, forward = objects(0)
    points = zip(abs(where), forward / np.cos(np.angle(where)), np.angle(where, True), strict=True)
    assert "tracks" in alone().process(scan_of(points)).filtered.problem


@pytest.mark.parametrize(("scintillation", "are_tracks"), [(0, True), (2, False)])
def test_points_that_glide_on_unchanged_are_tracks(scans, scintillation, are_tracks):
    rng, drive = np.random.default_rng(0), []
    for where, forward in map(objects, range(12)):
        rcs = RCS[:12] + rng.normal(0, scintillation, 12)
        doppler = forward * np.cos(np.angle(where))
        drive.append({"x": where.real, "y": where.imag, "doppler": doppler, "rcs": rcs})
    assert ("tracks" in str(through(*drive)[-1].filtered.problem)) == are_tracks


def test_with_cells_a_point_takes_its_paths_probability_and_keeps_it_in_a_stack():
    stream, sent = DetectionFilter(load_layout("sla_6x8"), MESSAGES, DetectionSettings()), []
    for frame in range(6):
        header = MESSAGES.header(START + frame * PERIOD, "radar")
        real = [(10 + 3 * k + frame / 2, 1, 10) for k in range(10)]
        ghost, unmatched = (50 + frame, -4, -20), (90 + frame, 7, 0)
        rows = [(k, DIRECT, r, v, a, a) for k, (r, v, a) in enumerate(real)]
        result = result_of(*rows, (10, MIRROR, *ghost, -20), (10, DIRECT, *ghost[:2], 30, 30))
        result.paths["ghost_probability"] = [0.125] * 10 + [0.875, 0.5]
        sent = [*sent[-26:], *real, ghost, (*ghost[:2], 30), unmatched]
        stream.add_result(header, result)
        (filtered,) = stream.add_detections(cloud_of(records_of(sent), header), 0)
    assert np.flatnonzero(filtered.drop).tolist() == [10, 23, 36]
    probability = records(filtered.scored(MESSAGES))["ghost_probability"]
    np.testing.assert_array_equal(probability, ([0.125] * 10 + [0.875, 0.5, np.nan]) * 3)
