import base64
import json
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from ghost_filter import Pipeline, load_layout
from ghost_filter.cli.main import cli
from ghost_filter.evidence import HUGE
from ghost_filter.judge import Judge
from ghost_filter.paths import new_paths
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame
from ghost_filter.report import digest as digest_module
from ghost_filter.report import frame_data
from ghost_filter.report.before_after import save_before_after
from ghost_filter.report.digest import Digest
from ghost_filter.report.judge_data import evidence_data, margins, removed_by_threshold
from ghost_filter.report.style import COLOURS
from ghost_filter.simulation.drive import drive

LAYOUT = load_layout("sla_6x8")


def report(*arguments):
    return CliRunner().invoke(cli, ["report", *map(str, arguments)])


def unpacked(text):
    dtype, content = text.split(":")
    return np.frombuffer(base64.b64decode(content), f"<{dtype}").tolist()


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "cells.npz"
    snapshots = np.ones((3, 6, 8), complex)
    np.savez(path, snapshots=snapshots, range=[9] * 3, doppler_velocity=[0] * 3, frame=range(3))
    return path


def test_a_stretch_of_frames_and_the_warnings_reach_the_page(recording, tmp_path):
    layout = "carrier_frequency: 79e9\nunits: wavelength\ntx: {}\nrx: {}\n"
    (tmp_path / "<b>.yaml").write_text(layout.format([*range(6)], [*range(8)]))
    output = tmp_path / "report.html"
    report(recording, "--layout", tmp_path / "<b>.yaml", "--frames", "1:2", "-o", output)
    text = output.read_text()
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])
    assert [frame["index"] for frame in data["frames"]] == [1]
    assert re.search(r"<li>[^<]*&lt;b&gt;\.yaml: line 2: units", text)


def test_a_result_bag_of_release_0_1_0_gives_a_report(tmp_path):
    bag = Path(__file__).parents[1] / "stored" / "0.1.0" / "filtered"
    done = report(bag, "--layout", "filled_6x8", "-o", tmp_path / "report.html")
    assert done.exit_code == 0, done.output
    assert "<dt>frames</dt><dd>2</dd>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--frames", "7:"], "selects none of the 3 frames"),
        (["--frames", "7"], "START:STOP"),
        (["-o", "report.csv"], "must end in .html"),
    ],
)
def test_a_bad_request_writes_nothing(recording, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    result = report(recording, "--layout", "sla_6x8", "-o", "report.html", *options)
    assert result.exit_code != 0
    assert message in result.output
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def frame():
    ((cells, truth),) = drive(LAYOUT, "guardrail", 1)
    return cells, Pipeline(LAYOUT).process(cells), truth


def test_a_long_recording_is_thinned_evenly_but_keeps_its_closest_calls(frame, monkeypatch):
    cells, result, _ = frame
    monkeypatch.setattr(digest_module, "MAX_FRAME_BYTES", 100_000)
    monkeypatch.setattr(digest_module, "MAX_CALLS", 5)
    margins = dict(enumerate(np.random.default_rng(0).uniform(0, 9, 1000), 10))
    digest = Digest(LAYOUT)
    for index, margin in margins.items():
        paths = result.paths.copy()
        paths["margin"] = margin
        digest.write(
            Frame.of_file(index, cells, index), Outcome(cells, replace(result, paths=paths), [])
        )
    data = digest.page_data()
    assert len(json.dumps(data)) < 300_000
    closest = sorted(margins, key=margins.get)
    shown = [one["index"] for one in data["frames"]]
    assert shown == sorted({*range(10, 1010, data["stride"]), *closest[:5]})
    assert data["complete_to"] == margins[closest[5]]
    assert {index - 1 for index in shown[1:]} <= {*data["trails"], *shown}
    timeline = data["timeline"]
    per_frame = np.sum(list(timeline["counts"].values()), axis=0) / timeline["frames"]
    assert set(per_frame) == {len(result.paths)}
    assert timeline["start"] == list(range(10, 1010, timeline["width"]))


def test_of_too_many_cells_those_with_ghosts_are_shown(frame, monkeypatch):
    cells, result, _ = frame
    haunted = np.unique(result.ghosts["cell"])
    monkeypatch.setattr(frame_data, "MAX_CELLS_SHOWN", len(haunted))
    data = frame_data.frame_data(LAYOUT, cells, result)
    assert unpacked(data["cells"]["cell"]) == list(haunted)
    assert data["left_out"] == len(cells) - len(haunted)


def test_the_evidence_shown_is_the_strongest_and_has_both_sides():
    weights = np.array([[0.1, 3, 2, -0.05, 4, 1, 0.5, 0.9]])
    evidence = np.array([[np.nan] * 8, [0, 1, HUGE, 3, np.nan, 5, 6, 7]], np.float32)
    data = evidence_data(SimpleNamespace(explain=lambda rows: weights), evidence)
    assert unpacked(data["path"]) == [1] * 5
    assert unpacked(data["feature"]) == [3, 4, 1, 2, 5]
    np.testing.assert_array_equal(unpacked(data["value"]), [3, np.nan, 1, np.inf, 5])


def test_only_what_the_threshold_decided_follows_the_slider():
    paths = new_paths(5)
    paths["kind"] = ["first_order", "mirror", "mirror", "direct", "untested"]
    paths["ghost_probability"] = [0.95, 0.95, np.nan, 0.5, np.nan]
    assert removed_by_threshold(paths, Judge(0.9))[[0, 49, 50, 90, 100]].tolist() == [4, 4, 3, 3, 1]
    paths["margin"] = 7
    np.testing.assert_allclose(margins(paths[:3], Judge(0.9)), [0.747, 0.747, 7], atol=1e-3)
    assert set(removed_by_threshold(paths, None)) == {3}


def test_the_picture_marks_ghosts_only_in_its_second_half(frame, tmp_path):
    _, result, truth = frame
    empty = replace(result, paths=result.paths[:0])
    save_before_after([empty, result], tmp_path / "picture.png", [truth, truth])
    pixels = imread(tmp_path / "picture.png")[..., :3]
    before, after = np.array_split(pixels[: int(0.85 * len(pixels))], 2, axis=1)

    def area(half, kind):
        return np.count_nonzero(np.abs(half - to_rgb(COLOURS[kind])).max(axis=-1) < 0.01)

    assert area(before, "first_order") == 0 < area(after, "first_order")
    assert area(before, "direct") > 2 * area(after, "direct") > 0
    save_before_after([empty], tmp_path / "empty.png")
    assert imread(tmp_path / "empty.png").size
