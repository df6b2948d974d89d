"""The front end's time against SciPy's two bare FFTs.

python benchmarks/frontend.py
"""

import numpy as np
import scipy.fft
from timing import best_times, ratio, times_in_turns

from ghost_filter import load_layout
from ghost_filter.frontend import FrontEnd
from ghost_filter.simulation.interference import with_bursts
from ghost_filter.simulation.raw import doppler_divided
from ghost_filter.simulation.traffic.drive import TrafficDrive

PRESETS = ("filled_6x8", "sla_6x8", "awr1843", "mmwcas")
ROUNDS = 9


def measure(preset):
    """A row of the table, for a frame of the motorway."""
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
        "Slowest velocity": lambda: single.process(cube),
        "with bursts": lambda: mending.process(disturbed),
        "DDM": lambda: ddm.process(coded),
    }
    ffts, *others = times_in_turns(calls.values(), ROUNDS)
    row = {"Cells": len(whole.process(cube)), "Two FFTs": f"{1e3 * np.median(ffts):.1f} ms"}
    row |= {
        name: f"{ratio(times, ffts):.2f}" for name, times in zip([*calls][1:], others, strict=True)
    }
    one, two = best_times({1: calls["Slowest velocity"], 2: lambda: double.process(cube)}).values()
    return row | {"Speed-up of two threads": f"{one / two:.2f}"}


def main():
    for preset in PRESETS:
        row = measure(preset)
        if preset == PRESETS[0]:
            print("| Layout |", " | ".join(row), "|\n" + "|---" * (len(row) + 1) + "|")
        print(f"| `{preset}` |", " | ".join(map(str, row.values())), "|")


if __name__ == "__main__":
    main()
