import os
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from ghost_filter import load_layout
from ghost_filter.cli.main import cli
from ghost_filter.cli.workers import in_processes
from ghost_filter.recordings.offline import Job
from ghost_filter.recordings.replay_settings import ReplaySettings

LAYOUT = load_layout("awr1642")


def save_cells(path, range_):
    path.parent.mkdir(exist_ok=True)
    snapshots = 100 * LAYOUT.steering(np.zeros(1), np.zeros(1))
    np.savez(path, snapshots=snapshots, range=range_, doppler_velocity=0, noise_power=1)
    return path


def run(inputs, output, *options, status=0):
    arguments = ["run", *inputs, "--layout", "awr1642", "-o", output, *options]
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def ranges(folder):
    return {
        file.name: np.genfromtxt(file, delimiter=",", names=True)["range"].item()
        for file in folder.glob("*.csv")
    }


@pytest.fixture(params=["one process", "--jobs", "--scheduler"])
def where(request, tmp_path):
    if request.param != "--scheduler":
        yield ["--jobs", 1 + (request.param == "--jobs")]
        return
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path / "dask",
    ) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def test_a_bad_file_stops_no_other_and_a_second_run_does_the_rest(tmp_path, where):
    inputs = [save_cells(tmp_path / f"{name}.npz", 10 + n) for n, name in enumerate("abc")]
    inputs[1].write_text("cut")
    out, options = tmp_path / "out", ["--format", "csv", *where]
    said = run(inputs, out, *options, status=1)
    assert f"Failed: {inputs[1]} is cut off" in said
    assert "2 filtered, 0 skipped as finished, 1 failed" in said
    assert ranges(out) == {"a.csv": 10, "c.csv": 12}

    first = (out / "a.csv").stat()
    save_cells(inputs[1], 11)
    assert "1 filtered, 2 skipped as finished, 0 failed" in run(inputs, out, *options)
    assert ranges(out) == {"a.csv": 10, "b.csv": 11, "c.csv": 12}
    assert (out / "a.csv").stat().st_mtime_ns == first.st_mtime_ns


def test_an_output_of_another_input_or_setting_is_not_taken_for_finished(tmp_path):
    monday, tuesday = (save_cells(tmp_path / day / "a.npz", n) for n, day in enumerate("mt", 1))
    out = tmp_path / "out"
    run([monday], out, "--format", "csv")
    assert "1 skipped" in run([monday], out, "--format", "csv", "--threads", 2)
    assert "--force" in run([monday], out, "--format", "csv", "--pfa", 0.01, status=1)
    assert "--force" in run([tuesday], out, "--format", "csv", status=1)
    run([tuesday], out, "--format", "csv", "--force")
    assert ranges(out) == {"a.csv": 2}


def test_inputs_of_one_name_get_outputs_of_their_own(tmp_path):
    inputs = [save_cells(tmp_path / day / "a.npz", 1) for day in ("monday", "tuesday")]
    run(inputs, tmp_path / "out")
    bags = sorted(file.parent.name for file in (tmp_path / "out").glob("*/metadata.yaml"))
    assert bags == ["monday_a_npz", "tuesday_a_npz"]


def test_outputs_that_cannot_be_meant_are_refused(tmp_path):
    inputs = [save_cells(tmp_path / f"{name}.npz", 1) for name in "ab"]
    assert "must be a folder" in run(inputs, tmp_path / "out.csv", status=1)
    assert "overwrite an input" in run(inputs, tmp_path, "--format", "npz", "--force", status=1)


class EndsItsProcess:
    """As the kernel ends one that takes too much memory."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_process_that_dies_costs_only_its_own_job(tmp_path):
    job = Job(save_cells(tmp_path / "a.npz", 5), tmp_path / "a.csv", ReplaySettings(LAYOUT))
    jobs = [replace(job, storage=EndsItsProcess()), job]
    dead, done = (outcome for _, outcome in in_processes(jobs, 1))
    assert "ended with code 9" in dead.error
    assert (done.error, ranges(tmp_path)) == (None, {"a.csv": 5})


def test_each_input_is_told_once_that_the_array_is_too_small(tmp_path):
    layout = tmp_path / "small.yaml"
    layout.write_text("carrier_frequency: 77e9\nunits: half_wavelength\ntx: [0]\nrx: [0, 1]")
    inputs = [tmp_path / "a.npz", tmp_path / "b.npz"]
    for one in inputs:
        np.savez(one, snapshots=np.ones((1, 1, 2), complex), range=5, doppler_velocity=0)
    said = run(inputs, tmp_path / "out", "--layout", layout)
    for one in inputs:
        assert said.count(f"Warning: {one}: layout small has 1 TX and 2 RX") == 1
