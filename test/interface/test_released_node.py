"""Launch files, parameter files and subscribers written against a release keep working."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from ros_presence import why_no_ros

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(HERE.glob("node/*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


@pytest.fixture(scope="module")
def today():
    if reason := why_no_ros():
        pytest.skip(reason)
    folders = [HERE.parents[1], HERE.parent / "support", os.environ.get("PYTHONPATH", "")]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    printed = subprocess.check_output([sys.executable, HERE / "node_surface.py"], env=env)
    return json.loads(printed[printed.index(b"{\n") :])  # DDS logs to the same stream


def test_every_parameter_takes_the_values_that_it_took(release, today):
    for name, (default, live, limits, choices) in release["parameters"].items():
        now_default, now_live, now_limits, now_choices = today["parameters"][name]
        assert (now_default, type(now_default)) == (default, type(default)), name
        assert now_live >= live, name
        assert not now_limits or now_limits[0] <= limits[0] <= limits[1] <= now_limits[1], name
        assert not now_choices or (choices and set(choices) <= set(now_choices)), name


@pytest.mark.parametrize("part", ["topics", "launch", "messages"])
def test_topics_launch_arguments_and_message_types_are_as_they_were(release, today, part):
    assert {name: today[part].get(name) for name in release[part]} == release[part]


def test_clouds_keep_their_fields_in_place(release, today):
    for name, fields in release["clouds"].items():
        assert today["clouds"][name][: len(fields)] == fields
