"""Fast targets and no wall: how many come through raw frames at the right angle, unflagged.

python benchmarks/moving_targets.py [--frames 200] [--snr-db 25 45] [--crowded]
"""

import argparse

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.cells import MAX_AZIMUTH, channel_gains
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

PRESETS = ("ula_6x8", "sla_6x8", "filled_6x8")
TARGETS = 25  # in one frame
RANGES = (5.0, 70.0)
TOP_SPEED = 4.5  # times the unambiguous velocity
RIGHT_ANGLE = np.radians(2)


def draw_targets(waveform, snr_db, crowded, rng):
    """Unless `crowded`, each target has a stretch of range to itself."""
    if crowded:
        ranges = rng.uniform(*RANGES, TARGETS)
    else:
        ranges = np.linspace(*RANGES, TARGETS) + rng.uniform(-0.7, 0.7, TARGETS)
    return point_targets(
        ranges,
        rng.uniform(-1, 1, TARGETS) * MAX_AZIMUTH,
        rng.uniform(-1, 1, TARGETS) * TOP_SPEED * waveform.unambiguous_velocity,
        rng.uniform(*snr_db, TARGETS),
        rng,
    )


def count_frame(truth, cells, result, waveform):
    """Targets; those kept at their angle; those also at their velocity; cells; flagged; points."""
    kept = result.kept

    def near(field, tolerance):
        return np.abs(truth[field][:, None] - kept[field]) <= tolerance

    placed = near("range", waveform.range_resolution) & near("doa", RIGHT_ANGLE)
    unfolded = placed & near("doppler_velocity", waveform.velocity_resolution)
    found = [matches.any(axis=1).sum() for matches in (placed, unfolded)]
    return np.array([len(truth), *found, len(cells), result.multipath.sum(), len(kept)])


def measure(preset, options):
    layout = load_layout(preset)
    waveform = road_waveform(layout)
    front_end = FrontEnd(layout, waveform)
    pipeline = Pipeline(front_end.layout)
    rng = np.random.default_rng(options.seed)
    counts = 0
    for gains in channel_gains(layout, layout.channel_error, rng, options.frames):
        echoes = draw_targets(waveform, options.snr_db, options.crowded, rng)
        cells = front_end.process(render_frame(layout, waveform, echoes, gains, rng))
        counts += count_frame(echoes.truth, cells, pipeline.process(cells), waveform)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--snr-db", type=float, nargs=2, default=(25, 45))
    parser.add_argument("--crowded", action="store_true", help="let targets share cells")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| Layout | Targets | Kept within 2° | and unfolded | Cells flagged | Points a target |")
    print("|---|---|---|---|---|---|")
    for preset in PRESETS:
        targets, placed, unfolded, cells, flagged, points = measure(preset, options)
        print(
            f"| `{preset}` | {targets} | {placed / targets:.2%} | {unfolded / targets:.2%} "
            f"| {flagged / cells:.2%} | {points / targets:.3f} |"
        )


if __name__ == "__main__":
    main()
