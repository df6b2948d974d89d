"""The rates of benchmarks/accuracy.py on few trials, each allowed its sampling error."""

import pytest
from known_cells import PRESETS_6X8, TI_PRESETS
from scipy.stats import binom

from benchmarks.accuracy import DOUBLED, STATED, kept, located, rate, single, with_pair
from ghost_filter import Detector, load_layout
from ghost_filter.evaluation.estimates import flags

BAD_LUCK = 1e-3  # how often a detector that just meets a figure may fail its test


def at_most(limit, observe, detector, count, **scene):
    assert rate(observe, detector, count, **scene) <= binom.isf(BAD_LUCK, count, limit) / count


def at_least(limit, observe, detector, count, **scene):
    assert rate(observe, detector, count, **scene) >= binom.ppf(BAD_LUCK, count, limit) / count


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8"])
class TestThePapersMethodOnIdealArrays:
    @pytest.mark.parametrize("num_direct", [1, 2, 3])
    def test_false_alarms(self, preset, num_direct):
        detector = Detector(load_layout(preset), "cscd")
        at_most(5e-3, flags, detector, 2000, num_direct=num_direct, direct_snr_db=10)

    @pytest.mark.parametrize(("snr_db", "pd"), [(15, 0.75), (20, 0.88)])
    def test_detections(self, preset, snr_db, pd):
        detector = Detector(load_layout(preset), "cscd")
        at_least(pd, flags, detector, 1000, **with_pair(snr_db, snr_db, rayleigh_legs=True))

    def test_refinement_locates_more_pairs_than_the_grid_of_omp(self, preset):
        cscd, omp = (Detector(load_layout(preset), method) for method in ("cscd", "omp"))
        scene = with_pair(20, 20)
        assert rate(located, cscd, 500, **scene) > rate(located, omp, 500, **scene) > 0.3


@pytest.mark.parametrize("preset", PRESETS_6X8)
@pytest.mark.parametrize(("num_direct", "snr_db"), [(1, 10), (1, 50), (2, 30), (3, 20), (3, 50)])
def test_false_alarms_with_channel_errors(preset, num_direct, snr_db):
    scene = {"num_direct": num_direct, "direct_snr_db": snr_db, "error": STATED}
    at_most(2e-3, flags, Detector(load_layout(preset)), 2000, **scene)


@pytest.mark.parametrize("preset", TI_PRESETS)
@pytest.mark.parametrize("num_direct", [1, 2])
def test_pfa_keeps_its_meaning_on_other_layouts(preset, num_direct):
    scene = {"num_direct": num_direct, "direct_snr_db": 30, "error": STATED}
    at_most(2e-2, flags, Detector(load_layout(preset), pfa=1e-2), 1000, **scene)


@pytest.mark.parametrize("preset", PRESETS_6X8)
def test_a_higher_pfa_holds_and_finds_more_pairs(preset):
    strict, lenient = (Detector(load_layout(preset), pfa=pfa) for pfa in (1e-3, 1e-2))
    at_most(2e-2, flags, lenient, 1000, num_direct=3, direct_snr_db=25, error=STATED)
    scene = with_pair(12, 12, error=STATED)
    assert rate(located, lenient, 1000, **scene) > rate(located, strict, 1000, **scene)


@pytest.mark.parametrize(
    ("preset", "target_db", "leg_db", "share"),
    [
        ("ula_6x8", 15, 15, 0.82),
        ("ula_6x8", 20, 20, 0.88),
        ("ula_6x8", 35, 20, 0.84),
        ("sla_6x8", 15, 15, 0.96),
        ("sla_6x8", 20, 20, 0.97),
        ("sla_6x8", 35, 20, 0.95),
        ("filled_6x8", 15, 15, 0.60),
        ("filled_6x8", 20, 20, 0.75),
        ("filled_6x8", 35, 20, 0.60),
    ],
)
def test_pairs_are_located_with_channel_errors(preset, target_db, leg_db, share):
    scene = with_pair(target_db, leg_db, error=STATED)
    at_least(share, located, Detector(load_layout(preset)), 500, **scene)


@pytest.mark.parametrize("preset", PRESETS_6X8)
def test_targets_survive_twice_the_stated_error(preset):
    scene = {"direct_snr_db": 30, "rayleigh_direct": False, "error": DOUBLED}
    at_least(0.99, kept, Detector(load_layout(preset)), 1000, **scene)


@pytest.mark.parametrize("preset", PRESETS_6X8 + TI_PRESETS)
@pytest.mark.parametrize("snr_db", [20, 40, 60])
def test_one_target_gives_one_point(preset, snr_db):
    scene = {"direct_snr_db": snr_db, "rayleigh_direct": False, "error": STATED}
    at_least(0.98, single, Detector(load_layout(preset)), 300, **scene)
