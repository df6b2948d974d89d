"""Why the paper's Pfa is lower than ours: its detector, with one open detail changed at a time.

python benchmarks/pfa_causes.py [--layout ula_6x8] [--trials 100000] [--seed 0]
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter import load_layout
from ghost_filter.detection import glrt
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.cscd import OMP, Cscd, CscdSettings, cscd_h0, cscd_h1
from ghost_filter.kernels import load_kernels
from ghost_filter.simulation.cells import draw_trials

PFA = 1e-3
PAPER = CscdSettings()
TRIALS_AT_ONCE = 1000
# Direct paths, pairs, and their SNR in dB.
COLUMNS = {
    "Pfa, 0 dB": (1, 0, 0.0),
    "Pfa, 20 dB": (1, 0, 20.0),
    "Pfa, K0 = 3, 10 dB": (3, 0, 10.0),
    "Pd, 15 dB": (1, 1, 15.0),
}


@dataclass(frozen=True)
class Reading:
    """One way to read the paper."""

    settings: CscdSettings = PAPER
    max_azimuth_deg: float = 60.0
    array_gain_in_snr: bool = True
    threshold_orders: tuple[int, int] | None = None  # else those that CSCD-H1 found


READINGS = {
    "`cscd`": Reading(),
    "angles in ±90°": Reading(max_azimuth_deg=90),
    "SNR of one channel": Reading(array_gain_in_snr=False),
    "threshold always for K0 = K1 = 3": Reading(threshold_orders=(3, 3)),
    "pair rule as printed": Reading(replace(PAPER, pair_margin=-1.0)),
    "ε1 = 0": Reading(replace(PAPER, min_progress_h0=0.0)),
    "ε 15% higher": Reading(replace(PAPER, stop_factor=1.15)),
    "δr 25% higher": Reading(replace(PAPER, pair_margin=1.25)),
    "`omp`": Reading(OMP),
    "`omp`, δr = 0": Reading(replace(OMP, pair_margin=0.0)),
}


def flagged(layout, reading, conditions, trials, seed):
    """The share of the trials in which the test finds multipath."""
    num_direct, num_pairs, snr_db = conditions
    aperture, rng, count = Aperture(layout), np.random.default_rng(seed), 0
    method = Cscd(aperture, PFA, load_kernels("auto"), reading.settings)
    if not reading.array_gain_in_snr:
        snr_db += 10 * np.log10(aperture.channels)
    parts = max(trials // TRIALS_AT_ONCE, 1)
    for _ in range(parts):
        snapshots = draw_trials(
            layout,
            rng,
            TRIALS_AT_ONCE,
            num_direct=num_direct,
            num_pairs=num_pairs,
            direct_snr_db=snr_db,
            leg_snr_db=snr_db,
            rayleigh_legs=True,
            max_azimuth=np.radians(reading.max_azimuth_deg),
        ).snapshots
        estimator = method.estimator(aperture.select(snapshots), np.ones(TRIALS_AT_ONCE))
        paired = cscd_h1(estimator, reading.settings)
        rows = np.flatnonzero(paired.num_pairs)
        paired = paired.take(rows)
        estimator = method.estimator(aperture.select(snapshots[rows]), np.ones(len(rows)))
        ratio = cscd_h0(estimator, reading.settings).residual / paired.residual
        orders = reading.threshold_orders or (paired.order - 2 * paired.num_pairs, paired.num_pairs)
        count += np.count_nonzero(ratio > glrt.threshold(PFA, aperture.channels, *orders))
    return count / (parts * TRIALS_AT_ONCE)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--layout", default="ula_6x8")
    parser.add_argument("--trials", type=int, default=100_000, help="a tenth of them for Pd")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    layout = load_layout(options.layout)
    print("| Reading |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 1) + "|")
    for name, reading in READINGS.items():
        row = [name]
        for conditions in COLUMNS.values():
            is_pd = conditions[1] > 0
            trials = options.trials // 10 if is_pd else options.trials
            share = flagged(layout, reading, conditions, trials, options.seed)
            row.append(f"{share:.2f}" if is_pd else f"{share:.1e}")
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
