"""Bags of points alone, odometry, and the node's parameter file."""

import csv
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from point_drives import PERIOD, START, cloud, odometry, padded, records, road_points, write_drive
from rosbags.highlevel import AnyReader
from sample_bags import cells_message, write_bag

from ghost_filter import PointFilter, RadarFilter
from ghost_filter.cli import run as run_module
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES

CLOUDS = [cloud(road_points(frame), frame) for frame in range(8)]
EXAMPLE = Path(__file__).parents[2] / "config" / "ghost_filter.param.yaml"


@pytest.fixture(autouse=True)
def drive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_drive(tmp_path / "drive", points=CLOUDS)


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_csv_and_the_bag_agree_on_every_point():
    for output in ("out.csv", "out"):
        said = command(f"run drive --max-ghost-probability 0.01 -o {output}")
    rows, topics = rows_of("out.csv"), {}
    with AnyReader([Path("out")]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic.rpartition("/")[2], []).append(message)
    scored, kept, points, ghosts = (
        np.concatenate([records(one) for one in topics[name]])
        for name in ("scored", "detections", "points", "ghosts")
    )
    stays = np.array([row["kind"] == "direct" for row in rows])
    assert list(rows[0])[-1] == "ghost_probability"
    assert [float(row["ghost_probability"]) for row in rows] == pytest.approx(
        scored["ghost_probability"]
    )
    assert 0 < len(ghosts) == np.count_nonzero(~stays)
    assert f"ghosts removed{len(ghosts):>15}" in said
    assert kept["rcs"].tolist() == scored["rcs"][stays].tolist()
    assert points["ghost_probability"].tolist() == scored["ghost_probability"][stays].tolist()
    assert ghosts["ghost_probability"].tolist() == scored["ghost_probability"][~stays].tolist()
    assert topics["velocity"][-1].twist.linear.x == pytest.approx(10, abs=0.2)


def test_padding_and_unjudged_messages_have_their_rows():
    place = {name: road_points(1)[name] for name in "xyz"}
    write_drive(Path("odd"), points=[cloud(padded(road_points(0), (2, 3))), cloud(place, 1)])
    said = command("run odd --points-only -o out.csv")
    assert "no Doppler" in said
    assert "passed unjudged: 1" in said
    rows = rows_of("out.csv")
    assert [int(row["cell"]) for row in rows] == [*range(65), *range(60)]
    unjudged = [index for index, row in enumerate(rows) if row["kind"] == "untested"]
    assert unjudged == [0, 1, *range(62, 125)]
    assert {rows[index]["ghost_probability"] for index in unjudged} == {""}


def test_a_part_equals_the_whole_and_a_batch_a_single_run():
    command("run drive -o whole.csv")
    command("run drive --frames 5:7 -o part.csv")
    assert rows_of("part.csv") == rows_of("whole.csv")[300:420]
    write_drive(Path("other"), points=CLOUDS[:2])
    for result in ("2 filtered", "2 skipped"):
        assert result in command("run drive other --mount 1,0,0 --format csv -o many")
    assert rows_of("many/drive.csv") == rows_of("whole.csv")


def test_what_points_alone_cannot_do_is_named():
    write_drive(Path("two"), left=CLOUDS, right=CLOUDS)
    write_bag(Path("cells"), {"/cells": [cells_message(0)]})
    assert "--detections-topic" in command("run two -o out", 1)
    assert "no cells to save" in command("run drive -o out.npz", 1)
    assert "no driver's points" in command("run cells --points-only -o out", 1)
    assert "--layout" in command("run cells -o out", 2)
    assert "no topic /odom" in command("run drive --odometry-topic /odom -o out", 1)
    assert "X,Y,YAW_DEG" in command("run drive --mount 1,2 -o out", 2)
    assert "between 0 and 1" in command("run drive --max-ghost-probability nan -o out", 2)
    assert "absent.npz" in command("run drive --model absent.npz -o out", 1)
    assert not Path("out").exists()


def test_info_prints_commands_that_work():
    write_drive(Path("two"), left=CLOUDS, right=CLOUDS)
    lines = [line.strip() for line in command("info two").splitlines() if "ghost-filter" in line]
    assert lines[3] == "ghost-filter run two --points-only --detections-topic /right -o filtered"
    for line in lines[2:]:
        command(line.removeprefix("ghost-filter"))
    assert "points alone" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["points.bin", "points.npy"])
