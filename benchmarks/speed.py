"""The filter's time on traffic against a plain chain and an angle FFT, and how it scales.

OMP_NUM_THREADS=1 python -m benchmarks.speed [TABLE ...] [--layouts NAME ...] [--kernels avx2]
"""

import gc
import sys
import time
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.markdown_tables import print_tables, table_parser
from benchmarks.plain_chains import plain_chain, xwr_chain
from benchmarks.timing import (
    add_kernels_option,
    fft_yardstick,
    processor,
    ratio,
    timed,
    times_in_turns,
    use_kernels,
)
from ghost_filter import Detector
from ghost_filter.kernels.compiled import instruction_sets
from ghost_filter.radar import RadarFilter
from ghost_filter.simulation.cells import standard_frame
from ghost_filter.simulation.traffic.drive import TrafficDrive

LAYOUTS = ("filled_6x8", "sla_6x8")
SCENES = ("motorway", "bent_tunnel", "street")
FRAMES = 20
SETTLING = 8  # frames in which the memory fills; they are not timed
REPLAYS = 2
CELLS = 512
SHORT_DRIVE = 30  # frames


def raw_drives(layouts, seed):
    """Each drive's layout, name, waveform and raw frames."""
    for layout in layouts:
        for scene in SCENES:
            drive = TrafficDrive(layout, scene, seed, raw=True)
            yield layout, scene, drive.waveform, [frame.data for frame in drive.frames(FRAMES)]


def joined(frames, count=None):
    """The cells of several frames as one frame."""
    names = ("snapshots", "range", "doppler_velocity")
    fields = {name: [getattr(cells, name) for cells in frames] for name in names}
    fields["noise_power"] = [np.broadcast_to(cells.noise_power, len(cells)) for cells in frames]
    return replace(frames[0], **{name: np.concatenate(v)[:count] for name, v in fields.items()})


def detection(layout, cells, **settings):
    position = {"range": cells.range, "doppler_velocity": cells.doppler_velocity}
    detect = Detector(layout, **settings).detect
    return partial(detect, cells.snapshots, cells.noise_power, **position)


def against_fft(cells, calls, rounds=25):
    """Table entries: the FFT's time, then each call's ratio to it."""
    times = times_in_turns([partial(fft_yardstick, cells.snapshots), *calls], rounds)
    return f"{1e3 * np.median(times[0]):.2f} ms", *(f"{ratio(t, times[0]):.1f}" for t in times[1:])


def replayed(starts, waveform, cubes, clock=time.process_time):
    """Times [chain, frame] of chains that take turns on each frame. `starts` make them afresh."""
    times = []
    for _ in range(REPLAYS):
        chains = [start() for start in starts]
        for index, cube in enumerate(cubes):
            stamp = round((1 + index * waveform.frame_period) * 1e9)
            # A copy is in the cache as a frame is that has just arrived.
            row = [timed(partial(chain, cube.copy(), stamp), clock) for chain in chains]
            times += [row] if index >= SETTLING else []
    return np.transpose(times)


def traffic_row(layout, scene, waveform, cubes):
    def ours(**settings):
        return lambda: RadarFilter(layout, waveform, **settings).process

    def without_memory(chain):
        return lambda: lambda cube, _: chain(cube)

    starts = [without_memory(plain_chain(cubes[0].shape, lean)) for lean in (True, False)]
    plain, usual, whole = replayed([*starts, ours()], waveform, cubes)
    one, two = replayed([ours(), ours(threads=2)], waveform, cubes, time.perf_counter)
    try:
        starts = [starts[0], without_memory(xwr_chain())]
        peer = f"{ratio(*replayed(starts, waveform, cubes[: SETTLING + 3])[::-1]):.2f}"
    except ImportError:
        peer = "needs the extra `benchmark`"

    process = ours()()
    period = round(waveform.frame_period * 1e9)
    frames = [process(cube, (1 + index) * period).cells for index, cube in enumerate(cubes)]
    cells = joined(frames[::-1], CELLS)
    builds = [detection(layout, cells, kernels=name) for name in instruction_sets()[::-1]]
    return (
        *(layout.name, f"`{scene}`", f"{np.mean([len(cells) for cells in frames]):.0f}"),
        *(f"{1e3 * np.median(plain):.1f} ms", peer),
        *(f"{ratio(whole, plain):.2f}", f"{ratio(whole, usual):.2f}"),
        *(f"{ratio(one, two):.2f}", *against_fft(cells, builds, rounds=15)),
    )


def before_the_scene(layout, waveform):
    """A chain that returns the time of its front end, check of the layout and detector."""
    radar, spent = RadarFilter(layout, waveform), []

    def clocked(owner, name):
        call = getattr(owner, name)

        def wrapper(*arguments, **keywords):
            start = time.process_time()
            outcome = call(*arguments, **keywords)
            spent.append(time.process_time() - start)
            return outcome

        setattr(owner, name, wrapper)

    clocked(radar.front_end, "process")
    clocked(radar._monitor, "update")
    clocked(radar.pipeline.detector, "detect")

    def chain(cube, stamp):
        spent.clear()
        whole = timed(partial(radar.process, cube, stamp))
        return *spent[:3], whole

    return chain


