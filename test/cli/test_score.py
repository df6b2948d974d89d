import csv
import json
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from point_drives import cloud, padded, records, road_points, write_drive
from rosbags.highlevel import AnyReader

SCORE = "score --label-field ghost"


def labelled(frame):
    """Of each five points, the first moves. Two of every three of those are called ghosts."""
    points = road_points(frame)
    return points | {"ghost": np.tile([1.0] + [0] * 4 + [1] + [0] * 8 + [np.nan], 4)}


def write(name, scans):
    write_drive(Path(name), points=[cloud(scan, frame) for frame, scan in enumerate(scans)])


def figures(options):
    command(f"{SCORE} {options} --json score.json --force")
    return json.loads(Path("score.json").read_text())


def clouds(bag, topic):
    with AnyReader([Path(bag)]) as reader:
        chosen = [one for one in reader.connections if one.topic.endswith(topic)]
        messages = (
            reader.deserialize(data, one.msgtype) for one, _, data in reader.messages(chosen)
        )
        return np.concatenate([records(one) for one in messages])


@pytest.fixture(autouse=True)
def drive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("drive", (padded(labelled(frame), 2) for frame in range(8)))


def test_it_agrees_with_the_csv_of_a_run_at_the_threshold_that_it_names():
    named = figures("drive --loss 40%")["for_loss"]["of_moving_real"]
    setting = f"--max-ghost-probability {named['threshold']}"
    command(f"run drive {setting} -o out.csv")
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    removed = np.array([row["kind"] not in ("direct", "untested") for row in rows])
    labels = np.tile(np.pad(labelled(0)["ghost"], 2, constant_values=np.nan), 8)
    score = figures(f"drive {setting}")
    for name, label in (("ghosts_removed", 1), ("real_lost", 0)):
        found = score["in_all"][name]
        assert (found["points"], found["of"]) == (
            sum(removed[labels == label]),
            sum(labels == label),
        )
        assert found == named[name]
    assert 0 < named["moving_real_lost"]["share"] <= 0.4
    assert score["counts"]["points_without_label"] == 32


def test_static_points_are_told_from_moving_ones():
    motions = figures("drive --frames 3:")["by_motion"]
    assert [motions[name]["real_lost"]["of"] for name in ("moving", "static")] == [20, 220]


def test_with_a_layout_the_points_get_the_verdicts_of_their_cells():
    command("simulate --frames 4 --layout sla_6x8 -o cells")
    command("run cells --layout sla_6x8 -o filtered")
    before, after = (clouds(bag, "/detections")["ghost"] for bag in ("cells", "filtered"))
    score = figures("cells --layout sla_6x8")["in_all"]
    assert score["ghosts_removed"]["points"] == before.sum() - after.sum() > before.sum() / 2
    assert score["real_lost"]["share"] < 0.05
    assert "needs --layout" in command(f"{SCORE} cells", 2)


def test_a_missed_limit_fails_after_the_outputs_are_written():
    command(f"{SCORE} drive --max-ghost-probability 1 --max-lost 0 --max-moving-lost 0%")
    options = "--max-ghost-probability 1 --min-removed 0.5 --json a.json --plot a.svg"
    assert "0% is under the limit of 50%" in command(f"{SCORE} drive {options}", 3)
    assert json.loads(Path("a.json").read_text())["limits_missed"]
    assert "ghosts removed" in Path("a.svg").read_text()
    said = command(f"{SCORE} drive --max-ghost-probability 0 --max-moving-lost 5%", 3)
    assert "moving real points lost: 100% is over" in said


def test_many_bags_give_the_same_in_processes():
    write("other", map(labelled, range(20, 24)))
    alone = figures("drive other ./drive")
    assert alone == figures("drive other --jobs 2")
    assert alone["counts"]["frames"] == 12
    write("bare", [road_points(0)])
    assert "bare has no labelled point" in command(f"{SCORE} drive bare --jobs 2", 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ghost": 2}, "holds 2, but must be 1 for a ghost"),
        ({"ghost": np.nan}, "NaN throughout"),
        ({"doppler": np.nan}, "no frame could be judged"),
    ],
)
def test_a_bag_that_cannot_be_scored_is_refused(change, cause):
    write("bad", [labelled(0) | change])
    assert cause in command(f"{SCORE} bad", 1)


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("drive --label-field truth", 1, "no field named truth; its fields are"),
        ("drive --loss 2", 2, "write 2% or 0.02"),
        ("drive --max-lost nan", 2, "no share"),
        ("drive --plot a.txt", 2, "must end in"),
        ("drive --json drive/metadata.yaml --force", 1, "would overwrite the input"),
        ("absent", 1, "does not exist"),
    ],
)
def test_wrong_options_are_named(options, status, cause):
    assert cause in command(f"{SCORE} {options}", status)


def test_simulated_points_carry_labels_and_the_printed_commands_work():
    said = command("simulate --points-only --frames 5 -o simulated")
    assert 0.02 < clouds("simulated", "/detections")["ghost"].mean() < 0.7
    for line in said.splitlines()[1:]:
        command(line.strip().removeprefix("ghost-filter"))
    assert "no antennas" in command("simulate --points-only --layout sla_6x8 -o no", 2)
