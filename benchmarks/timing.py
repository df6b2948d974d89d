"""How the benchmarks take a time, and the yardstick that they hold it against."""

import math
import platform
import time
from pathlib import Path

import numpy as np

from ghost_filter.kernels.compiled import PORTABLE, compiled_module, fastest_with, instruction_sets

MIN_ROUNDS = 3
TURN_SECONDS = 0.02


def best_times(calls, seconds=2.0):
    """The shortest time of each of the named calls, in seconds.

    The calls take turns, so that a busy spell of the machine hits them alike. A quick call is
    repeated within its turn, so that it too runs on warm caches.
    """
    best = dict.fromkeys(calls, math.inf)
    rounds, end = 0, time.perf_counter() + seconds
    while rounds < MIN_ROUNDS or time.perf_counter() < end:
        for name, call in calls.items():
            turn_end = time.perf_counter() + TURN_SECONDS
            while (start := time.perf_counter()) < turn_end:
                call()
                best[name] = min(best[name], time.perf_counter() - start)
        rounds += 1
    return best


def timed(call, clock=time.process_time):
    start = clock()
    call()
    return clock() - start


def times_in_turns(calls, rounds, clock=time.process_time):
    """Times [call, round]. An untimed call before each warms the caches."""
    return np.transpose(
        [[(call(), timed(call, clock))[1] for call in calls] for _ in range(rounds)]
    )


def ratio(times, yardstick):
    """The median ratio of times that were taken side by side, in the same mood of the machine."""
    return np.median(times / yardstick)


def fft_yardstick(snapshots):
    """What a user runs without the filter: the peak of each cell's angle FFT."""
    return np.abs(np.fft.fft(snapshots.reshape(len(snapshots), -1), 256)).argmax(1)


def add_kernels_option(parser):
    sets = instruction_sets()
    parser.add_argument("--kernels", choices=sets, default=sets[-1], help="the fastest to use")
    return parser


def use_kernels(name):
    """From here on, all stages run as on a processor that has no faster kernels than these."""
    sets = instruction_sets()
    compiled_module(PORTABLE).instruction_sets = lambda: sets[: sets.index(name) + 1]
    fastest_with.cache_clear()
    return name


def processor():
    """The processor's model where Linux states it, or else its architecture."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())