def stages(layouts, seed, drives=raw_drives):
    """Each stage over the lean plain chain. The check of the layout is idle in most frames."""
    yield "Layout", "Scene", "Front end", "Layout check, worst", "Detector", "These three", "All"
    for layout, scene, waveform, cubes in drives(layouts, seed):
        plain, rows = plain_chain(cubes[0].shape), []
        for _ in range(REPLAYS):
            chain = before_the_scene(layout, waveform)
            for index, cube in enumerate(cubes):
                yardstick = timed(partial(plain, cube.copy()))
                times = chain(cube.copy(), round((1 + index * waveform.frame_period) * 1e9))
                rows += [np.divide(times, yardstick)] if index >= SETTLING else []
        front, check, detector, whole = np.transpose(rows)
        medians = np.median([detector, front + check + detector, whole], axis=1)
        yield (
            layout.name,
            f"`{scene}`",
            *(f"{r:.2f}" for r in (np.median(front), check.max(), *medians)),
        )


def traffic(layouts, seed, drives=raw_drives):
    """Raw samples to result over plain chains; the detector on 512 cells over the angle FFT."""
    whole = "Cells", "Lean chain", "xwr / lean", "Filter / lean", "Filter / usual", "Two threads"
    yield "Layout", "Scene", *whole, "Angle FFT", *instruction_sets()[::-1]
    for drive in drives(layouts, seed):
        yield traffic_row(*drive)


def clean(layouts, seed):
    """512 cells of mostly one clean target, over the angle FFT."""
    yield "Layout", "Angle FFT", "robust", "Angle FFT", "robust in NumPy", "cscd", "omp"
    slow = [{"kernels": "numpy"}, {"method": "cscd"}, {"method": "omp"}]
    for layout in layouts:
        cells = standard_frame(layout, np.random.default_rng(seed), CELLS)
        others = [detection(layout, cells, **settings) for settings in slow]
        robust = against_fft(cells, [detection(layout, cells)])
        yield layout.name, *robust, *against_fft(cells, others, rounds=3)


def threads(layouts, seed):
    """The detector alone on cells of the motorway: the speed-up of two threads."""
    sizes = (CELLS, 4 * CELLS, 10 * CELLS)
    yield "Layout", *(f"{size} cells" for size in sizes)
    for layout in layouts:
        frames = [f.data for f in TrafficDrive(layout, "motorway", seed).frames(FRAMES)]
        row = []
        for size in sizes:
            calls = [detection(layout, joined(frames * 10, size), threads=n) for n in (1, 2)]
            row.append(f"{ratio(*times_in_turns(calls, 7, time.perf_counter)):.2f}")
        yield layout.name, *row


def drive_time(layout, frames):
    """The processor time that a new filter takes for frames of cells."""
    process = RadarFilter(layout, frame_period=0.05).process
    return sum(timed(partial(process, cells)) for cells in frames)


def held_bytes(layout, stretches):
    """What a new filter has allocated and still holds after each stretch of a drive."""
    process, held = RadarFilter(layout, frame_period=0.05).process, []
    # Python's own caches fill up slowly, which would look like a leak.
    clear_caches = getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache
    tracemalloc.start()
    for frames in stretches:
        for cells in frames:
            process(cells)
        clear_caches()
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return np.array(held)


def scaling(layouts, seed):
    """Cells of the motorway to result: ten times the work, over the mean time of its tenths."""
    memory = (f"Held after the {which} tenth" for which in ("first", "fifth", "last"))
    yield "Layout", "Cells, detector", "Cells, whole filter", "Length", *memory
    for layout in layouts:
        frames = [f.data for f in TrafficDrive(layout, "motorway", seed).frames(10 * SHORT_DRIVE)]
        tenths = [frames[at : at + SHORT_DRIVE] for at in range(0, len(frames), SHORT_DRIVE)]
        few = joined(frames, CELLS)
        small, large = times_in_turns([detection(layout, joined([few] * n)) for n in (1, 10)], 7)

        # Ten stretches of road on top of each other make a drive with ten times the cells.
        crowded = [joined(same) for same in zip(*tenths, strict=True)]
        process, apart, long = RadarFilter(layout, frame_period=0.05).process, 0.0, 0.0
        for tenth in tenths:
            apart += drive_time(layout, tenth) / 10
            long += sum(timed(partial(process, cells)) for cells in tenth)
        ratios = ratio(large, small), drive_time(layout, crowded) / apart, long / apart
        held = held_bytes(layout, tenths)[[0, 4, 9]]
        yield layout.name, *(f"{r:.1f}" for r in ratios), *(f"{b / 1e3:.0f} kB" for b in held)


def main():
    parser = table_parser(__doc__, [traffic, stages, clean, threads, scaling], LAYOUTS)
    options = add_kernels_option(parser).parse_args()
    print(f"{processor()}; NumPy {np.__version__}; {use_kernels(options.kernels)} kernels")
    print_tables(options.tables, options.layouts, options.seed)


if __name__ == "__main__":
    main()
