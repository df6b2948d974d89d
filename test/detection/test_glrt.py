from fractions import Fraction
from math import comb

import numpy as np
import pytest

from ghost_filter.detection import glrt
from ghost_filter.simulation.cells import complex_normal


def test_threshold_for_one_target_and_one_pair():
    assert glrt.threshold(1e-3, 48, 1, 1) == pytest.approx(1.225051, abs=1e-6)


def test_detection_bound_for_one_target_and_one_pair():
    snr = 10 ** (np.array([5, 10, 15, 20]) / 10)
    bound = glrt.detection_bound(glrt.threshold(1e-3, 48, 1, 1), snr, 48, 1, 1)
    assert bound == pytest.approx([0.3094, 0.7646, 0.9602, 0.9952], abs=5e-5)


@pytest.mark.parametrize("pfa", [1e-1, 1e-3, 1e-9, 1e-15])
@pytest.mark.parametrize(("num_direct", "num_pairs"), [(0, 1), (1, 1), (3, 3)])
def test_small_probabilities_equal_the_sum_in_exact_arithmetic(pfa, num_direct, num_pairs):
    threshold = float(glrt.threshold(pfa, 48, num_direct, num_pairs))
    x, n = 1 / Fraction(threshold), 48 - num_direct - 1
    exact = float(sum(comb(n, k) * (1 - x) ** k * x ** (n - k) for k in range(2 * num_pairs)))
    computed = glrt.false_alarm_probability(threshold, 48, num_direct, num_pairs)
    assert [exact, computed] == pytest.approx([pfa, pfa], rel=1e-6, abs=0)


@pytest.mark.parametrize("snr", [0, 3, 10])
def test_the_formulas_match_a_simulation_with_known_angles(snr):
    power = np.abs(complex_normal(np.random.default_rng(0), (20_000, 11))) ** 2
    ratio = 1 + (1 + snr) * power[:, :2].sum(axis=1) / power[:, 2:].sum(axis=1)
    threshold = glrt.threshold(0.05, 12, 1, 1)
    expected = glrt.detection_bound(threshold, snr, 12, 1, 1)
    assert np.mean(ratio > threshold) == pytest.approx(expected, abs=0.01)
