"""Each limit of the readers is tried in a process with little memory and little time to spare."""

import struct
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from foreign_clouds import cloud_of, records_of
from sample_bags import cells_bag, cells_message, storage_file, write_bag
from scipy.io import savemat

from ghost_filter import GhostFilterError, limits, load_layout
from ghost_filter.driver_points.points import read_points
from ghost_filter.messages.conversion import read_cells
from ghost_filter.recordings.recording import Recording

SPARE_BYTES, SPARE_SECONDS = 100 * 2**20, 10
LAYOUT = load_layout("awr1642")
ONE_CELL = {"snapshots": np.ones((1, 2, 4), "c8"), "range": [1.0], "doppler_velocity": [0.0]}


def many(count):
    return np.broadcast_to(np.float32(0), count)


def cells_in_a_message(folder):
    read_cells(replace(cells_message(0), range=many(limits.MAX_CELLS + 1)), LAYOUT)


def values_in_a_message(folder):
    wide = SimpleNamespace(num_tx=64, num_rx=64, channels=64 * 64)
    count = limits.MAX_SNAPSHOT_VALUES // 64**2 + 1
    read_cells(SimpleNamespace(**vars(wide), range=many(count), snapshots=many(count * 8192)), wide)


def cells_in_a_file(folder):
    count = limits.MAX_CELLS + 1
    np.savez(folder / "a.npz", **{name: np.repeat(one, count, 0) for name, one in ONE_CELL.items()})
    Recording(folder / "a.npz", LAYOUT)


def points_in_a_cloud(folder):
    read_points(replace(cloud_of(records_of([(1, 0, 0)])), width=2**32 - 1, height=2**32 - 1))


def points_in_a_scan(folder):
    read_points(SimpleNamespace(returns=range(limits.MAX_CLOUD_POINTS + 1)))


def bytes_in_npz(folder):
    with zipfile.ZipFile(folder / "b.npz", "w") as file, file.open("snapshots.npy", "w") as member:
        header = {"descr": "<c8", "fortran_order": False, "shape": (10**9, 2, 4)}
        np.lib.format.write_array_header_1_0(member, header)
    Recording(folder / "b.npz", LAYOUT)


def bytes_in_mat(folder):
    savemat(path := folder / "a.mat", ONE_CELL)
    small, large = (struct.pack("<3i", count, 2, 4) for count in (1, 10**9))
    path.write_bytes(path.read_bytes().replace(small, large))
    Recording(path, LAYOUT)


def bytes_in_v73(folder):
    with h5py.File(folder / "b.mat", "w", userblock_size=512) as file:
        file.create_dataset("snapshots", (4, 2, 10**9), "f4", chunks=(4, 2, 100))
    Recording(folder / "b.mat", LAYOUT)


def bytes_in_a_chunk(folder):
    file = storage_file(cells_bag(folder / "chunk", [0], "mcap", "storage"))
    data = file.read_bytes()
    size = data[17 + struct.unpack_from("<Q", data, 9)[0] + 25 :][:8]
    file.write_bytes(data.replace(size, struct.pack("<Q", limits.MAX_RECORD_BYTES + 1)))
    Recording(file, LAYOUT)


def bytes_in_a_compressed_message(folder):
    start = b"\x28\xb5\x2f\xfd\xc0\x38" + struct.pack("<Q", 2**30)
    zeros = b"\x02\x00\x10\x00" * 2**13  # blocks of 128 KiB
    list(Recording(write_bag(folder / "message", {"/cells": [start + zeros]}), LAYOUT))


CASES = [
    *(cells_in_a_message, values_in_a_message, cells_in_a_file),
    *(points_in_a_cloud, points_in_a_scan),
    *(bytes_in_npz, bytes_in_mat, bytes_in_v73, bytes_in_a_chunk, bytes_in_a_compressed_message),
]


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_past_a_limit_the_refusal_comes_before_the_allocation(tmp_path):
    pytest.importorskip("h5py")
    start = f"import runpy, sys; sys.path = {sys.path}; runpy.run_path({__file__!r}, {{}}, 'cap')"
    done = subprocess.run(
        [sys.executable, "-c", start, tmp_path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    said = dict(part.split(":", 1) for part in done.stdout.split("#")[1:])
    for case in CASES:
        assert "past the limit" in said[case.__name__], case.__name__


if __name__ == "cap":
    import logging
    import resource
    import time

    import h5py

    logging.basicConfig(stream=sys.stdout)
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + SPARE_SECONDS,) * 2)
    for case in CASES:
        print(f"#{case.__name__}:")
        try:
            case(Path(sys.argv[1]))
        except GhostFilterError as error:
            print(error)
