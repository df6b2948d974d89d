"""Fast targets through raw frames: how many are kept at their angle, and how many pairs are found.

python benchmarks/moving_targets.py [--frames 200] [--snr-db 25 45] [--crowded] [--ddm] [--pairs]
                                    [--bursts 30]
"""

import argparse
from dataclasses import replace

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.cells import MAX_AZIMUTH, channel_gains
from ghost_filter.simulation.interference import with_bursts
from ghost_filter.simulation.raw import doppler_divided, point_targets, render_frame, road_waveform

PRESETS = ("ula_6x8", "sla_6x8", "filled_6x8", "awr2944")
TARGETS = 25  # in one frame
RANGES = (5.0, 70.0)
TOP_SPEED = 0.75  # of the fastest that TDM unfolds; DDM is drawn over its whole span
RIGHT_ANGLE = np.radians(2)


def draw_targets(waveform, snr_db, crowded, rng):
    """Unless `crowded`, each target has a stretch of range to itself."""
    top = waveform.unambiguous_velocity * (TOP_SPEED * len(waveform.tx_order) or 0.999)
    if crowded:
        ranges = rng.uniform(*RANGES, TARGETS)
    else:
        ranges = np.linspace(*RANGES, TARGETS) + rng.uniform(-0.7, 0.7, TARGETS)
    return point_targets(
        ranges,
        rng.uniform(-1, 1, TARGETS) * MAX_AZIMUTH,
        rng.uniform(-top, top, TARGETS),
        rng.uniform(*snr_db, TARGETS),
        rng,
    )


def as_pairs(out, back):
    """First-order pairs that turn round at `out`'s targets and in the directions of `back`'s."""
    turn = np.exp(1j * (back.truth["doa"] - out.truth["doa"]))[:, None]

    def legs(vectors):
        ends = vectors[:, :1].copy().view(complex)[..., 0] * np.hstack([np.ones_like(turn), turn])
        return np.vstack([ends, ends[:, ::-1]])[..., None].view(float)

    truth = np.concatenate([out.truth] * 2)
    truth["snr_db"] -= 3  # the two legs together have the target's
    return replace(out, positions=legs(out.positions), velocities=legs(out.velocities), truth=truth)


def count_frame(truth, cells, result, waveform):
    """Targets; those kept at their angle; those also at their velocity; cells; flagged; strays."""
    kept = result.kept

    def near(field, tolerance):
        return np.abs(truth[field][:, None] - kept[field]) <= tolerance

    placed = near("range", waveform.range_resolution) & near("doa", RIGHT_ANGLE)
    unfolded = placed & near("doppler_velocity", waveform.velocity_resolution)
    strays = np.count_nonzero(~unfolded.any(axis=0))
    found = [matches.any(axis=1).sum() for matches in (placed, unfolded)]
    return np.array([len(truth), *found, len(cells), result.multipath.sum(), strays])


def measure(preset, options):
    layout = load_layout(preset)
    waveform = road_waveform(layout)
    if preset == "awr2944":  # real samples: twice as many for the same range
        waveform = replace(waveform, samples=512, sample_rate=40e6, sample_order="real")
    if options.ddm:
        waveform = doppler_divided(waveform)
    front_end = FrontEnd(layout, waveform)
    pipeline = Pipeline(front_end.layout, memory=False)
    rng = np.random.default_rng(options.seed)
    snr_db = np.add(options.snr_db, 3 * (waveform.sample_order == "real"))  # half is dropped
    noise_rng = np.random.default_rng([options.seed, 1])  # all options meet the same targets
    counts = 0
    for gains in channel_gains(layout, layout.channel_error, rng, options.frames):
        echoes = draw_targets(waveform, snr_db, options.crowded, rng)
        if options.pairs:
            echoes = as_pairs(echoes, draw_targets(waveform, snr_db, False, rng))
        cube = render_frame(layout, waveform, echoes, gains, noise_rng)
        if options.bursts is not None:
            cube = with_bursts(cube, layout, noise_rng, level_db=options.bursts)
        cells = front_end.process(cube)
        counts += count_frame(echoes.truth, cells, pipeline.process(cells), waveform)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--snr-db", type=float, nargs=2, default=(25, 45))
    parser.add_argument("--crowded", action="store_true", help="let targets share cells")
    parser.add_argument("--ddm", action="store_true", help="Doppler division, two bands empty")
    parser.add_argument("--pairs", action="store_true", help="make each target a first-order pair")
    parser.add_argument("--bursts", type=float, help="dB over the noise, in 40%% of the chirps")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.pairs:
        print("| Layout | Pairs | Flagged |\n|---|---|---|")
        for preset in PRESETS:
            legs, *_, flagged, _ = measure(preset, options)
            print(f"| `{preset}` | {legs // 2} | {2 * flagged / legs:.1%} |")
        return
    print("| Layout | Targets | Kept within 2° | and unfolded | Cells flagged | False per frame |")
    print("|---|---|---|---|---|---|")
    for preset in PRESETS:
        targets, placed, unfolded, cells, flagged, strays = measure(preset, options)
        print(
            f"| `{preset}` | {targets} | {placed / targets:.2%} | {unfolded / targets:.2%} "
            f"| {flagged / cells:.2%} | {strays / options.frames:.2f} |"
        )


if __name__ == "__main__":
    main()
