"""False points left and real ones lost in simulated traffic, beside a plain angle FFT.

python benchmarks/traffic.py [--scenes motorway street] [--layouts sla_6x8] [--seeds 0 1] [--cells]
"""

import argparse
from collections import defaultdict

from ghost_filter import Detector, PointFilter, Scan, load_layout
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.evaluation.traffic_score import Judgement, TrafficScore, score_drive
from ghost_filter.radar import RadarFilter
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES

SETTLING_FRAMES = 10  # go through the filter, but do not count
NAMED = [name for name in TRAFFIC_SCENES if name != "random"]
WAYS = {
    "FFT": "No filter: an angle FFT's points",
    "points": "The judge on those points alone",
    "test": "The test of each cell alone",
    "filter": "The test and the judge",
}


def scores(layout, scene, seed, options):
    """Of each way in, on the same cells of one drive."""
    drive = TrafficDrive(layout, scene, seed, raw=not options.cells)
    radar = RadarFilter(layout, None if options.cells else drive.waveform, memory=options.memory)
    detector, alone = Detector(radar.layout), PointFilter(memory=options.memory)
    judged = defaultdict(list)
    for frame in drive.frames(SETTLING_FRAMES + options.frames):
        outcome = radar.process(frame.data, frame.stamp)
        cells = outcome.cells
        points = fft_points(radar.layout, cells)
        scan = Scan(*(points[name] for name in ("range", "doa", "doppler_velocity", "snr_db")))
        place = {"range": cells.range, "doppler_velocity": cells.doppler_velocity}
        found = (
            points,
            alone.process(scan, frame.stamp).paths,
            detector.detect(cells.snapshots, cells.noise_power, **place).paths,
            outcome.result.paths,
        )
        for way, paths in zip(WAYS, found, strict=True):
            judged[way].append(Judgement(frame, paths))
    return {way: score_drive(frames[SETTLING_FRAMES:]) for way, frames in judged.items()}


def print_row(scene, totals):
    fft, ours = totals["FFT"].columns(), totals["filter"].columns()
    cells = [ours[name] + (f" ({fft[name]})" if compared(name) else "") for name in ours]
    print(f"| {scene} |", " | ".join(cells), "|", flush=True)


def compared(column):
    """The FFT removes nothing."""
    return column.startswith("False") or column.endswith("found")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", nargs="+", choices=TRAFFIC_SCENES, default=NAMED)
    parser.add_argument("--layouts", nargs="+", default=["filled_6x8", "sla_6x8"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--frames", type=int, default=20, help="that count, of each drive")
    parser.add_argument("--cells", action="store_true", help="quick cells, not raw samples")
    parser.add_argument("--no-memory", dest="memory", action="store_false")
    options = parser.parse_args()

    print("In brackets: an angle FFT on the same cells, with no filter.")
    for layout in map(load_layout, options.layouts):
        header = [f"`{layout.name}`", *TrafficScore().columns()]
        print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
        overall = defaultdict(TrafficScore)
        for scene in options.scenes:
            totals = defaultdict(TrafficScore)
            for seed in options.seeds:
                for method, score in scores(layout, scene, seed, options).items():
                    totals[method] += score
                    overall[method] += score
            print_row(f"`{scene}`", totals)
        print_row("**all**", overall)
        print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
        for way, title in WAYS.items():
            print(f"| {title} |", " | ".join(overall[way].columns().values()), "|")


if __name__ == "__main__":
    main()
