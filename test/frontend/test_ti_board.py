"""The lines of a .cfg file that concern the board, and DDM."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.frontend import load_waveform
from ghost_filter.radar import RadarFilter
from ghost_filter.settings.layout_file import layout_path
from ghost_filter.simulation.raw import point_targets, render_frame

TDM = """\
channelCfg 15 7 0
adcCfg 2 1
profileCfg 0 77 30 6 40 0 0 60 1 64 2000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
chirpCfg 2 2 0 0 0 0 0 2
frameCfg 0 2 16 0 100 1 0
"""
GEOMETRY = "antGeometryCfg 1 0 1 1 1 2 1 3 0 2 0 3 0 4 0 5 1 4 1 5 1 6 1 7 1 8 1 9 1 10 1 11 .5 .8"
DDM = f"""\
channelCfg 15 15 0
adcCfg 2 0
profileCfg 0 77 7 7 21 0 0 9 0 256 30000 0 0 164
chirpCfg 0 5 0 0 0 0 0 15
frameCfg 0 5 32 0 256 50 1 0
ddmPhaseShiftAntOrder 0 2 3 1
{GEOMETRY}
"""
FACTORS = np.exp(1j * np.random.default_rng(0).uniform(-3, 3, (3, 4)))
CALIBRATION = f"compRangeBiasAndRxChanPhase 0.1 {' '.join(map(str, FACTORS.view(float).flat))}\n"
BOARD = load_layout("awr1843")


@pytest.fixture
def load(tmp_path):
    def load(text, name="radar.cfg"):
        (tmp_path / name).write_text(text)
        return load_waveform(tmp_path / name)

    return load


def points(layout, waveform, cube):
    kept = RadarFilter(layout, waveform).process(cube).result.kept
    return np.c_[kept["range"], np.degrees(kept["doa"])]


@pytest.mark.parametrize("conjugate", [False, True])
def test_the_calibration_line_undoes_the_boards_errors(load, conjugate):
    rng = np.random.default_rng(0)
    echoes = point_targets(np.array([2.1]), np.radians([20.0]), np.zeros(1), 40, rng)
    cube = render_frame(BOARD, load(TDM), echoes, np.ones((3, 4)), rng)
    cube = cube / FACTORS[[0, 2, 1], :, None]
    found = points(replace(BOARD, conjugate=conjugate), load(TDM + CALIBRATION), cube)
    assert found == pytest.approx(np.array([[2, -20 if conjugate else 20]]), rel=0.03)


def test_factors_go_by_pin_and_yield_to_the_layouts_calibration(load):
    text = TDM.replace("channelCfg 15", "channelCfg 13").replace("frameCfg 0 2", "frameCfg 0 1")
    waveform = load(text + CALIBRATION + "antPhaseRot" + " 1 1 -1 1" * 3)
    expected = FACTORS[np.ix_([0, 2], [0, 2, 3])] * [1, -1, 1]
    assert waveform.fit(BOARD)[0].gains == pytest.approx(expected)
    assert (waveform.fit(replace(BOARD, gains=np.full((3, 4), 2)))[0].gains == 2).all()


def test_the_default_line_is_no_calibration(load):
    assert load(TDM + "compRangeBiasAndRxChanPhase 0" + " 1 0" * 8).fit(BOARD)[0].gains is None


def test_the_geometry_line_is_held_against_the_layout(load):
    board = load_layout("awr2944")
    assert load(DDM).fit(board)[0].num_tx == 4
    assert load(DDM).fit(replace(board, tx=-board.tx, rx=1 - board.rx))[0].num_tx == 4
    with pytest.raises(ConfigError, match=r"line 7: antGeometryCfg: .*\[1, 0.5\], \[2, 0\]"):
        load(DDM.replace(".5 .8", ".5 .5")).fit(board)


def test_ddm_in_a_cfg_and_in_yaml(load):
    waveform = load(DDM)
    assert waveform.tx_doppler_shift == (0, 3 / 6, 1 / 6, 2 / 6)
    assert (waveform.loops, waveform.slots, waveform.frame_period) == (192, 1, 0.05)
    three = load(DDM.replace("0 5 0 0 0 0 0 15", "0 3 0 0 0 0 0 13").replace("0 5 32", "0 3 32"))
    assert (three.tx_doppler_shift, three.transmitters) == ((0, 0.25, 0.5), (0, 2, 3))
    text = "start_frequency: 77e9\nslope: 9e12\nsample_rate: 30e6\nsamples: 256\nloops: 192\n"
    text += "chirp_period: 28e-6\ntx_doppler_shift: [0, 0.5, 1/6, 1 / 3]"
    assert load(text, "radar.yaml").tx_doppler_shift == waveform.tx_doppler_shift


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TDM + "compRangeBiasAndRxChanPhase 0" + " 0 1" * 8, "8 channels, but needs 4 for each"),
        (TDM + "compRangeBiasAndRxChanPhase 0" + " 0 0" * 12, "is zero"),
        (TDM + CALIBRATION.replace(" 0.1 ", " ", 1), "two numbers for each channel"),
        (TDM + CALIBRATION.replace(" 0.1 ", " 80 ", 1), "not in metres"),
        (DDM.replace("0 2 3 1", "0 2 2 1"), "each of the TX"),
        (DDM.replace("frameCfg 0 5", "frameCfg 0 3"), "a loop of 6 chirps"),
        (DDM.replace("ddmPhase", "% "), "DDM needs ddmPhaseShiftAntOrder"),
    ],
)
def test_lines_that_cannot_be_used_are_named(load, text, message):
    with pytest.raises(ConfigError, match=f"radar.cfg: line .*{message}"):
        load(text)


@given(st.lists(st.tuples(st.integers(0, 999), st.just("") | st.floats().map(str)), max_size=3))
def test_any_edit_gives_usable_gains_or_our_error(load, edits):
    words = (DDM + CALIBRATION.strip() + " 1 0" * 4).replace("\n", " \n").split(" ")
    for place, word in edits:
        words[-place % len(words)] = word
    with contextlib.suppress(ConfigError):
        gains = load(" ".join(words)).fit(load_layout("awr2944"))[0].gains
        assert gains is None or np.isfinite(gains * (1 / gains)).all()


@pytest.mark.parametrize("preset", ["mmwcas", "mmwcas_ti"])
def test_phase_that_rises_with_tis_positions_is_to_the_left_of_a_cascade(load, preset):
    layout = load_layout(preset)
    waveform = replace(load(TDM), chip_receivers=None, tx_order=tuple(range(12)), slope=5e12)
    place = np.abs(np.add.outer(layout.tx[:, 0], layout.rx[:, 0])) / layout.wavelength
    phase = place[:, :, None] * np.sin(np.radians(20)) + np.arange(64) / 3
    cube = np.exp(2j * np.pi * phase) + np.random.default_rng(0).normal(size=(16, 12, 16, 64))
    assert points(layout, waveform, cube)[:, 1] == pytest.approx([20], abs=1)


@pytest.mark.parametrize("azimuth_deg", [0, -12.5])
def test_a_cascades_calibration_of_the_first_release_stays_right(tmp_path, azimuth_deg):
    layout, azimuth = load_layout("mmwcas"), np.radians(azimuth_deg)
    # What that release measured on a perfect board, with its positions mirrored.
    wrong = layout.steering(azimuth, azimuth) / layout.steering(-azimuth, -azimuth)
    lines = [f"# Reflector at 5.00 m, {azimuth_deg}°, in 1 frame. Rms antenna error:", "version: 1"]
    for side, gains in (("tx", wrong[:, 0]), ("rx", wrong[0])):
        lines += [f"{side}_gain_db: {[0] * len(gains)}"]
        lines += [f"{side}_phase_deg: {np.angle(gains, deg=True).tolist()}"]
    (tmp_path / "old.yaml").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "board.yaml").write_text(
        layout_path("mmwcas").read_text() + "calibration: old.yaml"
    )
    assert load_layout(tmp_path / "board.yaml").gains == pytest.approx(np.ones((12, 16)))
