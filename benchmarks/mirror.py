"""What the mirror rule costs: real points in the traps, and time as frames grow.

python benchmarks/mirror.py [--frames 40] [--seed 0]
"""

import argparse
from dataclasses import replace

import numpy as np
from timing import best_times, fft_yardstick

from ghost_filter import Detector, Pipeline, load_layout
from ghost_filter.evaluation.scene_score import Score, score
from ghost_filter.paths import MIRROR
from ghost_filter.scene.mirror.rule import MirrorRule
from ghost_filter.simulation.cells import standard_frame
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.scenes import TRAPS

LAYOUTS = ("ula_6x8", "sla_6x8", "filled_6x8")
FRAME_SIZES = (500, 1000, 2000, 5000)


def trap_losses(layout, scene, frames, seed):
    """Cells a frame, real points, and those of them that the rule removes.

    A trap has no wall, so whatever the rule removes beyond the detector counts as real.
    """
    pipeline, total, num_cells, removed = Pipeline(layout), Score(), 0, 0
    for road in range(frames):
        cells, truth = next(drive(layout, scene, seed=seed * frames + road))
        cells = replace(cells, range_resolution=None, velocity_resolution=None)
        before = detect(pipeline.detector, cells)
        total += score(truth, before.paths)
        after = pipeline.process(cells)
        unmasked_pairs = np.count_nonzero(after.multipath & ~before.multipath)
        removed += np.count_nonzero(after.paths["kind"] == MIRROR) + 2 * unmasked_pairs
        num_cells += len(cells)
    return num_cells // frames, total.targets_kept, removed


def detect(detector, cells):
    return detector.detect(
        cells.snapshots,
        cells.noise_power,
        range=cells.range,
        doppler_velocity=cells.doppler_velocity,
    )


def rule_times(layout, seed):
    """Seconds of the rule alone on standard frames of each size, and of the FFT on the first."""
    detector = Detector(layout)
    rule = MirrorRule(detector)
    frames = [standard_frame(layout, np.random.default_rng(seed), size) for size in FRAME_SIZES]

    def timed(cells):
        result = detect(detector, cells)
        return lambda: rule.apply(result, cells)

    return best_times(
        {"FFT": lambda: fft_yardstick(frames[0].snapshots)}
        | {len(cells): timed(cells) for cells in frames}
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=40, help="for each trap; 0 skips them")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    print(
        "| trap | layout | cells a frame | real points | removed | in 1,000 |\n" + "|---" * 6 + "|"
    )
    for scene in TRAPS if options.frames else ():
        for name in LAYOUTS:
            cells, real, removed = trap_losses(
                load_layout(name), scene, options.frames, options.seed
            )
            row = (
                f"| {scene} | {name} | {cells} | {real} | {removed} | {1000 * removed / real:.2f} |"
            )
            print(row, flush=True)

    print("\n| layout | cells | ms | µs a cell | times the FFT of 500 cells |\n" + "|---" * 5 + "|")
    for name in LAYOUTS:
        times = rule_times(load_layout(name), options.seed)
        for size in FRAME_SIZES:
            cost = f"{1e3 * times[size]:.2f} | {1e6 * times[size] / size:.2f}"
            print(f"| {name} | {size} | {cost} | {times[size] / times['FFT']:.2f} |")


if __name__ == "__main__":
    main()
