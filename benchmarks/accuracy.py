"""False alarms, pairs found and targets kept, on simulated cells with angles uniform in ±60°.

python -m benchmarks.accuracy [TABLE ...] [--layouts NAME ...] [--trials 4000] [--seed 0]
"""

import numpy as np

from benchmarks.markdown_tables import print_tables, table_parser
from ghost_filter import Detector
from ghost_filter.detection.aperture import Aperture
from ghost_filter.evaluation.estimates import flags
from ghost_filter.layout import ChannelError
from ghost_filter.simulation.cells import draw_trials

LAYOUTS = ("ula_6x8", "sla_6x8", "filled_6x8")
NOMINAL_PFAS = (1e-3, 1e-2)
ORDERS = (1, 2, 3)
PFA_TRIALS = 5  # times those of a Pd
TRIALS_AT_ONCE = 2000
TOLERANCE = np.radians(3)
STATED = ChannelError()
DOUBLED = ChannelError(2 * STATED.gain_db, 2 * STATED.phase_deg)


def located(detector, trials):
    """In which trials a reported pair has both angles within 3° of the true pair's."""
    legs = detector.detect(trials.snapshots, 1.0).ghosts
    errors = np.column_stack([legs["dod"], legs["doa"]]) - trials.pairs[legs["cell"], 0]
    hits = legs["cell"][np.abs(errors).max(axis=1) <= TOLERANCE]
    return np.isin(np.arange(len(trials.snapshots)), hits)


def kept(detector, trials):
    """In which trials a point comes out within a beamwidth of the target."""
    points = detector.detect(trials.snapshots, 1.0).kept
    errors = np.sin(points["doa"]) - np.sin(trials.direct[points["cell"], 0])
    hits = points["cell"][np.abs(errors) <= Aperture(detector.layout).beamwidth]
    return np.isin(np.arange(len(trials.snapshots)), hits)


def single(detector, trials):
    """In which trials exactly one point comes out."""
    points = detector.detect(trials.snapshots, 1.0).kept
    return np.bincount(points["cell"], minlength=len(trials.snapshots)) == 1


def rate(observe, detector, count, seed=0, **scene):
    """The share of `count` trials, drawn as `scene` says, in which `observe` holds."""
    rng, hits = np.random.default_rng(seed), 0
    for start in range(0, count, TRIALS_AT_ONCE):
        trials = draw_trials(detector.layout, rng, min(TRIALS_AT_ONCE, count - start), **scene)
        hits += np.count_nonzero(observe(detector, trials))
    return hits / count


def with_pair(target_db, leg_db, **more):
    """The scene of one Rayleigh target and one pair."""
    return {"num_pairs": 1, "direct_snr_db": target_db, "leg_snr_db": leg_db, **more}


def ideal(layouts, trials, seed):
    """Ideal arrays, nominal Pfa 1e-3. Pfa at 10 dB; Pd for one target and Rayleigh legs."""
    levels = (10, 15, 20)
    yield "Layout", "Method", *(f"Pfa, K0 = {k}" for k in ORDERS), *(f"Pd, {s} dB" for s in levels)
    for layout in layouts:
        for method in ("cscd", "robust"):
            detector = Detector(layout, method)
            pfas = [
                rate(flags, detector, PFA_TRIALS * trials, seed, num_direct=k, direct_snr_db=10)
                for k in ORDERS
            ]
            pds = [
                rate(flags, detector, trials, seed, **with_pair(s, s, rayleigh_legs=True))
                for s in levels
            ]
            yield layout.name, method, *(f"{p:.1e}" for p in pfas), *(f"{p:.3f}" for p in pds)


def pfa(layouts, trials, seed):
    """Pfa of robust with channel errors, for K0 Rayleigh targets of one mean SNR."""
    levels = (10, 20, 30, 40, 50)
    yield "Layout", "Nominal Pfa", "K0", *(f"{s} dB" for s in levels)
    for nominal in NOMINAL_PFAS:
        count = round(PFA_TRIALS * trials * NOMINAL_PFAS[0] / nominal)  # as many alarms expected
        for layout in layouts:
            detector = Detector(layout, pfa=nominal)
            for k in ORDERS:
                pfas = [
                    rate(flags, detector, count, seed, num_direct=k, direct_snr_db=s, error=STATED)
                    for s in levels
                ]
                yield layout.name, f"{nominal:.0e}", k, *(f"{p:.1e}" for p in pfas)


def pairs(layouts, trials, seed):
    """Pairs that robust locates within 3°, with channel errors, by SNR of target / equal legs."""
    levels = ((15, 15), (20, 20), (35, 20))
    yield "Layout", "Nominal Pfa", *(f"{target} / {leg} dB" for target, leg in levels)
    for nominal in NOMINAL_PFAS:
        for layout in layouts:
            detector = Detector(layout, pfa=nominal)
            shares = [
                rate(located, detector, trials, seed, **with_pair(*snrs, error=STATED))
                for snrs in levels
            ]
            yield layout.name, f"{nominal:.0e}", *(f"{share:.3f}" for share in shares)


def rayleigh(layouts, trials, seed):
    """Independent Rayleigh legs, with channel errors: Pd, and the Pfa of the target alone."""
    levels = (10, 15, 20, 30)
    yield "Layout", "Method", *(f"Pd, {s} dB" for s in levels), "Pfa, 20 dB", "Pfa, 30 dB"
    for layout in layouts:
        for method in ("robust", "cscd"):
            detector = Detector(layout, method)
            scenes = [with_pair(s, s, rayleigh_legs=True) for s in levels]
            pds = [rate(flags, detector, trials, seed, error=STATED, **scene) for scene in scenes]
            pfas = [
                rate(flags, detector, PFA_TRIALS * trials, seed, direct_snr_db=s, error=STATED)
                for s in (20, 30)
            ]
            yield layout.name, method, *(f"{p:.3f}" for p in pds), *(f"{p:.1e}" for p in pfas)


def mismatch(layouts, trials, seed):
    """One 30 dB target under robust, with the stated channel errors and with twice those."""
    cases = {
        "stated errors": {"error": STATED, "rayleigh_direct": False},
        "doubled": {"error": DOUBLED, "rayleigh_direct": False},
        "doubled, Rayleigh target": {"error": DOUBLED},
    }
    yield "Layout", "Case", "Kept within a beamwidth", "Exactly one point", "Cell flagged"
    for layout in layouts:
        detector = Detector(layout)
        for name, case in cases.items():
            scene = {"direct_snr_db": 30, **case}
            shares = [rate(what, detector, trials, seed, **scene) for what in (kept, single, flags)]
            yield layout.name, name, *(f"{share:.4f}" for share in shares)


def main():
    parser = table_parser(__doc__, [ideal, pfa, pairs, rayleigh, mismatch], LAYOUTS)
    parser.add_argument(
        "--trials", type=int, default=4000, help=f"for a Pd; {PFA_TRIALS} times as many for a Pfa"
    )
    options = parser.parse_args()
    if options.trials < 2:
        parser.error("--trials must be at least 2")
    print_tables(options.tables, options.layouts, options.trials, options.seed)


if __name__ == "__main__":
    main()
