"""What a second run of a batch takes for finished."""

import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from sample_bags import cells_bag

from ghost_filter import load_layout
from ghost_filter.cli.fingerprints import changed_settings
from ghost_filter.cli.main import cli
from ghost_filter.recordings.offline import Job
from ghost_filter.recordings.replay import ReplaySettings

CFG = """\
channelCfg 15 7 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 10 6 60 0 0 60 1 128 4000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
chirpCfg 2 2 0 0 0 0 0 2
frameCfg 0 2 32 0 100 1 0
"""


def save_cells(path, range_):
    snapshots = 100 * load_layout("awr1642").steering(np.zeros(1), np.zeros(1))
    np.savez(path, snapshots=snapshots, range=range_, doppler_velocity=0, noise_power=1)
    return path


def arguments(folder, *more):
    fixed = ["run", "--layout", "awr1642", "--format", "csv", "-o", folder / "out"]
    return list(map(str, [*fixed, *more]))


def run(folder, *more):
    return CliRunner().invoke(cli, arguments(folder, *more), catch_exceptions=False).output


def test_another_capture_of_the_same_size_and_date_is_not_finished(tmp_path):
    capture = save_cells(tmp_path / "a.npz", 10.0)
    before = capture.stat()
    run(tmp_path, capture)
    os.utime(capture, (1, 1))
    assert "1 skipped" in run(tmp_path, capture)
    os.utime(save_cells(capture, 20.0), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert capture.stat().st_size == before.st_size
    said = run(tmp_path, capture)
    assert f"{capture} has changed since" in said
    assert "0 skipped as finished, 1 failed" in said
    run(tmp_path, capture, "--force")
    assert np.genfromtxt(tmp_path / "out/a.csv", delimiter=",", names=True)["range"] == 20


def test_a_changed_bag_setting_or_output_is_named(tmp_path):
    bag = cells_bag(tmp_path / "drive", [1, 2])
    run(tmp_path, bag)
    assert "made with another pfa" in run(tmp_path, bag, "--pfa", 0.01)
    (tmp_path / "out/drive.csv").write_text("frame")
    assert "changed after it was made" in run(tmp_path, bag)
    other = cells_bag(tmp_path / "other" / "drive", [1, 3])
    (other / "drive.mcap").replace(bag / "drive.mcap")
    assert "has changed since" in run(tmp_path, bag)


def test_a_later_setting_counts_once_it_is_used_and_a_file_by_its_content(tmp_path):
    @dataclass(frozen=True)
    class Later(ReplaySettings):
        table: Path | None = None

    job = Job(tmp_path / "a", tmp_path / "b", ReplaySettings(load_layout("awr1642")))

    def with_table(name, content):
        (tmp_path / name).write_text(content)
        settings = Later(job.settings.layout, table=tmp_path / name)
        return changed_settings(replace(job, settings=settings))

    unused = changed_settings(replace(job, settings=Later(job.settings.layout)))
    assert unused == changed_settings(job) != with_table("x", "one")
    assert with_table("x", "one") == with_table("y", "one") != with_table("y", "two")


# It kills the parent the moment that the first output is in place, from whichever process.
KILLS_THE_PARENT = """\
import os, pathlib, signal, time
from ghost_filter.cli.main import main

def replace(self, target, move=pathlib.Path.replace):
    if target.name == "b.csv":
        time.sleep(60)
    move(self, target)
    if target.name == "a.csv":
        os.kill(int(os.environ["PARENT"]), signal.SIGKILL)

pathlib.Path.replace = replace
if __name__ == "__main__":
    os.environ["PARENT"] = str(os.getpid())
    main()
"""


@pytest.mark.skipif(os.name != "posix", reason="the signals are POSIX's")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_resumes_after_its_parent_is_killed(tmp_path, jobs):
    inputs = [save_cells(tmp_path / f"{name}.npz", 5.0) for name in "ab"]
    (tmp_path / "script.py").write_text(KILLS_THE_PARENT)
    command = [sys.executable, tmp_path / "script.py", *arguments(tmp_path, *inputs, "-j", jobs)]
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    # The pipes close only when the workers have ended too.
    done = subprocess.run(
        command, env=os.environ | paths, capture_output=True, timeout=50, check=False
    )
    assert done.returncode == -signal.SIGKILL, done.stderr
    assert "1 filtered, 1 skipped as finished, 0 failed" in run(tmp_path, *inputs)


@pytest.fixture(params=["0.1.0", "0.2.0"])
def resume(request, tmp_path):
    """Runs a batch that the release finished. `old_receipts` has the text that it digested."""
    capture, receipt = tmp_path / "a.bin", tmp_path / "out/.finished/a.csv.sha256"
    capture.write_bytes(bytes(786432))
    (tmp_path / "radar.cfg").write_text(CFG)
    receipt.parent.mkdir(parents=True)
    (tmp_path / "out/a.csv").write_text("frame")
    text = (Path(__file__).parent / f"old_receipts/{request.param}.json").read_text().strip()
    text = text.replace('"INPUT"', json.dumps(str(capture.resolve())))
    receipt.write_text(hashlib.sha256(text.encode()).hexdigest())
    options = ["--layout", "awr1843", "--waveform", tmp_path / "radar.cfg"]
    return lambda *more: run(tmp_path, capture, *options, *more)


def test_a_releases_receipt_holds_for_its_settings_and_is_renewed(resume, tmp_path):
    for other in (["--pfa", 0.01], ["--frames", "1:"], ["--no-memory"]):
        assert "is out of date" in resume(*other)
    assert "1 skipped" in resume()
    assert "1 skipped" in resume()
    (tmp_path / "a.bin").write_bytes(b"\1" * 786432)
    assert "has changed since" in resume()


def test_a_releases_receipt_does_not_hold_for_a_newer_capture(resume, tmp_path):
    os.utime(tmp_path / "a.bin", (time.time() + 5,) * 2)
    assert "is out of date" in resume()


def test_a_releases_receipt_does_not_hold_for_an_empty_output(resume, tmp_path):
    (tmp_path / "out/a.csv").write_text("")
    assert "0 skipped" in resume()
