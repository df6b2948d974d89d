"""mmWave Studio's scripts and JSON files."""

import contextlib
import json
from dataclasses import asdict, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter.errors import ConfigError
from ghost_filter.frontend import Waveform, load_waveform
from ghost_filter.settings.lua.trace import calls_to

EXPECTED = Waveform(
    *(77.36e9, 60e12, 5e6, 256, 32, 70e-6, (0, 2, 1), "iiqq"),
    chip_receivers=(0, 1, 2, 3),
    frame_period=0.04,
)
LUA = """\
--[[ ar1.FrameConfig(0, 0, 1, 1, 1, 0, 0, 1)
]] SLOPE, NUM_TX = 60, 3 -- MHz/us
local order = {0, 2, 1}
ar1.ChanNAdcConfig(1, 1, 1, 1, 1, 1, 1, 2, 1, 0)
ar1.DataPathConfig(513, 1216644097, 0)
ar1.LVDSLaneConfig(0, 1, 1, 0, 0, 1, 0, 0)
if (ar1.ProfileConfig(0, 77, 10, 6, 60, 0, 0, 0, 0, 0, 0, SLOPE, 0, 2^8, 5e3, 0, 0, 30) == 0) then
    WriteToLog("ar1.ProfileConfig -- done\\n", "green")
else
    return
end
local function is(tx, wanted) return tx == wanted and 1 or 0 end
for slot, tx in ipairs(order) do
    ar1.ChirpConfig(slot - 1, slot - 1, 0, 0, 0, 0, 0, is(tx, 0), is(tx, 1), is(tx, 2))
end
ar1.FrameConfig(0, NUM_TX - 1, 8, 32, 40, 0, 0, 1)
ar1.StartFrame()
"""
CASCADE = """\
chips = {1, 2, 4, 8}
ar1.ChanNAdcConfig_mult(15, 1, 1, 1, 1, 1, 1, 1, 2, 1, 0, 1)
ar1.ProfileConfig_mult(15, 0, 77, 10, 6, 60, 0, 0, 0, 0, 0, 0, 60, 0, 256, 5000, 0, 0, 30)
ar1.ChirpConfig_mult(15, 0, 11, 0, 0, 0, 0, 0, 0, 0, 0)
for chirp = 0, 11 do
    local tx, on = 11 - chirp, {0, 0, 0}
    on[tx % 3 + 1] = 1
    ar1.ChirpConfig_mult(chips[math.floor(tx / 3) + 1], chirp, chirp, 0, 0, 0, 0, 0, unpack(on))
end
ar1.FrameConfig_mult(1, 0, 11, 8, 32, 40, 0, 1)
ar1.FrameConfig_mult(14, 0, 11, 8, 32, 40, 0, 2)
"""
OF_THE_CASCADE = {
    "tx_order": tuple(range(11, -1, -1)),
    "chip_receivers": tuple(range(16)),
    "sample_order": None,
}


def device(masks):
    profile = {"profileId": 0, "startFreqConst_GHz": 77, "idleTimeConst_usec": 10.0}
    profile |= {"adcStartTimeConst_usec": 6, "rampEndTime_usec": 60, "numAdcSamples": 256}
    profile |= {"freqSlopeConst_MHz_usec": 60.0, "digOutSampleRate": 5000}
    chirps = [
        {"rlChirpCfg_t": {"chirpStartIdx": at, "chirpEndIdx": at, "txEnable": hex(mask)}}
        for at, mask in enumerate(masks)
    ]
    frame = {"chirpStartIdx": 0, "chirpEndIdx": len(masks) - 1, "numLoops": 32}
    return {
        "rfConfig": {
            "waveformType": "legacyFrameChirp",
            "rlChanCfg_t": {"rxChannelEn": "0xF"},
            "rlAdcOutCfg_t": {"fmt": {"b2AdcBits": 2, "b2AdcOutFmt": 1}},
            "rlProfiles": {"rlProfileCfg_t": profile},
            "rlChirps": chirps,
            "rlFrameCfg_t": frame | {"framePeriodicity_msec": 40},
        },
        "rawDataCaptureConfig": {
            "rlDevDataFmtCfg_t": {"iqSwapSel": 0, "chInterleave": 1},
            "rlDevDataPathCfg_t": {"intfSel": 1, "transferFmtPkt0": "0x1"},
            "rlDevLaneEnable_t": {"laneEn": "0x3"},
        },
    }


