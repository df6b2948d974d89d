import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from sample_bags import cells_message, write_bag

from ghost_filter import load_layout
from ghost_filter.cli.main import cli
from ghost_filter.settings.layout_file import PRESETS


def ghost_filter(*arguments, status=0):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def suggested(said):
    return [shlex.split(line) for line in re.findall(r"^  ghost-filter (.*)", said, re.MULTILINE)]


def option(words, flag):
    return words[words.index(flag) + 1]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("layout", ["ula_6x8", "sla_6x8", "filled_6x8"])
def test_of_presets_of_one_size_the_right_one_is_suggested(layout):
    ghost_filter("simulate", "--layout", layout, "--frames", 3, "-o", "my drive")
    said = ghost_filter("info", "my drive")
    for fact in ("/radar/truth", "/radar/detections", "3 at 20 Hz", "6 TX by 8 RX"):
        assert fact in said
    assert "awr1642" not in said
    command = suggested(said)[-1]
    assert option(command, "--layout") == layout
    ghost_filter(*command)
    assert option(suggested(ghost_filter("info", "my drive"))[-1], "-o") == "filtered_2"


def test_each_radar_of_a_bag_gets_its_command(tmp_path):
    messages = [cells_message(number) for number in range(2)]
    write_bag(tmp_path / "bag", {"/left/cells": messages, "/right/cells": messages})
    commands = [words for words in suggested(ghost_filter("info", "bag")) if words[0] == "run"]
    assert [option(words, "--topic") for words in commands] == ["/left/cells", "/right/cells"]
    ghost_filter(*commands[0])
    said = ghost_filter("info", "filtered")
    assert "/ghost_filter/output/points" in said
    assert "no cells and no raw frames" in said


def test_raw_samples_ask_for_a_waveform_or_find_it_beside_them(tmp_path):
    tone = 1000 * np.exp(2j * np.pi * 0.2 * np.arange(64)) * np.ones((2, 16, 2, 4, 1))
    np.save("adc.npy", tone + np.random.default_rng(0).normal(size=tone.shape))
    assert suggested(ghost_filter("info", "adc.npy")) == [
        ["info", "adc.npy", "--waveform", "RADAR.cfg"]
    ]
    waveform = {"start_frequency": 77e9, "slope": 3e13, "sample_rate": 5e6, "samples": 64}
    waveform |= {"loops": 16, "chirp_period": 1e-4, "tx_order": [0, 1], "frame_period": 0.1}
    (tmp_path / "chirps.yaml").write_text(yaml.safe_dump(waveform))
    said = ghost_filter("info", "adc.npy")
    assert "2 at 10 Hz" in said
    assert option(suggested(said)[-1], "--layout") == "awr1642"
    ghost_filter(*suggested(said)[-1])


def test_a_corner_of_a_large_array_is_not_offered_for_a_small_board():
    stored = Path(__file__).parents[1] / "stored" / "0.1.0"
    shutil.copy(stored / "adc.bin", ".")
    said = ghost_filter("info", "adc.bin", "--waveform", stored / "waveform.cfg")
    assert "awr1642" in said
    assert "6x8" not in said


def test_an_array_that_is_no_preset_needs_a_layout_file(tmp_path):
    np.savez("cells.npz", snapshots=np.ones((1, 2, 3), complex), range=[9], doppler_velocity=[0])
    said = ghost_filter("info", "cells.npz")
    assert "2 TX by 3 RX" in said
    assert "no preset" in said
    layout = "carrier_frequency: 77e9\nunits: half_wavelength\ntx: [0, 3]\nrx: [0, 1, 2]"
    (tmp_path / "mine.yaml").write_text(layout)
    assert option(suggested(ghost_filter("info", "cells.npz"))[0], "--layout") == "mine.yaml"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "does not exist"),
        ("a.txt", "ends in none of"),
        ("a.npz", "cut off"),
        ("a.bin", "LFS"),
    ],
)
def test_what_is_no_recording_is_an_error(tmp_path, name, cause):
    for file in ("a.txt", "a.npz"):
        (tmp_path / file).write_text("text")
    (tmp_path / "a.bin").write_text("version https://git-lfs.github.com/spec/v1")
    assert cause in ghost_filter("info", name, status=1)
    assert "2 of 2 inputs failed" in ghost_filter("info", "other", name, status=1)


def test_every_preset_is_listed_with_its_size():
    listed = re.findall(r"^(\w+) +(\d+) TX by +(\d+) RX", ghost_filter("presets"), re.MULTILINE)
    layouts = {name: load_layout(name) for name in PRESETS}
    assert listed == [(name, str(one.num_tx), str(one.num_rx)) for name, one in layouts.items()]
