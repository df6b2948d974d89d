"""Angles, amplitudes, curvature, elevation, the field of view and small arrays."""

from dataclasses import replace

import numpy as np
import pytest
from known_cells import METHODS, PRESETS_6X8, TI_PRESETS, far_path, near_path, observe

from ghost_filter import Detector, load_layout

SLA = load_layout("sla_6x8")


def centred(layout):
    """The layout's lowest rows, each about y = 0."""
    tx, rx = (antennas[antennas[:, 1] == 0] for antennas in (layout.tx, layout.rx))
    return replace(layout, tx=tx - tx.mean(axis=0), rx=rx - rx.mean(axis=0))


def targets(result, count):
    """The `count` strong points. Noise adds a weak one to a few cells in a thousand."""
    assert set(result.paths["kind"]) == {"direct"}
    strong = result.paths[result.paths["snr_db"] > 20]
    assert len(strong) == count >= len(result.paths) - 1
    return strong


@pytest.mark.parametrize("method", ["robust", "cscd"])
def test_the_target_stays_and_both_legs_go(method):
    paths = [far_path(SLA, 10), far_path(SLA, 10, -35), far_path(SLA, -35, 10)]
    result = Detector(SLA, method).detect(observe(SLA, paths, 25, count=1, errors=False), 1.0)
    assert result.multipath[0]
    assert result.statistic[0] > result.threshold[0]
    assert np.degrees(result.kept["doa"]) == pytest.approx([10], abs=0.3)
    legs = np.sort(result.ghosts, order="dod")
    assert list(legs["kind"]) == ["first_order"] * 2
    assert np.degrees(legs["dod"]) == pytest.approx([-35, 10], abs=0.3)
    assert np.degrees(legs["doa"]) == pytest.approx([10, -35], abs=0.3)
    assert result.paths["snr_db"] == pytest.approx(25, abs=1.5)


@pytest.mark.parametrize("preset", PRESETS_6X8 + TI_PRESETS)
def test_a_point_has_the_place_and_amplitude_of_its_target(preset):
    layout, amplitude = load_layout(preset), 3 - 4j
    cell = amplitude * far_path(layout, 30)
    (point,) = Detector(layout).detect([cell], 1e-3, range=1e4, doppler_velocity=-2.0).paths
    assert point["kind"] == "direct"
    assert [point["x"], point["y"], point["z"]] == pytest.approx([8660, 5000, 0], abs=20)
    assert point["doppler_velocity"] == -2
    assert point["amplitude"] == pytest.approx(amplitude, rel=0.05)
    assert point["snr_db"] == pytest.approx(10 * np.log10(25 * cell.size / 1e-3), abs=2)


@pytest.mark.parametrize("preset", PRESETS_6X8)
def test_an_extended_target_is_one_point_and_no_ghost(preset):
    layout = load_layout(preset)
    cells = observe(layout, [far_path(layout, 12), 0.5 * far_path(layout, 12.3)], 35, count=100)
    result = Detector(layout).detect(cells, 1.0)
    assert result.multipath.sum() <= 1
    assert 100 <= len(result.kept) <= 105


@pytest.mark.parametrize("preset", PRESETS_6X8)
def test_a_phase_ramp_over_the_transmitters_makes_no_ghost(preset):
    layout = load_layout(preset)
    lone_leg = observe(layout, [far_path(layout, 25, 10)], 30, count=100)
    assert not Detector(layout).detect(lone_leg, 1.0).multipath.any()


@pytest.mark.parametrize("preset", PRESETS_6X8)
@pytest.mark.parametrize("departure", [12, 14, 17])
def test_a_slight_ramp_that_passes_for_a_pair_leaves_the_point(preset, departure):
    layout = load_layout(preset)
    lone_leg = observe(layout, [far_path(layout, departure, 10)], 30, count=400)
    assert len(np.unique(Detector(layout).detect(lone_leg, 1.0).kept["cell"])) >= 392


@pytest.mark.parametrize("distance", [1.0, 3.0])
@pytest.mark.parametrize("azimuth", [0, -40])
def test_a_near_target_fits_once_its_range_is_known(distance, azimuth):
    layout = centred(load_layout("mmwcas"))
    cells = observe(layout, [near_path(layout, distance, azimuth)], 50, errors=False)
    result = Detector(layout).detect(cells, 1.0, range=distance)
    assert list(result.paths["kind"]) == ["direct"] * len(cells)
    assert np.degrees(result.paths["doa"]) == pytest.approx(azimuth, abs=0.1)
    assert result.paths["snr_db"] == pytest.approx(50, abs=0.1)
    assert result.misfit.max() < 1e-3


