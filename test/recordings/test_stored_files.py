"""Files of earlier releases must keep their meaning. Add a folder for each release; change none.

`drive` is two frames of `ghost-filter simulate`; `filtered`, `paths.csv` and `cells.npz` are what
`run` made of it, and the .mat files hold the same arrays. The raw frame is simulated: a reflector
at 5 m, on which `calibrate` was run, and a target at 9 m and 20° that recedes at 3 m/s.

From 0.2.0 on, `captures` holds that scene as a card, a DDM radar and a cascade record it.
From 0.3.0 on, `model.npz` is a small model, and `scored` and `points.csv` are what `run` made of
the simulated driver's `points` with it.
"""

import csv
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from rosbags.rosbag2 import Reader

from ghost_filter import Pipeline, load_layout
from ghost_filter.cli.main import cli
from ghost_filter.messages.path_table import GHOST_FIELDS
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import typestore
from ghost_filter.recordings.csv_writer import COLUMNS
from ghost_filter.recordings.recording import Recording

LAYOUT = load_layout("filled_6x8")
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(params=sorted(STORED.glob("[0-9]*")), ids=lambda one: one.name)
def stored(request):
    return request.param


@pytest.fixture(params=sorted(STORED.glob("*/captures")), ids=lambda one: one.parent.name)
def captured(request):
    return request.param


def messages(path, topic):
    bag = Bag(path)
    return [bag.decode(record) for record in bag.records([topic])]


def points_of(cloud):
    return cloud.data.view([(field.name, "<f4") for field in cloud.fields])


@pytest.mark.parametrize("name", ["drive", "filtered", "cells.npz", "cells.mat", "cells_v73.mat"])
def test_stored_cells_give_the_true_targets(stored, name):
    if "v73" in name:
        pytest.importorskip("h5py")
    frames = list(Recording(stored / name, LAYOUT))
    assert [frame.stamp for frame in frames] == [1_000_000_000, 1_050_000_000]
    for frame, cloud in zip(frames, messages(stored / "drive", "/radar/truth"), strict=True):
        result, truth = Pipeline(LAYOUT).process(frame.data), points_of(cloud)
        targets = truth[truth["kind"] == 0]
        apart = np.hypot(*(targets[axis][:, None] - result.kept[axis] for axis in "xy"))
        assert len(targets) == 5
        assert apart.min(axis=1).max() < 0.5
        assert result.multipath.sum() >= 4


@pytest.mark.parametrize("name", ["adc.bin", "adc.npy"])
@pytest.mark.parametrize("waveform", ["waveform.yaml", "waveform.cfg"])
def test_stored_raw_frames_give_the_true_targets(stored, name, waveform):
    assert_the_raw_scene(stored / name, stored / "layout.yaml", stored / waveform)


@pytest.mark.parametrize(
    ("name", "layout", "waveform", "timed"),
    [
        ("packets_Raw_0.bin", "../layout.yaml", "studio.lua", True),
        ("packets_Raw_0.bin", "../layout.yaml", "studio.mmwave.json", True),
        ("packets_Raw_0.bin", "uncalibrated.yaml", "calibrated.cfg", True),
        ("untimed.npz", "../layout.yaml", "../waveform.yaml", False),
        ("untimed", "../layout.yaml", "../waveform.yaml", False),
        ("ddm.bin", "uncalibrated.yaml", "ddm.yaml", True),
        ("ddm.bin", "uncalibrated.yaml", "ddm.cfg", True),
        ("master_0000_data.bin", "cascade_layout.yaml", "cascade.yaml", True),
    ],
)
def test_stored_captures_give_the_true_targets(captured, name, layout, waveform, timed):
    frame = assert_the_raw_scene(captured / name, captured / layout, captured / waveform)
    assert frame.timed == timed


def test_a_stored_ti_calibration_gives_its_reflector(captured):
    layout = load_layout(captured / "cascade_layout.yaml")
    (frame,) = recording = Recording(captured / "calibrateResults.mat", layout)
    (point,) = RadarFilter(layout, recording.waveform).process(frame.data).result.kept
    assert (point["range"], point["doa"]) == pytest.approx((5, 0), abs=0.03)


def assert_the_raw_scene(path, layout_file, waveform):
    layout = load_layout(layout_file)
    (frame,) = recording = Recording(path, layout, waveform)
    points = RadarFilter(layout, recording.waveform).process(frame.data).result.kept
    assert points["range"] == pytest.approx([5, 9], abs=0.1)
    assert points["doppler_velocity"] == pytest.approx([0, 3], abs=0.2)
    assert np.degrees(points["doa"]) == pytest.approx([0, 20], abs=1)
    return frame


def test_the_message_types_have_not_changed(stored):
    with Reader(stored / "filtered") as reader:
        hashes = {one.msgtype: one.digest for one in reader.connections}
    assert len(hashes) >= 4
    assert hashes == {name: typestore().hash_rihs01(name) for name in hashes}


def test_clouds_and_csv_only_gain_fields(stored):
    cloud = messages(stored / "filtered", "/ghost_filter/output/ghosts")[0]
    paths = messages(stored / "filtered", "/ghost_filter/output/paths")[0]
    with (stored / "paths.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert tuple(rows[0]) == COLUMNS[: len(rows[0])]
    assert points_of(cloud).dtype.names == GHOST_FIELDS[: len(cloud.fields)]
    ghosts = [
        row for row in rows if row["frame"] == "0" and row["kind"] in ("first_order", "mirror")
    ]
    assert [float(row["doa"]) for row in ghosts] == pytest.approx(paths.doa)
    assert np.array_equal(points_of(cloud)["doa"], paths.doa)


@pytest.mark.parametrize(
    "model", sorted(STORED.glob("*/model.npz")), ids=lambda one: one.parent.name
)
def test_a_stored_model_judges_as_it_did(model, tmp_path):
    def probabilities(path):
        with path.open(newline="") as stream:
            return np.array([float(row["ghost_probability"]) for row in csv.DictReader(stream)])

    words = ["run", model.with_name("points"), "--model", model, "-o", tmp_path / "now.csv"]
    assert CliRunner().invoke(cli, list(map(str, words))).exit_code == 0

    then = probabilities(model.with_name("points.csv"))
    scored = messages(model.with_name("scored"), "/ghost_filter/output/scored")
    assert np.mean(abs(probabilities(tmp_path / "now.csv") - then) < 0.05) > 0.95
    assert np.concatenate([points_of(c)["ghost_probability"] for c in scored]) == pytest.approx(
        then
    )
    cells = next(iter(Recording(model.with_name("drive"), LAYOUT))).data
    assert len(Pipeline(LAYOUT, model=model).process(cells).ghosts) >= 8


@pytest.mark.parametrize("name", ["paths.csv", "cells.npz", "filtered", "scored"])
def test_a_stored_result_says_what_made_it(name):
    assert "0.3.0" in CliRunner().invoke(cli, ["info", str(STORED / "0.3.0" / name)]).output
