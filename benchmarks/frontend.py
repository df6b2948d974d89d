"""The front end's time against SciPy's two bare FFTs.

python benchmarks/frontend.py
"""

import numpy as np
import scipy.fft
from timing import best_times

from ghost_filter import load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.interference import with_bursts
from ghost_filter.simulation.raw import doppler_divided
from ghost_filter.simulation.traffic.drive import TrafficDrive

PRESETS = ("filled_6x8", "sla_6x8", "awr1843", "mmwcas")


def measure(preset):
    """The number of cells in a frame of the motorway, and the time of each way to process it."""
    layout = load_layout(preset)
    drive = TrafficDrive(layout, raw=True)
    cube = drive.frame(0).data
    disturbed = with_bursts(cube, layout, np.random.default_rng(0))
    whole = FrontEnd(layout, drive.waveform)
    single, double, mending = (FrontEnd(layout, drive.waveform, unfold=False) for _ in range(3))
    double.threads = 2
    drive.waveform = doppler_divided(drive.waveform)
    coded, ddm = drive.frame(0).data, FrontEnd(layout, drive.waveform)
    calls = {
        "Two FFTs": lambda: scipy.fft.fft2(cube, axes=(0, 3)),
        "Front end": lambda: whole.process(cube),
        "Without folds": lambda: single.process(cube),
        "in two threads": lambda: double.process(cube),
        "with bursts": lambda: mending.process(disturbed),
        "DDM": lambda: ddm.process(coded),
    }
    return len(whole.process(cube)), best_times(calls)


def main():
    for preset in PRESETS:
        cells, times = measure(preset)
        if preset == PRESETS[0]:
            print("| Layout | Cells |", " | ".join(times), "|\n" + "|---" * (len(times) + 2) + "|")
        ffts, *others = times.values()
        ratios = " | ".join(f"{time / ffts:.2f}" for time in others)
        print(f"| `{preset}` | {cells} | {1e3 * ffts:.1f} ms | {ratios} |")


if __name__ == "__main__":
    main()
