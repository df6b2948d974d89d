import logging
import math

import numpy as np
import pytest

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.layout import ChannelError
from ghost_filter.settings.calibration_file import calibration_text
from ghost_filter.settings.layout_file import PRESETS

WAVELENGTH = 299_792_458 / 77e9
TIDY = """\
# Front radar, ±60°
name: Vorne Süd
carrier_frequency: 77.0e+9
units: half_wavelength
tx: [[0, 0], [2, 1.5], [4, 0]]
rx:
  - 0.0
  - 1.0
  - 3.0
  - 2.0
field_of_view_deg: [-50, 60]
conjugate: true
channel_error:
  gain_db: 0.3
  phase_deg: 2.5
"""
SMALL = {"carrier_frequency": "77e9", "units": "wavelength", "tx": "[0, 2]", "rx": "[0, 0.5, 1]"}


@pytest.fixture
def load(tmp_path):
    """Loads a small layout with some values changed, or with a line added."""

    def load(extra="", **changes):
        values = {key: value for key, value in (SMALL | changes).items() if value is not None}
        text = "".join(f"{key}: {value}\n" for key, value in values.items())
        (tmp_path / "radar.yaml").write_text(text + extra)
        return load_layout(tmp_path / "radar.yaml")

    return load


SAVED = {
    "utf-8": TIDY.encode(),
    **{
        name: TIDY.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "one stray byte": TIDY.encode().replace("°".encode(), b"\xb0"),
    "japanese comment": "# 前方\n".encode("cp932") + TIDY.encode(),
    **{
        name: text.encode()
        for name, text in {
            "crlf": TIDY.replace("\n", "\r\n"),
            "cr": TIDY.replace("\n", "\r"),
            "tabs": TIDY.replace("  ", "\t").replace(": ", ":\t"),
            "tabs and spaces": TIDY.replace("  gain", "\tgain").replace("  - 1", "\t- 1"),
            "upper case": TIDY.upper().replace("VORNE SÜD", "Vorne Süd"),
            "words": TIDY.replace("half_w", "Half W").replace("carrier_f", "Carrier-F"),
            "stray spaces": TIDY.replace("units: ", " units :").replace("  phase", "   phase"),
            "no space after a colon": TIDY.replace(": ", ":"),
            "trailing spaces": TIDY.replace("\n", "  \n"),
            "all indented": "".join(f"    {line}\n" for line in TIDY.splitlines()),
            "from a web page": TIDY.replace(", ", ",\xa0").replace("-50", "\N{MINUS SIGN}50"),
            "quoted": TIDY.replace("77.0e+9", '"77.0e+9"').replace("1.5", "' 1.5 '"),
            "integers": TIDY.replace("77.0e+9", "77000000000").replace(".0\n", "\n"),
            "77e9": TIDY.replace("77.0e+9", "77e9"),
            "leading zero": TIDY.replace("60]", "060]"),
            "yes": TIDY.replace("true", "Yes"),
            "document marks": f"---\n{TIDY}...\n",
            "no spaces in lists": TIDY.replace(", ", ","),
        }.items()
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "radar.yaml").write_bytes(SAVED[form])
    layout = load_layout(tmp_path / "radar.yaml")
    assert (layout.name, layout.carrier_frequency, layout.conjugate) == ("Vorne Süd", 77e9, True)
    np.testing.assert_allclose(layout.tx / WAVELENGTH, [[0, 0], [1, 0.75], [2, 0]])
    np.testing.assert_allclose(layout.rx / WAVELENGTH, [[0, 0], [0.5, 0], [1.5, 0], [1, 0]])
    np.testing.assert_allclose(np.degrees(layout.field_of_view), [-50, 60])
    assert layout.channel_error == ChannelError(0.3, 2.5)


def test_defaults(load):
    layout = load()
    assert (layout.name, layout.conjugate, layout.gains) == ("radar", False, None)
    assert layout.field_of_view == (-math.pi / 2, math.pi / 2)
    assert layout.channel_error == ChannelError(0.5, 5.0)
    assert load(channel_error="{phase_deg: 0}").channel_error == ChannelError(0.5, 0.0)


@pytest.mark.parametrize(
    ("units", "step", "metres"),
    [("wavelength", 0.5, WAVELENGTH / 2), ("mm", 1.9, 0.0019), ("m", 0.002, 0.002)],
)
def test_units(load, units, step, metres):
    layout = load(units=units, tx=0, rx=[0, step])
    np.testing.assert_allclose(layout.rx[:, 0], [0, metres])


def test_one_number_is_the_full_width_of_the_field_of_view(load):
    np.testing.assert_allclose(np.degrees(load(field_of_view_deg=120).field_of_view), [-60, 60])


def test_a_wrapped_list_without_spaces_has_no_decimal_commas(load):
    layout = load(units="half_wavelength", rx="[0,1,2,\n  3,4]")
    np.testing.assert_allclose(layout.rx[:, 0] / WAVELENGTH, [0, 0.5, 1, 1.5, 2])


def test_a_name_loses_what_a_terminal_would_act_on(load):
    assert load(name=r'"a\e[2J\ud800b"').name == "a[2Jb"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"conjugat": "true"}, "line 5: unknown key 'conjugat'; did you mean 'conjugate'"),
        ({"channel_error": "{gain: 1}"}, "channel_error: unknown key 'gain'.*'gain_db'"),
        ({"TX": "[0, 4]"}, r"line 5: the key 'tx' is repeated \(also on line 3\)"),
        ({"rx": None}, "rx is missing"),
        ({"rx": "[0, 0,5, 1]"}, "rx: 0,5 looks like a decimal comma"),
        ({"rx": "[1,\n 2,5,\n 3]"}, "rx: 2,5 looks like a decimal comma"),
        ({"rx": "[0,0,5,1]"}, "rx: antennas 0 and 1 .* decimal comma"),
        ({"rx": "0 0.5 1"}, r"rx: .* write a list as \[1, 2, 3\]"),
        ({"carrier_frequency": "76,5e9"}, "carrier_frequency: .* decimal comma"),
        ({"channel_error": "{gain_db: 0,5}"}, "gain_db: 0,5 looks like a decimal comma"),
        ({"carrier_frequency": "77"}, "carrier_frequency: .* hertz .* did you mean 77e9"),
        ({"carrier_frequency": "77 GHz"}, "carrier_frequency: .* leave out the unit"),
        ({"carrier_frequency": ".nan"}, "carrier_frequency: '.nan' is not a finite number"),
        ({"units": "wavelengths"}, "units: .* did you mean 'wavelength'"),
        ({"units": "m"}, "tx: spans 514 wavelengths.* really in units: m"),
        ({"units": "mm"}, "rx: .* only 0.13 wavelengths apart.* really in units: mm"),
        ({"tx": "[0, 2, 0]"}, r"tx: antennas 0 and 2 \(counted from 0\) are in the same place"),
        ({"tx": "[[0, 0, 0]]"}, "tx: a position is y or"),
        ({"tx": "[]"}, "tx: has 0 antennas"),
        ({"field_of_view_deg": "[-1.05, 1.05]"}, "field_of_view_deg: .* in degrees"),
        ({"field_of_view_deg": "[60, -60]"}, r"field_of_view_deg: .* \[right, left\]"),
        ({"conjugate": "maybe"}, "conjugate: 'maybe' is neither true nor false"),
        ({"calibration": "absent.yaml"}, "calibration: .*absent.yaml: cannot be read"),
        ({"name": "!!python/object/apply:os.getcwd []"}, "the tag .* is not allowed"),
        ({"extra": "---\ntx: [0]\n"}, "a second YAML document"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_cause(load, changes, message):
    with pytest.raises(ConfigError, match=rf"radar\.yaml: .*{message}"):
        load(**changes)


@pytest.mark.parametrize("rx", ["[0, 1.95, 3.9]", "[0, 1, 2]"])
def test_other_units_taken_for_wavelengths_get_a_warning(load, caplog, rx):
    with caplog.at_level(logging.WARNING):
        load(tx="[0, 7.8]" if "." in rx else "[0, 3]", rx=rx)
        assert "units: no two channels are closer than" in caplog.text
        caplog.clear()
        load(rx=rx, field_of_view_deg=28)
        assert caplog.text == ""


HALF_WAVELENGTHS = {
    "ula_6x8": (range(6), range(8)),
    "sla_6x8": ([0, 1, 4, 10, 12, 17], [0, 1, 4, 9, 15, 22, 32, 34]),
    "filled_6x8": (range(0, 41, 8), range(8)),
    "awr1642": ([0, 4], range(4)),
    "awr1843": ([0, 2 + 1j, 4], range(4)),
    "awr2944": ([0, 2 + 1.6j, 4, 8], range(4)),
    "iwr1443": ([0, 2 + 1j, 4], range(4)),
    "iwr6843isk": ([0, 2 + 1j, 4], range(4)),
    "mmwcas": (
        [*range(0, -33, -4), -9 + 1j, -10 + 4j, -11 + 6j],
        -np.r_[0:4, 11:15, 46:54],
    ),
    "mmwcas_ti": (
        [-11 + 6j, -10 + 4j, -9 + 1j, *range(-32, 1, 4)],
        -np.r_[11:15, 50:54, 46:50, 0:4],
    ),
}


@pytest.mark.parametrize("name", PRESETS)
def test_presets(name, caplog):
    layout = load_layout(name)
    assert (layout.name, caplog.text) == (name, "")
    for antennas, expected in zip((layout.tx, layout.rx), HALF_WAVELENGTHS[name], strict=True):
        np.testing.assert_allclose(antennas @ [1, 1j] / (layout.wavelength / 2), list(expected))


def test_a_misspelt_preset_gets_a_suggestion():
    with pytest.raises(ConfigError, match="did you mean 'sla_6x8'"):
        load_layout("sla6x8")


TX, RX = np.array([1, 2j]), np.array([0.5, -1, 1 + 1j])


def test_a_calibration_is_found_beside_its_layout_and_undone(load, tmp_path):
    (tmp_path / "cal").mkdir()
    text = calibration_text(TX, RX, True, ["at 20 °C"])
    (tmp_path / "cal" / "front.yaml").write_text(text, encoding="utf-16", newline="\r\n")
    layout = load(calibration=r"cal\front.yaml", conjugate="true")
    np.testing.assert_allclose(layout.correct(np.outer(TX, RX).conj()), 1, atol=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "version: this release reads version 1, not 2"),
        ("conjugate: false", "conjugate: true", "conjugate: differs from the layout's"),
        ("[0.000, 6.021]", "[0.0]", "tx_gain_db: has 1 values, but the layout has 2 TX"),
        ("6.021", "6,021", "tx_gain_db: 6,021 looks like a decimal comma"),
        ("rx_phase_deg", "rx_phase", "did you mean 'rx_phase_deg'"),
    ],
)
def test_a_calibration_that_does_not_suit_is_refused(load, tmp_path, old, new, message):
    (tmp_path / "cal.yaml").write_text(calibration_text(TX, RX, False, []).replace(old, new))
    with pytest.raises(ConfigError, match=rf"cal\.yaml: .*{message}"):
        load(calibration="cal.yaml")
    assert load_layout(tmp_path / "radar.yaml", calibrated=False).gains is None