def test_a_file_of_points_is_not_taken_for_raw_samples(name):
    points = np.column_stack(list(road_points(0).values())).astype("<f4")
    np.save("points.npy", points)
    points.tofile("points.bin")
    assert "not 16-bit samples" in command(f"info {name}", 1)


@pytest.mark.parametrize("level", [3, 300, 8000, 16000, 40000])
def test_raw_samples_of_any_level_are_not_taken_for_points(level):
    tone = level * np.cos(0.3 * np.arange(4096))
    tone.clip(-32768, 32767).astype("<i2").tofile("adc.bin")
    assert "raw samples" in command("info adc.bin")


@pytest.mark.parametrize(
    ("kind", "type_name"), list(zip([PointFilter, RadarFilter], ODOMETRY_TYPES, strict=True))
)
def test_a_bags_odometry_reaches_the_filter_until_it_stops(monkeypatch, kind, type_name):
    heard, process = [], kind.process
    monkeypatch.setattr(kind, "process", lambda *some: heard.append(some[-1]) or process(*some))
    radar = CLOUDS if kind is PointFilter else list(map(cells_message, range(8)))
    wheels = [odometry(START + k * PERIOD, 10.0, 0.5, type_name) for k in (-1, 0)]
    write_drive(Path("both"), odom=wheels, radar=radar)
    assert "stale" in command("run both --layout awr1642 --mount 4,1,90 -o out.csv")
    assert [one and one.velocity for one in heard] == [pytest.approx((2, -9.5))] * 5 + [None] * 3
    heard.clear()
    command("run both --layout awr1642 -o without.csv")
    assert heard == [None] * 8


@pytest.fixture
def settings_of(monkeypatch):
    def settings_of(text, options=""):
        jobs = []
        monkeypatch.setattr(run_module, "run_batch", lambda work, *_: jobs.extend(work))
        Path("car").mkdir(exist_ok=True)
        Path("car/radar.yaml").write_text(text)
        command(f"run drive --params-file car/radar.yaml --format csv -o out {options}")
        return jobs[0].settings

    return settings_of


def test_the_example_file_gives_the_defaults(settings_of):
    stated, default = (
        settings_of(EXAMPLE.read_text()),
        settings_of("/**: {ros__parameters: {a: 1}}"),
    )
    assert stated.layout.name == "sla_6x8"
    assert vars(stated) | {"layout": None} == vars(default)


def test_options_win_over_the_file_and_a_topic_tells_the_radar(settings_of):
    Path("car").mkdir()
    Path("car/mine.yaml").write_text((EXAMPLE.parent / "awr1642.yaml").read_text())
    text = """
        /**: {ros__parameters: {pfa: 1e-2, memory: false, layout: mine.yaml, bypass: true}}
        /front/ghost_filter: {ros__parameters: {mount: [3.7, 0, 0], detections.axes: y_forward}}
        rear:
          ghost_filter: {ros__parameters: {mount: "-1,0,180", detections: {velocity_span: 30}}}
        tracker: {ros__parameters: {pfa: 0.3}}
    """
    rear = settings_of(text, "--memory --detections-topic /rear/points")
    assert (rear.pipeline["pfa"], rear.pipeline["memory"], rear.layout.num_tx) == (0.01, True, 2)
    assert (rear.mount, rear.detections.velocity_span) == ((-1, 0, 180), 30)
    front = settings_of(text, "--detections-topic /front/points")
    assert (front.mount, front.detections.axes) == ((3.7, 0, 0), "y_forward")
    assert "several radars" in command("run drive --params-file car/radar.yaml -o out", 1)


@pytest.mark.parametrize(
    ("values", "said", "status"),
    [
        ("{max_ghost_probability: 2}", "parameter max_ghost_probability", 1),
        ("{layout: $(find-pkg-share car)/front.yaml}", "give --layout", 1),
        ("{max_ghost_probabilty: 0.5}", "did you mean max_ghost_probability", 0),
        ("[", "not YAML", 1),
    ],
)
def test_a_fault_in_the_file_is_named(values, said, status):
    Path("radar.yaml").write_text(f"/**:\n  ros__parameters: {values}")
    assert said in command("run drive --params-file radar.yaml -o out.csv", status)
