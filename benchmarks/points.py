"""The time of the filter for points alone against scikit-learn's DBSCAN, and how it scales.

OMP_NUM_THREADS=1 python -m benchmarks.points [TABLE ...] [--kernels avx2] [--seed 0]
"""

import functools
import tracemalloc
from dataclasses import replace

import numpy as np

from benchmarks.markdown_tables import print_tables, table_parser
from benchmarks.timing import add_kernels_option, processor, ratio, timed, use_kernels
from ghost_filter import PointFilter
from ghost_filter.simulation.traffic import scenes
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointDrive

SCENES = ("motorway", "bent_tunnel", "street")
DENSEST = "bent_tunnel"  # has the most candidates
SIZES = (200, 2000, 20000)
PERIOD = 0.05
FRAMES = 30
SETTLING = 16  # scans in which the memory fills and own motion settles; they are not timed
REPLAYS = 3


def dense_drive(scene, density, seed):
    """With that many times the scatterers, and a radar that is fine and keen enough for them."""
    rng = np.random.default_rng(seed)
    setting = getattr(scenes, scene)(rng)
    edges = tuple(replace(edge, greenery=edge.greenery * density) for edge in setting.edges)
    setting = replace(setting, edges=edges, texture=setting.texture * density, detail=density**0.5)
    usual, gain_db = Driver(), 10 * np.log10(density)
    driver = Driver(
        bins=tuple(size / density**0.5 for size in usual.bins),
        threshold_db=usual.threshold_db - gain_db,
        least_rcs=(usual.least_rcs[0] - gain_db, usual.least_rcs[1]),
        most_points=10**6,
    )
    return PointDrive(scenes.build_world(rng, setting), seed, PERIOD, driver)


@functools.cache
def scans(scene, size, seed):
    """A drive whose scans have `size` points each."""
    density = 1.0
    while (share := len(dense_drive(scene, density, seed).frame(0).scan) / size) < 1.2:
        density *= 1.3 / share
    drive = dense_drive(scene, density, seed)
    drive.driver = replace(drive.driver, most_points=size)
    return [frame.scan for frame in drive.frames(FRAMES)]


def without_own_velocity(scan, rng):
    """Its Doppler fits no motion of the radar, so that every point is a candidate."""
    return replace(scan, doppler_velocity=rng.uniform(-30, 30, len(scan)))


def replayed(drives, yardstick=None):
    """Times [drive, scan] of filters that take turns, and then of the yardstick on the first."""
    times = []
    for _ in range(REPLAYS):
        filters = [PointFilter(frame_period=PERIOD) for _ in drives]
        for index, turn in enumerate(zip(*drives, strict=True)):
            calls = [functools.partial(f.process, s) for f, s in zip(filters, turn, strict=True)]
            row = [timed(call) for call in calls + ([yardstick(turn[0])] if yardstick else [])]
            times += [row] if index >= SETTLING else []
    return np.transpose(times)


def clustering(scan):
    from sklearn.cluster import DBSCAN

    place = scan.range * np.exp(1j * scan.azimuth)
    values = np.column_stack([place.real, place.imag, scan.doppler_velocity])
    return functools.partial(DBSCAN(eps=1.5, min_samples=2).fit, values)


def peak_bytes(drive):
    """The most that Python and NumPy hold at once; the kernels' own room is not traced."""
    process = PointFilter(frame_period=PERIOD).process
    process(drive[0])
    tracemalloc.start()
    for scan in drive[1:10]:
        process(scan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def dbscan(seed):
    """Arrays to probabilities, over DBSCAN on x, y and Doppler."""
    yield "Scene", "Points", "DBSCAN", "Filter", "Filter / DBSCAN"
    for scene in SCENES:
        for size in (250, 3000):
            drive = scans(scene, size, seed)
            ours, theirs = replayed([drive], clustering)
            times = (f"{1e3 * np.median(one):.2f} ms" for one in (theirs, ours))
            yield scene, f"{np.mean([*map(len, drive)]):.0f}", *times, f"{ratio(ours, theirs):.2f}"


def scaling(seed):
    """The time and the peak of memory at each size, and the time over that of the size before."""
    yield "Scene", "Own velocity", *(f"{size} points" for size in SIZES), "Ten times the points"
    known, rng = [scans(DENSEST, size, seed) for size in SIZES], np.random.default_rng(seed)
    unknown = [[without_own_velocity(scan, rng) for scan in drive] for drive in known]
    for name, drives in (("known", known), ("unknown", unknown)):
        times = replayed(drives)
        costs = (
            f"{1e3 * np.median(time):.1f} ms, {peak_bytes(drive) / 1e6:.1f} MB"
            for time, drive in zip(times, drives, strict=True)
        )
        yield DENSEST, name, *costs, ", ".join(f"{r:.1f}" for r in map(ratio, times[1:], times))


def main():
    parser = table_parser(__doc__, [dbscan, scaling])
    options = add_kernels_option(parser).parse_args()
    print(f"{processor()}; NumPy {np.__version__}; {use_kernels(options.kernels)} kernels")
    print_tables(options.tables, options.seed)


if __name__ == "__main__":
    main()
