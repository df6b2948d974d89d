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


def with_slope(code):
    """The code is on line 3, and may change SLOPE from 60."""
    return LUA.replace("local order", f"{code} local order")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("t = {60} table.insert(t, 1, 30) SLOPE = t[1]", "table.insert"),
        ("t = {60, 30} table.remove(t, 1) SLOPE = t[1]", "table.remove"),
        ("t = {60, 30} table.sort(t) SLOPE = t[1]", "table.sort"),
        ("t = {60} local add = table.insert add(t, 30) SLOPE = 30 * #t", "add"),
        ("t = {} table.insert(t, 30) for _, s in ipairs(t) do SLOPE = s end", "table.insert"),
        ("r, t = {60}, {} table.insert(t, r) t[1][1] = 30 SLOPE = r[1]", "table.insert"),
        ("t = {60} rawset(t, 1, 30) SLOPE = t[1]", "rawset"),
        ("t = setmetatable({}, {__index = {s = 30}}) SLOPE = t.s or 60", "setmetatable"),
        ("table.foreach({30}, function(_, s) SLOPE = s end)", "table.foreach"),
        ("xpcall(function() SLOPE = 30 end, print)", "xpcall"),
        ("dofile('site.lua')", "dofile"),
        ("require 'site' SLOPE = SITE_SLOPE or 60", "require"),
        ("dofile('site.lua') SLOPE = 60 adjust()", "dofile"),
        ("f = loadstring('SLOPE = 30') SLOPE = 60 f()", "loadstring"),
        ("rawset(_G, 'SLOPE', 30)", "rawset"),
        (r"if 'a' == '\97' then SLOPE = 30 end", "the string escape"),
        (r"t = {a = 60} t['\97'] = 30 SLOPE = t.a", "the string escape"),
        (r"function f() if 'a' == '\97' then return end SLOPE = 30 end f()", "the string escape"),
        ("for i = 1, 1025 do SLOPE = i / 20 end", "the loop of more than 1024 turns"),
        ("for i = 1, 2000 do if i == 1500 then SLOPE = 30 end end", "more than 1024 turns"),
        ("n = 0 repeat n = n + 1 until n == 3000 SLOPE = n / 100", "more than 1024 turns"),
        ("function f(...) SLOPE = ... or 60 end f(30)", r"'\.\.\.'"),
    ],
)
def test_what_is_not_followed_is_refused_by_name_and_line(load, code, cause):
    message = rf"line \d+: ar1.\w+: \w+ depends on .*{cause} on line 3, which is not followed"
    with pytest.raises(ConfigError, match=message):
        load(with_slope(code), LUA_NAME)


@pytest.mark.parametrize(
    "code",
    [
        "for i = 1, 9 do SLOPE = 10 * i if os.time() > 5 then break end end",
        "a, b = 60, 60 while os.time() > 5 do SLOPE = a a = b b = b / 2 end",
        "function f() if os.time() > 5 then return 30 end return 60 end SLOPE = f()",
        "a, b = {60}, {60} t = os.time() > 5 and a or b t[1] = 30 SLOPE = a[1]",
        "t = {60} t[os.time()] = 30 SLOPE = t[1]",
        "t = {1} if os.time() > 5 then t[2] = 1 end SLOPE = 30 * #t",
        "function f() SLOPE = 30 end x = os.time() > 5 and f()",
        "if '10' < '9' then SLOPE = 30 end",
    ],
)
def test_what_only_a_run_can_tell_is_refused(load, code):
    with pytest.raises(ConfigError, match="freqSlopeConst depends on"):
        load(with_slope(code), LUA_NAME)


@pytest.mark.parametrize(
    ("code", "slope"),
    [
        ("r = {s = 60} function r:set(s) self.s = s end r:set(30) SLOPE = r.s", 30),
        ("r = {s = 60, set = function(self, s) self.s = s end} r:set(30) SLOPE = r.s", 30),
        ("_G['SLOPE'] = 30", 30),
        ("SLOPE = tonumber([==[30]==])", 30),
        ("function f() return 60, 30 end t = {f()} SLOPE = t[2] or 60", 30),
        ("local s = 30 local function f() return s end local s = 60 SLOPE = f()", 30),
        ("for i = 1, 1024 do SLOPE = i / 32 end", 32),
        ("log = {} table.insert(log, SLOPE) table.sort(log) io.open('a'):write(#log)", 60),
        ("t = {30} print(t) WriteToLog(table.concat(t), 'C:\\\\ti') SLOPE = t[1]", 30),
        ("dofile('tools.lua') SLOPE, NUM_TX = math.floor(30.5), 3 RSTD.Sleep(5)", 30),
        ("require('socket') for i = 1, 5000 do RSTD.Sleep(i) end", 60),
    ],
)
def test_what_is_followed_or_does_not_matter_is_accepted(load, caplog, code, slope):
    assert load(with_slope(code), LUA_NAME).slope == slope * 1e12
    assert caplog.text == ""


@pytest.mark.parametrize(
    "call", ["local radar = ar1 radar.FrameConfig(", "pcall(ar1.FrameConfig, "]
)
def test_a_radar_call_counts_however_it_is_reached(load, call):
    text = LUA.replace("ar1.StartFrame()", f"{call}0, 2, 8, 16, 40, 0, 0, 1)")
    assert_same(load(text, LUA_NAME), loops=16)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("ar1['Frame' .. 'Config'](0, 2, 8, 16, 40)", "line 17: a name in ar1"),
        ("ar1.FrameConfig = print", "line 17: changing ar1.FrameConfig"),
        (
            "r = wrap({go = function() ar1.FrameConfig(0, 2, 8, 16, 40) end}) r:go()",
            "whether this or line 16 applies depends on r.go on line 17",
        ),
    ],
)
def test_a_radar_call_that_cannot_be_followed_is_refused(load, code, message):
    with pytest.raises(ConfigError, match=message):
        load(LUA.replace("ar1.StartFrame()", code), LUA_NAME)


def test_a_script_loaded_after_the_settings_gets_a_warning(load, caplog):
    assert_same(load(LUA + "dofile('capture.lua')", LUA_NAME))
    assert "line 18: dofile is not followed" in caplog.text


@pytest.mark.parametrize(
    "turn",
    [
        "n = #t",
        "local " + ", ".join(f"v{at}" for at in range(900)),
        "ar1.ChirpConfig(0, 511, 0, 0, 0, 0, 0, 1, 0, 0)",
    ],
    ids=["length", "names", "chirps"],
)
def test_all_work_counts_towards_the_limit(load, monkeypatch, turn):
    for module in ("lua.state", "ti.studio_script"):
        monkeypatch.setattr(f"ghost_filter.settings.{module}.MAX_SCRIPT_STEPS", 20_000)
    code = "t = {} for i = 1, 900 do t[i] = i end for i = 1, 50 do %s end"
    assert_same(load(with_slope(code % "n = 1"), LUA_NAME))
    with pytest.raises(ConfigError, match="limit of 20000 steps"):
        load(with_slope(code % turn), LUA_NAME)
