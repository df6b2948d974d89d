"""Reading raw captures: peak memory at ten times the length, and time against the frame's FFTs.

python benchmarks/capture_reading.py [--frames 20]
"""

from __future__ import annotations

import argparse
import logging
import struct
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import fft

from ghost_filter import load_layout
from ghost_filter.frontend.raw_frame import RawFormat
from ghost_filter.recordings.raw.cascade import CHIPS
from ghost_filter.recordings.raw.packets import PAYLOAD
from ghost_filter.recordings.raw.raw_files import RawFile
from ghost_filter.sample_order import to_words
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

LAYOUT = load_layout("awr1843")
WAVEFORM = replace(road_waveform(LAYOUT), sample_order="iiqq")
KINDS = ("bare", "lossy", "packets", "cascade")


def write(folder: Path, kind: str, data: bytes) -> RawFile:
    if kind == "cascade":
        for chip in CHIPS:
            (folder / f"{chip}_0000_data.bin").write_bytes(data)
        return RawFile(folder / "master_0000_data.bin", RawFormat(WAVEFORM, 16))
    with (folder / "adc.bin").open("wb") as file:
        for number, at in enumerate(range(0, len(data), PAYLOAD), 1):
            payload = data[at : at + PAYLOAD]
            if kind == "packets":
                file.write(struct.pack("<IIQ", number, len(payload), at)[:14])
            if kind != "lossy" or number % 5000:
                file.write(payload)
    return RawFile(folder / "adc.bin", RawFormat(WAVEFORM, LAYOUT.num_rx))


def measure(file: RawFile) -> tuple[float, float]:
    """The peak in MB, and the time of reading over that of the range and Doppler FFTs."""
    start = time.process_time()
    for cube in file:
        last = cube
    read = time.process_time()
    for _ in range(10):
        fft.fft2(last, axes=(0, 3))
    ratio = (read - start) / len(file) / ((time.process_time() - read) / 10)
    tracemalloc.start()
    sum(1 for _ in file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20, ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=20, help="of the shorter capture")
    short, rng = parser.parse_args().frames, np.random.default_rng(0)
    logging.disable(logging.WARNING)
    scene = ([6, 14, 31, 50], [0.3, -0.5, 0.1, 0.7], [0, 3, -7, 11], 45, rng)
    gains = np.ones((LAYOUT.num_tx, LAYOUT.num_rx))
    cubes = [
        render_frame(LAYOUT, WAVEFORM, point_targets(*scene), gains, rng) for _ in range(short)
    ]
    data = to_words(np.array(cubes), "iiqq").tobytes()
    print(f"{'capture':8}{short:>6} frames{10 * short:>6} frames  ratio  time / FFTs")
    for kind in KINDS:
        with TemporaryDirectory() as folder:
            (few, _), (many, cost) = (measure(write(Path(folder), kind, data * n)) for n in (1, 10))
        print(f"{kind:8}{few:10.1f} MB{many:10.1f} MB{many / few:7.2f}{cost:13.1f}")


if __name__ == "__main__":
    main()