JSON = json.dumps({"mmWaveDevices": [device([1, 4, 2])]}, indent=1)
TEXTS = {"radar.lua": LUA, "radar.mmwave.json": JSON}
LUA_NAME, JSON_NAME = TEXTS


@pytest.fixture
def load(tmp_path):
    def load(text, name, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return load_waveform(tmp_path / name)

    return load


def assert_same(waveform, **changes):
    for key, value in asdict(replace(EXPECTED, **changes)).items():
        assert asdict(waveform)[key] == (pytest.approx(value) if type(value) is float else value)


@pytest.mark.parametrize("name", TEXTS)
def test_the_content_decides_the_format_however_it_is_saved(load, name):
    assert_same(load(TEXTS[name], name))
    assert_same(load(TEXTS[name].replace("\n", "\r\n"), "saved.txt", "utf-16"))


@pytest.mark.parametrize(
    ("name", "edits", "changes"),
    [
        (LUA_NAME, {"2, 1, 0)": "0, 1, 1)"}, {"sample_order": "qqii", "adc_bits": 12}),
        (LUA_NAME, {"(0, 1, 1, 0, 0, 1": "(0, 1, 1, 1, 1, 1"}, {"sample_order": "iiiiqqqq"}),
        (LUA_NAME, {"1, 1, 2, 1": "0, 1, 2, 1"}, {"chip_receivers": (0, 1, 3)}),
        (LUA_NAME, {"0, 0, 1)\nar1.St": "0, 0, 2)\nar1.St"}, {"frame_period": None}),
        (LUA_NAME, {"local order": "ar1.FrameConfig(0, 0, 1, 1, 1, 0, 1) local order"}, {}),
        (LUA_NAME, {"ar1.StartFrame()": "while true do ar1.StartFrame() end"}, {}),
        (
            LUA_NAME,  # the AWR2944's functions, for four TX
            {
                "1, 2, 1, 0)": "1, 1, 2, 0, 0)",
                "0, SLOPE": "0, 0, 0, SLOPE",
                "30)": "30, 0, 0, 0)",
                "is(tx, 2)": "0, is(tx, 2)",
            },
            {"sample_order": "real", "tx_order": (0, 3, 1)},
        ),
        (JSON_NAME, {'Sel": 0': 'Sel": 1'}, {"sample_order": "qqii"}),
        (JSON_NAME, {'leave": 1': 'leave": 0', "0x3": "0xF"}, {"sample_order": "iiiiqqqq"}),
        (JSON_NAME, {'Fmt": 1': 'Fmt": 0'}, {"sample_order": "real"}),
    ],
)
def test_settings(load, name, edits, changes):
    text = TEXTS[name]
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new, 1)
    assert_same(load(text, name), **changes)


