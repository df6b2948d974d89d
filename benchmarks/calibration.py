"""How often the filter notices a poor board, or doubts a good one, and how careful it grows."""

from dataclasses import replace

import numpy as np
from markdown_tables import print_tables, table_parser

from ghost_filter import Cells
from ghost_filter.calibration.monitor import FitMonitor
from ghost_filter.layout import ChannelError
from ghost_filter.radar import RadarFilter
from ghost_filter.simulation.cells import IDEAL, channel_gains, draw_trials
from ghost_filter.simulation.drive import drive

LAYOUTS = ("ula_6x8", "sla_6x8", "filled_6x8", "awr1642", "awr1843", "awr2944", "mmwcas")
SCENES = ("tunnel", "bent_tunnel", "motorway", "street")
FRAMES = 20


def warnings(layouts, seed, boards):
    """Boards warned within 20 frames of traffic; poor ones must be told to calibrate."""
    errors = ChannelError(), ChannelError(1.0, 20.0), ChannelError(1.5, 40.0)
    yield "Layout", *(f"{error.gain_db:g} dB, {error.phase_deg:g}°" for error in errors)
    rng = np.random.default_rng(seed)
    for layout in layouts:
        perfect = replace(layout, channel_error=IDEAL)
        drives = [[cells for cells, _ in drive(perfect, name, FRAMES, seed)] for name in SCENES]
        shares = []
        for error, words in zip(errors, ("", "calibrate", "calibrate"), strict=True):
            warned = [
                any(
                    words in text for text in first_warnings(layout, drives[k % len(SCENES)], gains)
                )
                for k, gains in enumerate(channel_gains(layout, error, rng, boards))
            ]
            shares.append(f"{np.mean(warned):.1%}")
        yield layout.name, *shares


def first_warnings(layout, frames, gains):
    monitor = FitMonitor(layout)
    for cells in frames:
        monitor.update(replace(cells, snapshots=(cells.snapshots * gains).astype(np.complex64)))
        if monitor.warnings:
            break
    return monitor.warnings


def caution(layouts, seed, boards):
    """Lone targets of 45 dB that are flagged, on boards with three times the stated error."""
    yield "Layout", "Careful filter", "Stated error alone"
    rng = np.random.default_rng(seed)
    for layout in layouts:
        flagged, naive = [], RadarFilter(layout).pipeline
        for gains in channel_gains(layout, ChannelError(1.5, 15.0), rng, boards // 10):
            radar = RadarFilter(layout)
            for _ in range(4):
                snapshots = gains * draw_trials(layout, rng, 50, direct_snr_db=45).snapshots
                cells = Cells(snapshots, rng.uniform(100, 200, 50), np.zeros(50), 1.0)
                flagged.append(
                    [radar.process(cells).result.multipath, naive.process(cells).multipath]
                )
        yield layout.name, *(f"{share:.2%}" for share in np.mean(flagged, axis=(0, 2)))


if __name__ == "__main__":
    parser = table_parser(__doc__, [warnings, caution], LAYOUTS)
    parser.add_argument("--boards", type=int, default=200)
    args = parser.parse_args()
    print_tables(args.tables, args.layouts, args.seed, args.boards)
