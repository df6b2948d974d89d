import csv
import os
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from rosbags.highlevel import AnyReader

from ghost_filter import Cells, Pipeline, RadarFilter, load_layout
from ghost_filter.cli.main import COMMANDS, cli
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.messages.conversion import read_cells, stamp_of
from ghost_filter.recordings import replay_settings
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import new_bag
from ghost_filter.simulation.cells import standard_frame

LAYOUT = load_layout("filled_6x8")
MESSAGES = bag_messages()
OUT = "/ghost_filter/output"
COMMAND = [sys.executable, "-m", "ghost_filter.cli.main"]
ROOT = Path(__file__).parents[2]


def ghost_filter(*arguments, status=0):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def run(source, output, *options, layout="filled_6x8", status=0):
    return ghost_filter("run", source, "--layout", layout, "-o", output, *options, status=status)


def messages_in(bag):
    """Read with the bag's own definitions, as any other tool would."""
    topics = {}
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic, []).append(message)
    return topics


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def counted(label, output):
    return int(re.search(rf"^{label} +(\d+)", output, re.MULTILINE)[1])


def frame(count=10):
    return standard_frame(LAYOUT, np.random.default_rng(0), count)


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    bag = tmp_path_factory.mktemp("simulated") / "drive"
    ghost_filter("simulate", "--scene", "motorway", "--frames", 6, "-o", bag)
    return bag


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_holds_what_the_node_would_publish(drive, tmp_path, storage):
    output = run(drive, tmp_path / "out", "--storage", storage)
    given, topics = messages_in(drive), messages_in(tmp_path / "out")
    velocities = [one.twist.linear.x for one in topics.pop(f"{OUT}/velocity")]
    assert {name: len(found) for name, found in topics.items()} == {
        f"{OUT}/{name}": 6 for name in ("points", "ghosts", "paths", "scan", "detections", "scored")
    }
    radar = RadarFilter(LAYOUT)
    for number, message in enumerate(given["/radar/cells"]):
        cells, stamp = read_cells(message, LAYOUT), stamp_of(message.header)
        result = radar.process(cells, stamp, "radar").result
        points = topics[f"{OUT}/points"][number]
        assert points.data.tobytes() == MESSAGES.outputs(None, result).points.data.tobytes()
        assert points.header.stamp.nanosec == message.header.stamp.nanosec
        assert len(topics[f"{OUT}/paths"][number].kind) == len(result.ghosts)
    assert velocities[-1] == result.surroundings.velocity[0]
    assert counted("ghosts removed", output) == sum(one.width for one in topics[f"{OUT}/ghosts"])
    before, after = (
        sum(one.width for one in clouds)
        for clouds in (given["/radar/detections"], topics[f"{OUT}/detections"])
    )
    assert 0.4 * before < after < 0.9 * before
    assert f"points removed: {before - after}" in output


def test_csv_has_a_row_for_each_path(drive, tmp_path):
    run(drive, tmp_path / "out.csv", "--pfa", 0.01, "--keep-mirrors", "--no-memory")
    rows = rows_of(tmp_path / "out.csv")
    cells = read_cells(messages_in(drive)["/radar/cells"][1], LAYOUT)
    paths = Pipeline(LAYOUT, pfa=0.01, remove_mirrors=False, memory=False).process(cells).paths
    second = [row for row in rows if row["frame"] == "1"]
    assert [row["kind"] for row in second] == paths["kind"].tolist()
    for name in ("cell", "range", "doppler_velocity", "dod", "doa", "x", "y", "z", "snr_db"):
        assert [float(row[name]) for row in second] == pytest.approx(paths[name], rel=1e-6)
    assert (rows[0]["frame"], second[0]["stamp"]) == ("0", "1.050000000")
    assert {row["wall_x"] for row in rows if row["kind"] == "direct"} == {""}


@pytest.mark.parametrize(
    ("frame_id", "written"), [('=1+1,"a"', '\'=1+1,"a"'), ("\t@x", "' @x"), ("a;=1\nb", "a =1 b")]
)
def test_text_stays_text_in_csv(tmp_path, frame_id, written):
    with new_bag(tmp_path / "bag") as bag:
        bag.write("/cells", 0, MESSAGES.cells(MESSAGES.header(0, frame_id), frame()))
    run(tmp_path / "bag", tmp_path / "out.csv")
    assert {row["frame_id"] for row in rows_of(tmp_path / "out.csv")} == {written}


@pytest.mark.parametrize("saved", ["cells.npz", "cells"])
def test_saved_cells_stand_in_for_their_recording(tmp_path, saved):
    with new_bag(tmp_path / "bag") as bag:
        for number, count in enumerate([0, 10, 0, 20]):
            header = MESSAGES.header(10**18 + number, "radar")
            bag.write("/cells", number, MESSAGES.cells(header, frame(count)))
    run(tmp_path / "bag", tmp_path / saved, "--save-cells")
    run(tmp_path / "bag", tmp_path / "first.csv")
    assert counted("frames", run(tmp_path / saved, tmp_path / "second.csv")) == 4
    assert rows_of(tmp_path / "first.csv") == rows_of(tmp_path / "second.csv")


