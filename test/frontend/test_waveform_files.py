import contextlib
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter import load_layout
from ghost_filter.board import BoardSettings
from ghost_filter.errors import ConfigError
from ghost_filter.frontend import FrontEnd, Waveform, load_waveform

YAML = """\
# 10 µs of idle time
start_frequency: 77.36e+9
slope: 60.0e+12
sample_rate: 5.0e+6
samples: 256
loops: 32
chirp_period: 70.0e-6
tx_order: [0, 2, 1]
sample_order: qqii
frame_period: 0.1
"""
CFG = """\
% 10 µs of idle time
sensorStop
flushCfg
dfeDataOutputMode 1
channelCfg 15 7 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 10 6 60 0 0 60 1 256 5000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
chirpCfg 2 2 0 0 0 0 0 2
frameCfg 0 2 32 0 100 1 0
bpmCfg -1 0 0 1
guiMonitor -1 1 0 0 0 0 1
sensorStart
"""
EXPECTED = Waveform(77.36e9, 60e12, 5e6, 256, 32, 70e-6, (0, 2, 1), "qqii", frame_period=0.1)
TEXTS = {"radar.yaml": YAML, "radar.cfg": CFG}


@pytest.fixture
def load(tmp_path):
    def load(content, name="radar.cfg"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_waveform(tmp_path / name)

    return load


def assert_same(waveform, expected=EXPECTED):
    found = asdict(replace(waveform, chip_receivers=None))
    for key, value in asdict(expected).items():
        assert found[key] == (pytest.approx(value) if isinstance(value, float) else value), key


UNTIDY = {
    "plain": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "upper": str.upper,
    "spaces": lambda text: " " + text.replace("\n", "  \n "),
    "quotes": lambda text: text.replace("256", '"256"'),
    "floats": lambda text: text.replace("256", "256.0"),
    "exponents": lambda text: text.replace("60.0e+12", "60e12").replace("5.0e+6", "5000000"),
    "comments": lambda text: text.replace("\n", " # why\n"),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("change", UNTIDY)
def test_files_as_people_save_them(load, name, change):
    assert_same(load(UNTIDY[change](TEXTS[name]), name))


def test_content_decides_the_format(load):
    assert_same(load(CFG, "radar.txt"))
    assert_same(load(YAML, "radar.cfg"))


def test_optional_keys(load):
    waveform = load(YAML + "adc_bits: 12\nfalse_alarm_rate: 1e-4\n", "radar.yaml")
    assert_same(waveform, replace(EXPECTED, adc_bits=12, false_alarm_rate=1e-4))


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("-1 0 1 1 1", "-1 0 0 1 1", {"sample_order": "iiqq"}),
        ("-1 0 1 1 1", "0 1 0 1", {"sample_order": "qqqqiiii"}),
        ("-1 0 1 1 1", "0 0 0 1", {"sample_order": "iiiiqqqq"}),
        ("-1 0 1 1 1", "-1 0 1 0 1", {"sample_order": "qqqqiiii"}),
        ("adcbufCfg", "% adcbufCfg", {"sample_order": None}),
        ("adcCfg 2 1", "adcCfg 2 0", {"sample_order": "real"}),
        ("adcCfg 2 1", "adcCfg 2 3", {"sample_order": "real"}),
        ("adcCfg 2 1", "adcCfg 2 2", {"board": BoardSettings(image_band=True)}),
        ("32 0 100 1 0", "32 0 33.33 1 0", {"frame_period": 0.03333}),
        ("32 0 100 1 0", "32 0 100 2 0", {"frame_period": None}),
        ("32 0 100 1 0", "32 0 5 1 0", {"frame_period": None}),
        ("32 0 100 1 0", "32 0", {"frame_period": None}),
        ("adcCfg 2 1", "adcCfg 0 1", {"adc_bits": 12}),
        ("32 0 100 1 0", "32 0 256 100 1 0", {}),
        ("1 256 5000", "1 63 5000", {"samples": 63}),
        ("frameCfg 0 2", "frameCfg 1 2", {"tx_order": (2, 1)}),
        ("sensorStop", "frameCfg 0 0 8 0 50 1 0", {}),
        ("sensorStart", "profileCfg 1 60 10 6 60 0 0 9 1 64 2000 0 0 30", {}),
    ],
)
def test_ti_settings(load, old, new, changes):
    assert_same(load(CFG.replace(old, new)), replace(EXPECTED, **changes))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("radar.yaml", "slope", "slop", "did you mean 'slope'"),
        ("radar.yaml", "loops: 32", "loops: 32\nloops: 16", "'loops' is repeated"),
        ("radar.yaml", "loops: 32", "", "loops is missing"),
        ("radar.yaml", "77.36e+9", "77,36e9", "start_frequency: .*decimal comma"),
        ("radar.yaml", "77.36e+9", "77", "start_frequency: .*did you mean 77e9"),
        ("radar.yaml", "60.0e+12", "60", "slope: .*did you mean 60e12"),
        ("radar.yaml", "5.0e+6", "5000", "sample_rate: .*did you mean 5000e3"),
        ("radar.yaml", "70.0e-6", "70", "chirp_period: .*did you mean 70e-6"),
        ("radar.yaml", "70.0e-6", "10e-6", "chirp_period: .*shorter than"),
        ("radar.yaml", "256", "1e12", "samples: .*outside"),
        ("radar.yaml", "[0, 2, 1]", "[]", "tx_order: has 0 slots"),
        ("radar.yaml", "qqii", "qqi", "sample_order: .*did you mean 'qqii'"),
        ("radar.cfg", "profileCfg", "profilCfg", "profileCfg is missing.*line 8"),
        ("radar.cfg", "profileCfg", "chirpComnCfg", "low-power SDK"),
        ("radar.cfg", "0 77 10", "0 77,5 10", "line 8: profileCfg: startFreq: .*decimal comma"),
        ("radar.cfg", "0 77 10", "0 77e9 10", "startFreq: .*outside 1 to 1000 GHz"),
        ("radar.cfg", "0 77 10", "0 77", "profileCfg: has 13 arguments"),
        ("radar.cfg", "sensorStart", "frameCfg 0 1 8 0 50 1 0", "frameCfg: is repeated"),
        ("radar.cfg", "frameCfg 0 2", "frameCfg 0 3", "no chirpCfg defines chirp 3"),
        ("radar.cfg", "0 0 0 4", "0 0 0 5", "several TX send at once"),
        ("radar.cfg", "1 1 0 0 0", "1 1 0 2 0", "without variations"),
        ("radar.cfg", "bpmCfg -1 0", "bpmCfg -1 1", "binary phase modulation"),
        ("radar.cfg", "Mode 1", "Mode 3", "no subframes"),
        ("radar.cfg", "sensorStart", "lvdsStreamCfg -1 0 4 0", "lvdsStreamCfg: .*chirp data"),
        ("radar.yaml", "loops", "tx_doppler_shift: [0, 0.25]\nloops", "give only one"),
    ],
)
def test_errors_name_the_file_the_key_and_the_cause(load, name, old, new, message):
    with pytest.raises(ConfigError, match=f"{name}: .*{message}"):
        load(TEXTS[name].replace(old, new), name)


