"""Real targets kept and ghost points left on raw road scenes, beside two baselines.

python benchmarks/scenes.py [--scene guardrail] [--layout sla_6x8] [--frames 200] [--seed 0]
"""

import argparse
from dataclasses import replace

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.evaluation.baselines import best_threshold, fft_points
from ghost_filter.evaluation.scene_score import Score, score
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.point_scenes import POINT_SCENES, TRAPS

COLUMNS = ("scene", "layout", "method", "targets kept", "pair", "image", "ghost points", "other")


def raw_frames(layout, scene, count, seed):
    """(Cells, truth) of raw frames, each with a road and channel errors of its own."""
    for index in range(count):
        drive = TrafficDrive(layout, scene, seed * count + index, raw=True)
        frame = drive.frame(0)
        yield FrontEnd(layout, drive.waveform, quiet=True).process(frame.data), frame.truth


def compare(layout, frames):
    """The score of each method on the same frames."""

    def total(find):
        return sum((score(truth, find(cells)) for cells, truth in frames), Score())

    def unstated(cells):
        return replace(cells, range_resolution=None, velocity_resolution=None)

    threshold, thresholded = best_threshold(
        [(truth, fft_points(layout, cells)) for cells, truth in frames]
    )
    pairs_only, whole = Pipeline(layout, remove_mirrors=False), Pipeline(layout)
    return {
        "FFT": total(lambda cells: fft_points(layout, cells)),
        f"FFT over {threshold:g} dB": thresholded,
        "pairs only": total(lambda cells: pairs_only.process(cells).paths),
        "ghost_filter": total(lambda cells: whole.process(unstated(cells)).paths),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = [scene.__name__ for scene in POINT_SCENES]
    parser.add_argument("--scene", nargs="+", default=[name for name in names if name not in TRAPS])
    parser.add_argument("--layout", nargs="+", default=["sla_6x8", "filled_6x8"])
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    print("Points left are for every 100 ghost cells, pairs and images together.\n")
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    for scene in options.scene:
        for layout in map(load_layout, options.layout):
            frames = list(raw_frames(layout, scene, options.frames, options.seed))
            for method, total in compare(layout, frames).items():
                left = np.array(
                    [
                        total.pair_points_left,
                        total.image_points_left,
                        total.ghost_points_left,
                        total.other_points_left,
                    ]
                )
                per_100 = 100 * left / max(total.pairs + total.images, 1)
                row = [scene, layout.name, method, f"{total.kept_share:.1%}"]
                print("|", " | ".join([*row, *(f"{n:.1f}" for n in per_100)]), "|", flush=True)


if __name__ == "__main__":
    main()
