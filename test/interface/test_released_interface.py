"""Programs written against a release keep working."""

import ast
import json
from collections import Counter
from pathlib import Path

import pytest
import surface

from ghost_filter import Detector, Pipeline, load_layout
from ghost_filter.evidence import FEATURES
from ghost_filter.frontend import FrontEnd
from ghost_filter.paths import CAUSES, KINDS
from ghost_filter.simulation.raw import road_waveform

HERE = Path(__file__).parent
PACKAGE = HERE.parents[1] / "ghost_filter"


@pytest.fixture(params=sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_every_python_name_takes_the_calls_that_it_took(release):
    today = surface.python_names()
    assert release["python"].keys() <= today.keys()
    for name, then in release["python"].items():
        if then is None:
            continue
        now = {argument[0]: argument for argument in today[name]}
        positional = [argument[0] for argument in then if argument[1]]
        assert [key for key in now if now[key][1]][: len(positional)] == positional, name
        for key, _, default in then:
            assert default in (None, now.pop(key)[2]), (name, key)
        assert all(default is not None for *_, default in now.values()), name


def test_objects_keep_their_attributes():
    layout = load_layout("awr1843")
    front_end = FrontEnd(layout, road_waveform(layout))
    assert {"layout", "shape", "warnings", "waveform"} <= set(dir(front_end))
    assert {"layout", "detector", "remove_mirrors"} <= set(dir(Pipeline(layout)))
    assert {"layout", "method", "pfa", "threads", "kernel_name"} <= set(dir(Detector(layout)))


def test_every_command_takes_the_flags_that_it_took(release):
    today = surface.flags()
    for flag, (required, takes_value, choices) in release["flags"].items():
        assert today[flag][0] <= required, flag
        assert today[flag][1] == takes_value, flag
        assert not today[flag][2] or set(choices) <= set(today[flag][2]), flag
    commands = {flag.split()[0] for flag in release["flags"]}
    added = today.keys() - release["flags"].keys()
    assert [flag for flag in added if today[flag][0] and flag.split()[0] in commands] == []


def test_paths_keep_their_fields_kinds_and_causes(release):
    assert release["path_fields"].items() <= surface.path_fields().items()
    assert [KINDS[number] for number in release["kinds"].values()] == list(release["kinds"])
    causes = release.get("causes", {})  # 0.1.0 had none
    assert [CAUSES[number] for number in causes.values()] == list(causes)


def test_the_evidence_that_model_files_name_is_still_there(release):
    assert release.get("evidence", {}).items() <= {one.name: one.unit for one in FEATURES}.items()


def test_no_public_class_name_stands_for_two_things():
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in PACKAGE.rglob("*.py"))
    names = Counter(
        one.name for tree in trees for one in tree.body if isinstance(one, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
