"""Two runs of one recording, and the record of what made each."""

import csv
import hashlib
import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from command_line import command
from point_drives import cloud, padded, road_points, write_drive

from ghost_filter.judge.model_file import SHIPPED_MODEL
from ghost_filter.recordings.provenance_files import read_provenance
from ghost_filter.version import release

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(autouse=True)
def drive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_drive(Path("drive"), points=[cloud(padded(road_points(n), 1), n) for n in range(6)])


def compared(first, second):
    command(f"compare {first} {second} --json changes.json --force")
    return json.loads(Path("changes.json").read_text())


@pytest.mark.parametrize("first", ["a.csv", "a"])
@pytest.mark.parametrize("second", ["b.csv", "b"])
def test_the_changes_are_those_of_the_rows(first, second):
    command(f"run drive --max-ghost-probability 1 -o {first}")
    for output in {second, "b.csv"}:
        command(f"run drive --max-ghost-probability 0.05 --frames 2: -o {output}")
    rows = csv.DictReader(Path("b.csv").read_text().splitlines())
    removed = Counter(int(row["frame"]) for row in rows if row["kind"] in ("clutter", "mirror"))
    changes = compared(first, second)
    assert {one["frame"]: one["newly_removed"] for one in changes["frames"]} == removed != {}
    assert sum(place["newly_removed"] for place in changes["places"]) == removed.total()
    counts = changes["counts"]
    assert (counts["points_in_both"], counts["frames_only_in_a"]) == (240, 2)
    said = command(f"compare {second} {first}")
    assert f"0 newly removed in B, {removed.total()} newly kept" in said
    assert "max_ghost_probability: 0.05 in A, 1.0 in B" in said


@pytest.mark.parametrize("stored", sorted(STORED.glob("*/paths.csv")), ids=lambda p: p.parent.name)
def test_the_results_of_earlier_releases_can_be_compared(stored):
    counts = compared(stored, stored)["counts"]
    assert counts["points_in_both"] == len(stored.read_text().splitlines()) - 1
    assert counts["newly_kept"] == counts["newly_removed"] == 0


def test_what_is_no_result_of_that_recording_is_refused():
    write_drive(Path("later"), points=[cloud(road_points(0), 99)])
    command("run drive later --format csv -o out")
    said = command("compare out/drive.csv out/later.csv", 1)
    assert "are they of one recording?" in said
    assert "filter it with `run` first" in command("compare drive out/drive.csv", 1)
    Path("cut.csv").write_text(Path("out/drive.csv").read_text()[:-70])
    assert "damaged near line" in command("compare cut.csv out/drive.csv", 1)
    assert "neither a bag nor a CSV" in command(f"compare {SHIPPED_MODEL} out/drive.csv", 1)


@pytest.mark.parametrize(
    ("options", "result"),
    [("-o out", "out"), ("-o out.csv", "out.csv"), ("--format csv -o out", "out/drive.csv")],
)
def test_a_result_says_what_made_it(options, result):
    shutil.copy(SHIPPED_MODEL, "mine.npz")
    command(f"run drive --model mine.npz --no-memory {options}")
    said = command(f"info {result}")
    digest = hashlib.sha256(SHIPPED_MODEL.read_bytes()).hexdigest()
    for words in (f"run, version {release()}", f"mine.npz ({digest[:12]})", "memory=False"):
        assert words in said
    assert read_provenance(Path(result)).inputs[0].name == "drive"


def test_cell_files_scores_and_pipes_say_it_too():
    command("simulate --frames 2 --layout awr1843 --seed 5 -o cells")
    command("run cells --layout awr1843 -o cells.npz")
    command("score cells --layout awr1843 --label-field ghost --json score.json")
    assert "seed=5" in command("info cells")
    for line in ("info cells.npz", "info score.json", "run cells --layout awr1843 -o -"):
        assert "layout=awr1843" in command(line)


def test_a_record_is_not_taken_for_that_of_another_file():
    command("run drive -o out.csv")
    shutil.copy(STORED / "0.2.0" / "paths.csv", "out.csv")
    assert "no record" in command("info out.csv", 1)


def test_info_describes_a_model_and_names_a_damaged_one():
    assert "trees" in command(f"info {SHIPPED_MODEL}")
    content = bytearray(SHIPPED_MODEL.read_bytes())
    content[len(content) // 2] ^= 255
    Path("bad.npz").write_bytes(content)
    assert "damaged" in command("info bad.npz", 1)
