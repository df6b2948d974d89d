"""Peak memory of `ghost-filter run` on a bag, and on one ten times as long.

python benchmarks/bag_memory.py [--frames 200]
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ghost_filter import load_layout
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import STORAGES, new_bag
from ghost_filter.recordings.events import DEFAULT_PERIOD
from ghost_filter.simulation.cells import standard_frame

PRESET = "filled_6x8"
# A child's ru_maxrss starts from its parent's, so the child reads its own mark.
RUN = """
import atexit, re
from ghost_filter.cli.main import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def write_bag(folder: Path, frames: int, storage: str) -> None:
    """Standard frames, each with a driver's cloud."""
    layout, messages = load_layout(PRESET), bag_messages()
    cells = standard_frame(layout, np.random.default_rng(0))
    both = {
        "/radar/cells": messages.cells(None, cells),
        "/radar/detections": driver_cloud(messages, None, layout, cells),
    }
    with new_bag(folder, storage) as bag:
        for stamp in range(0, frames * DEFAULT_PERIOD, DEFAULT_PERIOD):
            for topic, message in both.items():
                message.header = messages.header(stamp, "radar")
                bag.write(topic, stamp, message)


def peak_megabytes(bag: Path, output: Path) -> float:
    command = [sys.executable, "-c", RUN, "run", str(bag), "--layout", PRESET, "-o", str(output)]
    return int(subprocess.check_output(command).split()[-1]) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200, help="of the shorter bag")
    short = parser.parse_args().frames
    print(f"{'input':8}{'output':8}{short:>6} frames{10 * short:>6} frames  ratio")
    for storage, output in zip(STORAGES, ("bag", "out.csv"), strict=True):
        peaks = []
        for frames in (short, 10 * short):
            with TemporaryDirectory() as folder:
                write_bag(Path(folder, "input"), frames, storage)
                peaks.append(peak_megabytes(Path(folder, "input"), Path(folder, output)))
        sizes = "".join(f"{peak:10.1f} MB" for peak in peaks)
        print(f"{storage:8}{output:8}{sizes}{peaks[1] / peaks[0]:7.2f}")


if __name__ == "__main__":
    main()