def test_a_near_pair_is_found():
    layout = centred(load_layout("mmwcas"))
    legs = [near_path(layout, 1.5, 5, -32), near_path(layout, 1.5, -32, 5)]
    result = Detector(layout).detect(observe(layout, legs, 35), 1.0, range=1.5)
    assert result.multipath.all()
    assert len(result.kept) == 0


@pytest.mark.parametrize("preset", ["awr1843", "awr2944", "mmwcas"])
@pytest.mark.parametrize(("azimuth", "elevation"), [(0, 15), (25, -12), (-40, 20)])
def test_a_target_above_or_below_is_one_point_at_its_height(preset, azimuth, elevation):
    layout = load_layout(preset)
    cells = observe(layout, [far_path(layout, azimuth, azimuth, elevation)], 35)
    paths = targets(Detector(layout).detect(cells, 1.0, range=100.0), len(cells))
    assert np.degrees(np.median(paths["elevation"])) == pytest.approx(elevation, abs=2)
    assert np.degrees(np.median(paths["doa"])) == pytest.approx(azimuth, abs=1)
    assert paths["z"] == pytest.approx(100 * np.sin(paths["elevation"]))


def test_two_targets_of_a_cell_have_their_own_heights():
    layout = load_layout("mmwcas")
    cells = observe(layout, [far_path(layout, -20, -20, 10), far_path(layout, 15, 15, -5)], 35)
    paths = targets(Detector(layout).detect(cells, 1.0), 2 * len(cells))
    expected = np.where(paths["doa"] < 0, 10, -5)
    assert np.degrees(paths["elevation"]) == pytest.approx(expected, abs=2)


def test_a_flat_array_reports_no_elevation_and_no_ghost():
    layout = load_layout("awr1642")
    paths = Detector(layout).detect(observe(layout, [far_path(layout, 20, 20, 25)], 35), 1.0).paths
    assert set(paths["kind"]) == {"direct"}
    assert not paths["elevation"].any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("view", "azimuth"), [((-28, 28), -20), ((5, 70), 42)])
def test_the_field_of_view_picks_among_grating_lobes(method, view, azimuth):
    ula = load_layout("ula_6x8")
    layout = replace(ula, tx=2 * ula.tx, rx=2 * ula.rx, field_of_view=tuple(np.radians(view)))
    cells = observe(layout, [far_path(layout, azimuth)], 25, count=5, errors=False)
    points = Detector(layout, method).detect(cells, 1.0).kept
    assert np.degrees(points["doa"][points["snr_db"] > 20]) == pytest.approx([azimuth] * 5, abs=1.5)


def test_a_target_beyond_the_field_of_view_is_no_ghost():
    layout = replace(SLA, field_of_view=tuple(np.radians([-30, 30])))
    result = Detector(layout).detect(observe(layout, [far_path(layout, 50)], 35), 1.0)
    assert not result.multipath.any()
    assert np.degrees(result.kept["doa"]) == pytest.approx([50] * 20, abs=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("num_tx", "num_rx"), [(1, 8), (6, 1), (2, 2), (2, 3)])
def test_a_small_array_warns_and_gives_untested_points(method, num_tx, num_rx):
    ula = load_layout("ula_6x8")
    layout = replace(ula, tx=ula.tx[:num_tx], rx=ula.rx[:num_rx])
    with pytest.warns(UserWarning, match="untested"):
        detector = Detector(layout, method)
    result = detector.detect(observe(layout, [far_path(layout, 20)], 40, errors=False), 1.0)
    assert not result.tested.any()
    assert list(result.kept["kind"]) == ["untested"] * 20
    assert np.degrees(result.kept["doa"]) == pytest.approx(20, abs=1)


@pytest.mark.parametrize("preset", ["awr2944", "mmwcas"])
def test_the_legs_of_a_pair_share_their_two_azimuths(preset):
    layout = load_layout(preset)
    cells = observe(layout, [far_path(layout, 8, -40, 10), far_path(layout, -40, 8, 10)], 30)
    legs = Detector(layout).detect(cells, 1.0).ghosts
    assert len(legs) >= len(cells)
    assert legs["dod"][::2] == pytest.approx(legs["doa"][1::2])
