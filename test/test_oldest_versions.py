"""`make test-oldest` must try the lowest release of all that we declare."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_lower_bound_is_the_version_that_is_tried():
    bounds = dict(re.findall(r'"([\w-]+)>=([\d.]+)"', (ROOT / "pyproject.toml").read_text()))
    tried = dict(re.findall(r"([\w-]+)==([\d.]+)", (ROOT / "tools" / "oldest.txt").read_text()))
    assert bounds.keys() == tried.keys()
    for name, bound in bounds.items():
        assert f"{tried[name]}.".startswith(f"{bound}."), name
    assert tuple(map(int, bounds["rosbags"].split("."))) >= (0, 11, 7)  # it lacked its zstd


def test_rosdep_installs_the_plugin_for_the_bags_that_we_write():
    assert "<exec_depend>rosbag2_storage_mcap<" in (ROOT / "package.xml").read_text()