@pytest.mark.filterwarnings("ignore:layout awr1843 has")
def test_silent_antennas_are_left_out_of_the_layout(load):
    board = load_layout("awr1843")
    board = replace(board, gains=np.arange(1.0, 13.0).reshape(3, 4))
    text = CFG.replace("frameCfg 0 2", "frameCfg 0 1").replace("channelCfg 15", "channelCfg 13")
    layout = FrontEnd(board, load(text)).layout
    assert np.array_equal(layout.tx, board.tx[[0, 2]])
    assert layout.gains.tolist() == [[1, 3, 4], [9, 11, 12]]
    assert layout.carrier_frequency == pytest.approx(78.89e9)


def test_a_layout_may_list_only_the_pins_that_a_cfg_enables(load):
    board = load_layout("awr1642")
    waveform = load(CFG.replace("frameCfg 0 2", "frameCfg 0 1"))
    assert np.array_equal(FrontEnd(board, waveform).layout.tx, board.tx)


def test_a_tx_that_the_layout_lacks_is_refused():
    with pytest.raises(ConfigError, match=r"TX \[1, 2\].*count from 0"):
        FrontEnd(load_layout("awr1642"), replace(EXPECTED, tx_order=(1, 2)))


def test_a_layout_of_another_band_is_kept_with_a_warning(caplog):
    layout, _ = replace(EXPECTED, start_frequency=60e9).fit(load_layout("awr1843"))
    assert layout.carrier_frequency == 79e9
    assert "centred on 61.5 GHz" in caplog.text


WORDS = st.one_of(st.text(max_size=6), st.floats().map(str), st.integers(-2, 70).map(str))


@pytest.mark.parametrize("name", TEXTS)
@given(edits=st.lists(st.tuples(st.integers(0, 999), WORDS), max_size=3))
def test_any_edit_gives_a_waveform_or_our_error(load, name, edits):
    words = TEXTS[name].replace("\n", " \n").split(" ")
    for place, word in edits:
        words[place % len(words)] = word
    with contextlib.suppress(ConfigError):
        waveform = load(" ".join(words), name)
        assert 0 < waveform.range_resolution * waveform.velocity_resolution < np.inf
        assert len(waveform.fit(load_layout("awr1843"))[1]) == waveform.slots


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("compRangeBiasAndRxChanPhas 0.08 1 0", "compRangeBiasAndRxChanPhase"),
        ("compRangeBias 0.08 1 0", "compRangeBiasAndRxChanPhase"),
        ("compRangeBiasAndRxChanPhase0.08 1 0", "compRangeBiasAndRxChanPhase"),
        ("mmwDemo:/>antPhaseRot 1 -1", "antPhaseRot"),
        ("antGeometyCfg 0 0", "antGeometryCfg"),
        ("adcCgf 2 0", "adcCfg"),
        ("adcCfg,2,0", "adcCfg"),
        ("bmpCfg -1 1 0 1", "bpmCfg"),
        ("chripCfg 2 2 0 0 0 0 0 1", "chirpCfg"),
        ("flushCg", "flushCfg"),
    ],
)
def test_a_misspelt_command_is_named_with_its_line(load, caplog, line, meant):
    assert_same(load(CFG.replace("sensorStart", line)))
    (said,) = caplog.messages
    assert "line 15" in said
    assert line.split()[0] in said
    assert said.endswith(f"is it meant to be {meant}?")


def test_tis_other_commands_are_no_slips(load, caplog):
    others = """measureRangeBiasAndRxChanPhase advFrameCfg subFrameCfg advChirpCfg bpmCfgAdvanced
        cfarCfg cfarFovCfg aoaFovCfg CQRxSatMonitor analogMonitor calibDcRangeSig calibData
        lowPower clutterRemoval adcDataDitherCfg adcLogging compressionCfg antennaCalibParams
        trackingCfg staticBoundaryBox dataPathClkCfg antGeometry0 antGeometry1 fovCfg doaCfg"""
    assert_same(load(CFG + "".join(f"{name} 0 1\n" for name in others.split())))
    assert caplog.text == ""