def test_a_cascade_numbers_its_antennas_by_chip(load):
    assert_same(load(CASCADE, LUA_NAME), **OF_THE_CASCADE)
    chips = [[(1 << 11 - at) >> 3 * chip & 7 for at in range(12)] for chip in range(4)]
    text = json.dumps({"mmWaveDevices": list(map(device, chips))})
    assert_same(load(text, JSON_NAME), **OF_THE_CASCADE)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (LUA_NAME, "is(tx, 1)", "1", "line 14: ar1.ChirpConfig: several TX send at once"),
        (LUA_NAME, "0, SLOPE", "0, SLOP", "line 7: .*freqSlopeConst is given no number"),
        (LUA_NAME, "= 60,", "= io.read(),", "freqSlopeConst depends on io.read"),
        (LUA_NAME, "local order", "if os.time() then SLOPE = 9 end local order", "on SLOPE"),
        (LUA_NAME, "ar1.StartFrame()", "if f() then ar1.FrameConfig(0,1,8,8,40) end", "line 16"),
        (LUA_NAME, "Frame()", "Frame() ar1.FrameConfig(0, 2, 8, 8, 40)", "earlier capture"),
        (LUA_NAME, "ar1.FrameConfig(0, N", "ar1.AdvanceFrameConfig(0, N", "no subframes"),
        (LUA_NAME, "1216644097", "0x36", "chirp data"),
        (LUA_NAME, "(ar1.ProfileConfig", "(dofile", "never calls ar1.ProfileConfig"),
        (LUA_NAME, ") then", ")", "line 8: not Lua: expected 'then'"),
        (LUA_NAME, "2^8", "(" * 99 + "256" + ")" * 99, "nested deeper than the limit"),
        (LUA_NAME, "local order", "function f() f() end f() local order", "too deeply"),
        (LUA_NAME, "local order", "while 1 do while 1 do end end local order", "limit of 500000"),
        (JSON_NAME, "legacy", "advanced", "no subframes"),
        (JSON_NAME, '"0x4"', '"0x5"', "rlChirpCfg_t: several TX"),
        (JSON_NAME, 'Pkt0": "0x1', 'Pkt0": "0x36', "chirp data"),
        (JSON_NAME, "numLoops", "loops", "rlFrameCfg_t: numLoops is missing"),
        (JSON_NAME, '"numLoops"', '"numLoops": 8, "numLoops"', "repeated"),
        (JSON_NAME, "mmWaveDevices", "mmWaveDeviceConfig", "name the .mmwave.json"),
        (JSON_NAME, "60.0", "60,0", r"line \d+: not JSON"),
    ],
)
def test_refusals_give_the_true_reason(load, name, old, new, message):
    with pytest.raises(ConfigError, match=f"{name}: .*{message}"):
        load(TEXTS[name].replace(old, new), name)


def test_a_script_that_asks_the_board_may_be_filled_in_for_one(load, caplog):
    lanes = "ar1.LVDSLaneConfig(0, 1, 1, 0, 0, 1, 0, 0)"
    branches = f"""_, partId = ar1.ReadRegister(0xFFFFE214, 0, 31)
        if partId == 1843 then {lanes}
        elseif partId == 1443 then ar1.LVDSLaneConfig(0, 1, 1, 1, 1, 1, 0, 0) end"""
    text = LUA.replace(lanes, branches)
    assert_same(load(text, LUA_NAME), sample_order=None)
    assert "only a run can tell" in caplog.text
    text = text.replace("ar1.FrameConfig(0, N", "if partId == 1843 then ar1.FrameConfig(0, N")
    assert_same(load(f"{text} end", LUA_NAME))


def test_a_script_is_not_run(load, tmp_path):
    mark = (tmp_path / "mark").as_posix()
    assert_same(load(f'io.open("{mark}", "w"):close() os.execute("touch {mark}")\n{LUA}', LUA_NAME))
    assert not (tmp_path / "mark").exists()


SUMS = st.recursive(
    st.integers(1, 9).map(str),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | inner.map("-({})".format)
    ),
    max_leaves=8,
)


@given(SUMS)
def test_arithmetic_binds_as_usual(text):
    assert calls_to("ar1", f"ar1.f({text}, -2^2, 2^3^2)")[0].arguments == [eval(text), -4, 512]


ODD = 'nil end {} () [ ] , 1e999 -1 0.5 "x" # .. ... not true null 0xFFFFFFFF f() ar1'
WORDS = st.sampled_from(ODD.split()) | st.text(max_size=4)


@pytest.mark.parametrize("text", [LUA, CASCADE, JSON], ids=["lua", "cascade", "json"])
@given(edits=st.lists(st.tuples(st.integers(0, 999), WORDS), min_size=1, max_size=2))
def test_any_edit_gives_a_waveform_or_our_error(load, text, edits):
    words = [word for word in text.replace(",", " , ").replace("\n", " \n").split(" ") if word]
    for place, word in edits:
        words[place % len(words)] = word
    with contextlib.suppress(ConfigError):
        assert load(" ".join(words), "radar.txt").range_resolution > 0