def test_a_bag_tells_whether_its_stamps_are_made_up(drive, tmp_path):
    np.savez(tmp_path / "cells.npz", **{k: v for k, v in vars(frame()).items() if v is not None})
    run(tmp_path / "cells.npz", tmp_path / "out")
    assert (Bag(drive).timed, Bag(tmp_path / "out").timed) == (True, False)


def test_detections_pass_when_their_frame_is_lost_malformed_or_fails(tmp_path, monkeypatch):
    cells, process = frame(), Pipeline.process
    monkeypatch.setattr(
        Pipeline, "process", lambda self, one, *when: process(self, one or 1 / 0, *when)
    )
    malformed = Cells(cells.snapshots[:, :2], cells.range, cells.doppler_velocity)
    with new_bag(tmp_path / "bag") as bag:
        for number, one in enumerate([cells, None, malformed, frame(0), None]):
            header = MESSAGES.header(number * 10**9, "radar")
            bag.write("/points", number * 10**9, driver_cloud(MESSAGES, header, LAYOUT, cells))
            if one is not None:
                bag.write("/cells", number * 10**9, MESSAGES.cells(header, one))
    output = run(tmp_path / "bag", tmp_path / "out")
    clouds = messages_in(tmp_path / "out")[f"{OUT}/detections"]
    assert [(one.header.stamp.sec, one.width) for one in clouds[1:]] == [
        (n, 10) for n in range(1, 5)
    ]
    for said in ("messages unfiltered: 4", "left out: 2", "ZeroDivisionError", "2 TX by 8 RX"):
        assert said in output


def test_a_layout_that_does_not_fit_is_warned_of(tmp_path):
    cells = frame(100)
    np.savez(tmp_path / "cells.npz", **{k: v for k, v in vars(cells).items() if v is not None})
    assert "Warning" not in run(tmp_path / "cells.npz", tmp_path / "right.csv")
    assert "layout" in run(tmp_path / "cells.npz", tmp_path / "wrong.csv", layout="sla_6x8")


def test_raw_input_and_its_saved_cells_give_the_same_points(captures, tmp_path):
    folder = captures / "guardrail"
    options = {"layout": folder / "layout.yaml"}
    waveform = ("--waveform", folder / "waveform.yaml")
    assert "--waveform" in run(folder / "adc.bin", tmp_path / "raw.csv", **options, status=1)
    run(folder / "adc.bin", tmp_path / "raw.csv", *waveform, **options)
    run(folder / "adc.bin", tmp_path / "cells.npz", *waveform, **options)
    run(tmp_path / "cells.npz", tmp_path / "saved.csv", *waveform, **options)
    rows = rows_of(tmp_path / "raw.csv")
    assert rows == rows_of(tmp_path / "saved.csv")
    assert [row["kind"] for row in rows].count("first_order") >= 6


def test_errors_are_one_message_and_leave_nothing(drive, tmp_path):
    out = tmp_path / "out.csv"
    assert "sla_6x8" in run(drive, out, layout="sla6x8", status=1)
    assert "does not exist" in run(tmp_path / "absent", out, status=1)
    assert "no usable frame" in run(drive, out, layout="awr1642", status=1)
    assert "name a folder" in run(drive, tmp_path / "out.mcap", status=1)
    assert "overwrite the input" in run(drive, drive, "--force", status=1)
    assert "CSV cannot hold cells" in run(drive, out, "--save-cells", status=2)
    assert "not between" in run(drive, out, "--range-resolution", "nan", status=2)
    assert not list(tmp_path.iterdir())
    out.write_text("mine")
    assert run(drive, out, status=1) == f"Error: {out} exists; add --force to replace it\n"
    run(drive, out, "--force")
    assert rows_of(out)


