"""Any file gives a usable layout or our own error, and limits refuse quickly."""

import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_ANTENNAS, MAX_TEXT_BYTES, MAX_YAML_DEPTH
from ghost_filter.settings.calibration_file import calibration_text

GOOD = {"carrier_frequency": 79e9, "units": "wavelength", "tx": [0, 2], "rx": [0, 0.5]}
OPTIONAL = ["name", "field_of_view_deg", "conjugate", "calibration", "channel_error"]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["gain_db", "phase_deg", ""]), inner)
    ),
    max_leaves=8,
)
SCRAPS = st.text("[]{}:,-&*!?|>%@#'\"\\\n\t .0e9", max_size=6).map(str.encode) | st.binary(
    max_size=3
)


def assert_usable_or_refused(path):
    try:
        layout = load_layout(path)
    except ConfigError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(layout.correct(layout.steering(*layout.field_of_view))).all()


@given(st.binary(max_size=60))
def test_any_bytes(tmp_path, content):
    (tmp_path / "radar.yaml").write_bytes(content)
    assert_usable_or_refused(tmp_path / "radar.yaml")


@pytest.mark.parametrize("key", [*GOOD, *OPTIONAL])
@given(value=VALUES)
def test_any_value(tmp_path, key, value):
    (tmp_path / "radar.yaml").write_text(yaml.safe_dump(GOOD | {key: value}))
    assert_usable_or_refused(tmp_path / "radar.yaml")


@pytest.mark.parametrize("damaged", ["radar.yaml", "cal.yaml"])
@given(edits=st.lists(st.tuples(st.integers(0, 160), st.integers(0, 3), SCRAPS), max_size=3))
def test_any_damage(tmp_path, damaged, edits):
    (tmp_path / "radar.yaml").write_text(yaml.safe_dump(GOOD | {"calibration": "cal.yaml"}))
    (tmp_path / "cal.yaml").write_text(calibration_text(np.ones(2), np.ones(2), False, []))
    content = bytearray((tmp_path / damaged).read_bytes())
    for start, length, scrap in edits:
        content[start : start + length] = scrap
    (tmp_path / damaged).write_bytes(content)
    assert_usable_or_refused(tmp_path / "radar.yaml")


@given(
    places=st.sets(st.tuples(st.integers(-60, 60), st.integers(0, 2)), min_size=1, max_size=8),
    dump=st.sampled_from([json.dumps, yaml.safe_dump]),
)
def test_what_a_program_wrote_is_read_back(tmp_path, places, dump):
    places = [list(place) for place in places]
    (tmp_path / "radar.yaml").write_text(dump(GOOD | {"tx": places}))
    layout = load_layout(tmp_path / "radar.yaml")
    np.testing.assert_allclose(layout.tx / layout.wavelength, places, atol=1e-9)


HEAD = "carrier_frequency: 79e9\nunits: wavelength\nrx: [0, 0.5]\ntx: "
LONG = MAX_TEXT_BYTES - 100
ALIASES = "".join(f"&a{i + 1} [{f'*a{i}, ' * 9}], " for i in range(12))
PAST_LIMITS = {
    "#" * (MAX_TEXT_BYTES + 1): "larger than the limit",
    HEAD + "[" * (MAX_YAML_DEPTH + 1) + "]" * (MAX_YAML_DEPTH + 1): "nested deeper than the limit",
    HEAD + "[" * LONG: "nested deeper than the limit",
    HEAD + f"[&a0 0, {ALIASES}]": "more values than the limit",
    HEAD + "&a [*a]": "alias refers to the value that holds it",
    HEAD + "[" + "0," * (LONG // 2) + "]": "more values than the limit",
    HEAD + str(list(range(MAX_ANTENNAS + 1))): f"the limit is 1 to {MAX_ANTENNAS}",
    HEAD + "[0, 257]": "past the limit of 256",
    HEAD + "." * LONG + "1 1": "is not a",
    HEAD + "9" * LONG: "is not a finite number",
    HEAD + "0\n" + " " * LONG + "x": "is not a",
}
CAPPED = """
import os, resource, sys
from ghost_filter import GhostFilterError, load_layout
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**27,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(sum(os.times()[:2])) + 15,) * 2)
for path in sys.argv[1:]:
    try:
        print("accepted", load_layout(path).name)
    except GhostFilterError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
def test_each_limit_refuses_under_a_cap_on_memory_and_time(tmp_path, pytestconfig):
    paths = [tmp_path / f"{number}.yaml" for number in range(len(PAST_LIMITS) + 1)]
    for path, text in zip(paths, [*PAST_LIMITS, ""], strict=True):
        path.write_text(text)
    with paths[-1].open("wb") as huge:
        huge.truncate(2**32)  # sparse, so it takes no room
    output = subprocess.check_output(
        [sys.executable, "-c", CAPPED, *paths], cwd=pytestconfig.rootpath, text=True
    )
    causes = [*PAST_LIMITS.values(), "larger than the limit"]
    for message, cause in zip(output.splitlines(), causes, strict=True):
        assert cause in message
        assert len(message) < 400
