"""Own motion on random simulated drives: how often it is right, and what it costs.

python benchmarks/own_motion.py [--drives 100]
"""

import argparse
import time

import numpy as np

from ghost_filter.scene.motion import OwnMotion
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive
from ghost_filter.simulation.traffic.random_setting import random_setting
from ghost_filter.simulation.traffic.scenes import build_world

SCANS, PERIOD = 30, 0.05


def measure(seed):
    """Each scan's error of velocity, the seconds per scan, and whether a warning came."""
    rng = np.random.default_rng(seed)
    drive = PointDrive(build_world(rng, random_setting(rng)), seed, PERIOD, Driver.random(rng))
    frames, own = list(drive.frames(SCANS)), OwnMotion()
    start = time.process_time()
    answers = [(own.update(frame.scan, PERIOD).velocity, own.warnings) for frame in frames]
    seconds = (time.process_time() - start) / SCANS
    found = np.array([np.nan if velocity is None else velocity for velocity, _ in answers])
    errors = abs(found - [frame.moment.velocity for frame in frames])
    return errors, seconds, any(warnings for _, warnings in answers)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=100)
    runs = map(measure, range(2000, 2000 + parser.parse_args().drives))
    errors, seconds, warned = map(np.array, zip(*runs, strict=True))
    print(f"within 0.3 m/s {(errors < 0.3).mean():.1%}, wrong by 1 m/s {(errors > 1).mean():.1%},")
    print(f"unknown {np.isnan(errors).mean():.1%}, drives with a warning {warned.sum()},")
    print(f"{1e3 * np.median(seconds):.2f} ms per scan")


if __name__ == "__main__":
    main()