@pytest.mark.parametrize(
    "output", [["out.csv"], ["out.npz"], ["out"], ["out", "--storage", "sqlite3"]]
)
def test_a_write_that_fails_leaves_nothing(drive, tmp_path, output):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, usual[1]))  # as a full disk
    try:
        said = run(drive, tmp_path / output[0], *output[1:], status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "cannot write" in said
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_leaves_nothing_that_looks_complete(tmp_path, how):
    output = tmp_path / "drive"
    arguments = ["simulate", "--frames", "1000000", "-o", output]
    with subprocess.Popen([*COMMAND, *arguments], cwd=ROOT, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(tmp_path.rglob("*.mcap")):
            time.sleep(0.02)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode
    left = [one.name for one in tmp_path.iterdir()]
    assert left == ([".drive.partial"] if how == signal.SIGKILL else [])
    ghost_filter("simulate", "--frames", 1, "-o", output)
    assert list(tmp_path.iterdir()) == [output]


@pytest.mark.parametrize("part", ["0:2", "2:4", "5:"])
def test_a_part_equals_those_frames_of_the_whole(drive, tmp_path, part):
    chosen = slice(*(int(end) if end else None for end in part.split(":")))
    numbers = range(6)[chosen]
    for name, options in (("whole", []), ("part", ["--frames", part])):
        run(drive, tmp_path / f"{name}.csv", *options)
        said = run(drive, tmp_path / name, *options)
    assert counted("frames", said) == len(numbers)
    whole = [row for row in rows_of(tmp_path / "whole.csv") if int(row["frame"]) in numbers]
    assert rows_of(tmp_path / "part.csv") == whole
    clouds = [messages_in(tmp_path / name)[f"{OUT}/detections"] for name in ("whole", "part")]
    assert [one.data.tobytes() for one in clouds[0][chosen]] == [
        one.data.tobytes() for one in clouds[1]
    ]


def test_one_filter_hears_the_lead_in_and_the_part_in_order(drive, tmp_path, monkeypatch):
    heard, process = [], Pipeline.process

    def listen(self, cells, stamp, frame_id, *more):
        heard.append((self, stamp, frame_id))
        return process(self, cells, stamp, frame_id, *more)

    monkeypatch.setattr(Pipeline, "process", listen)
    monkeypatch.setattr(replay_settings, "LEAD_IN", 2)
    run(drive, tmp_path / "out.csv", "--frames", "3:5")
    assert heard == [(heard[0][0], 10**9 + n * 50_000_000, "radar") for n in range(1, 5)]


@pytest.mark.parametrize("delay", [-70, 70])
def test_a_part_has_its_own_detections_though_they_come_early_or_late(tmp_path, delay):
    cells, messages = frame(), []
    for number in range(6):
        time = 10**9 + number * 50_000_000
        header = MESSAGES.header(time, "radar")
        messages.append(("/cells", time, MESSAGES.cells(header, cells)))
        cloud = driver_cloud(MESSAGES, header, LAYOUT, cells)
        messages.append(("/points", time + delay * 10**6, cloud))
    with new_bag(tmp_path / "bag") as bag:
        for message in sorted(messages, key=lambda one: one[1]):
            bag.write(*message)
    assert "unfiltered" not in run(tmp_path / "bag", tmp_path / "out", "--frames", "2:4")
    clouds = messages_in(tmp_path / "out")[f"{OUT}/detections"]
    assert [one.header.stamp.nanosec for one in clouds] == [100_000_000, 150_000_000]


def test_a_dash_puts_the_csv_alone_on_standard_output(drive, tmp_path):
    run(drive, tmp_path / "out.csv")
    arguments = ["run", drive, "--layout", "filled_6x8", "-o", "-"]
    done = subprocess.run([*COMMAND, *arguments], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout == (tmp_path / "out.csv").read_bytes()
    assert counted("frames", done.stderr.decode()) == 6
    assert "one input" in run(drive, "-", tmp_path / "other", status=2)
    assert "standard output" in ghost_filter("simulate", "-o", "-", status=2)


@pytest.mark.parametrize("name", ["out.mcap", "out.TXT", "out.bin"])
def test_a_bag_is_not_named_as_one_of_our_files(drive, tmp_path, name):
    assert "writes no" in run(drive, tmp_path / name, status=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out.log", "out.PLY", "out.csv.gz"])
def test_the_ending_of_another_file_names_a_folder_with_a_warning(drive, tmp_path, name):
    assert "will be a folder" in run(drive, tmp_path / name, "--frames", ":1")
    assert (tmp_path / name / "metadata.yaml").exists()
    many = tmp_path / f"many_{name}"
    assert "will be a folder" in run(drive, many, "--format", "csv", "--frames", ":1")
    assert (many / "drive.csv").exists()


def test_a_pfa_that_the_node_would_refuse_gets_a_warning(drive, tmp_path):
    assert "up to 0.5" in run(drive, tmp_path / "out.csv", "--pfa", 0.9, "--frames", ":1")


@pytest.mark.parametrize("name", ["2024.05.01", "drive.v2", "drive.filtered", "made.old"])
def test_a_folder_may_have_a_dot_in_its_name(drive, tmp_path, name):
    (tmp_path / "made.old").mkdir()
    run(drive, tmp_path / name, "--frames", ":1")
    assert (tmp_path / name / "metadata.yaml").exists()


def test_help_lists_every_command_in_whole_sentences():
    listed = re.findall(r"^  ([a-z]+)  +([^.]*)\.$", ghost_filter("--help"), re.MULTILINE)
    assert [name for name, _ in listed] == list(COMMANDS)


def test_help_loads_no_plotting_library():
    script = (
        "import sys; from ghost_filter.cli.main import cli, COMMANDS\n"
        "for name in ('-h', *COMMANDS): cli([name, '-h'], standalone_mode=False)\n"
        "assert not {'matplotlib', 'plotly'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    layout = tmp_path / "radar.yaml"
    text = "name: 雷\ncarrier_frequency: 77e9\nunits: half_wavelength\ntx: [0, 4]\nrx: [0, 1, 2, 3]"
    layout.write_text(text, encoding="utf-8")
    terminal = os.environ | {"PYTHONIOENCODING": "cp1252"}
    said = subprocess.check_output([*COMMAND, "layout", layout], cwd=ROOT, env=terminal)
    assert rb"\u96f7: 2 TX by 4 RX" in said
