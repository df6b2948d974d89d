"""The detector's time on the standard frame against an angle FFT, and how it scales.

OMP_NUM_THREADS=1 python -m benchmarks.speed [TABLE ...] [--layouts NAME ...] [--seed 0]
"""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.markdown_tables import print_tables, table_parser
from benchmarks.timing import best_times, fft_yardstick, processor
from ghost_filter import Detector, load_layout
from ghost_filter.detection.detector import METHODS
from ghost_filter.simulation.cells import standard_frame

LAYOUTS = ("ula_6x8", "sla_6x8", "filled_6x8", "mmwcas")
SIZES = (512, 5120)
PEER_PATHS = 3  # the most that a cell of the standard frame holds
PEER_GRID_DEG = np.arange(-90, 90, 1.0)


def frame(layout, seed, count=SIZES[0]):
    return standard_frame(layout, np.random.default_rng(seed), count)


def detection(layout, cells, **settings):
    """The call that is timed."""
    position = {"range": cells.range, "doppler_velocity": cells.doppler_velocity}
    detect = Detector(layout, **settings).detect
    return partial(detect, cells.snapshots, cells.noise_power, **position)


def against_fft(cells, calls):
    """Table entries: the FFT's time, then each call's time and its ratio to the FFT's."""
    times = best_times({"FFT": partial(fft_yardstick, cells.snapshots)} | calls)
    fft = times.pop("FFT")
    return f"{1e3 * fft:.2f} ms", *(f"{1e3 * t:.1f} ms, {t / fft:.1f}×" for t in times.values())


def peak_bytes(call):
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def methods(layouts, seed, kernels="native"):
    """512 cells on one core with the C++ kernels: time, and its ratio to the FFT's."""
    yield "Layout", "FFT", *METHODS
    for layout in layouts:
        cells = frame(layout, seed)
        calls = {name: detection(layout, cells, method=name, kernels=kernels) for name in METHODS}
        yield layout.name, *against_fft(cells, calls)


def portable(layouts, seed):
    """512 cells on one core with the C++ kernels as built for any processor."""
    return methods(layouts, seed, "portable")


def twins(layouts, seed):
    """512 cells on one core with the kernels' NumPy twins."""
    return methods(layouts, seed, "numpy")


def peer(_, seed):
    """The OMP of doa_py, cell by cell, for three paths on a 1° grid. It seeks no pairs."""
    yield "Layout", "FFT", "robust", "doa_py"
    layout = load_layout("filled_6x8")  # doa_py needs an evenly spaced array
    try:
        from doa_py.algorithm import omp
        from doa_py.arrays import UniformLinearArray
    except ImportError as error:
        yield layout.name, "", "", f"not run: {error}; install the extra `benchmark`"
        return
    cells = frame(layout, seed)
    array = UniformLinearArray(layout.num_tx * layout.num_rx, layout.wavelength / 2)
    columns = cells.snapshots.conj().reshape(len(cells), -1, 1)  # its phase runs the other way

    def theirs():
        return [omp(z, PEER_PATHS, array, layout.carrier_frequency, PEER_GRID_DEG) for z in columns]

    yield layout.name, *against_fft(cells, {"robust": detection(layout, cells), "doa_py": theirs})


def scaling(layouts, seed):
    """Ten times the cells under robust. Memory is the peak that Python and NumPy allocate."""
    columns = [*(f"{size} cells" for size in SIZES), "ratio"]
    yield "Layout", *(f"{what}, {column}" for what in ("Time", "Memory") for column in columns)
    for layout in layouts:
        calls = {size: detection(layout, frame(layout, seed, size)) for size in SIZES}
        quick, slow = best_times(calls).values()
        small, large = map(peak_bytes, calls.values())
        times = f"{1e3 * quick:.1f} ms", f"{1e3 * slow:.1f} ms", f"{slow / quick:.1f}"
        memory = f"{small / 1e6:.1f} MB", f"{large / 1e6:.1f} MB", f"{large / small:.1f}"
        yield layout.name, *times, *memory


def threads(layouts, seed):
    """Two threads against one, under robust."""
    yield "Layout", "Cells", "One thread", "Two threads", "Speed-up"
    for layout in layouts:
        for size in SIZES:
            cells = frame(layout, seed, size)
            one, two = best_times({n: detection(layout, cells, threads=n) for n in (1, 2)}).values()
            yield (
                layout.name,
                size,
                f"{1e3 * one:.1f} ms",
                f"{1e3 * two:.1f} ms",
                f"{one / two:.2f}",
            )


def main():
    options = table_parser(
        __doc__, [methods, portable, twins, peer, scaling, threads], LAYOUTS
    ).parse_args()
    kernels = Detector(options.layouts[0], kernels="native").kernel_name
    print(f"{processor()}; kernels: {kernels}; NumPy {np.__version__}")
    print_tables(options.tables, options.layouts, options.seed)


if __name__ == "__main__":
    main()
