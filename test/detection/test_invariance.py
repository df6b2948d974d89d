"""What must not change a decision."""

from dataclasses import replace

import numpy as np
import pytest
from known_cells import METHODS, PRESETS_6X8, assert_identical, assert_same_paths, mixed_cells

from ghost_filter import Detector, load_layout
from ghost_filter.layout import ChannelError
from ghost_filter.simulation.cells import channel_gains

LAYOUT = load_layout("sla_6x8")
CELLS = mixed_cells(LAYOUT)

pytestmark = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("preset", PRESETS_6X8)
@pytest.mark.parametrize(
    "factor",
    [1e-12, 3e9, np.exp(2j), np.logspace(-6, 6, 100) * np.exp(1j * np.arange(100))],
    ids=["tiny", "huge", "turned", "each its own"],
)
def test_scale_and_phase(method, preset, factor):
    detector = Detector(load_layout(preset), method)
    cells = mixed_cells(detector.layout)
    expected = detector.detect(cells, 1.0)
    result = detector.detect(cells * np.reshape(factor, (-1, 1, 1)), np.abs(factor) ** 2)
    assert expected.tested.all()
    np.testing.assert_array_equal(result.multipath, expected.multipath)
    assert_same_paths(result.paths, expected.paths)


def test_scale_with_the_noise_estimated(method):
    detector = Detector(LAYOUT, method)
    assert_same_paths(detector.detect(1e-7 * CELLS).paths, detector.detect(CELLS).paths)


def test_precision_and_memory_order(method):
    detector = Detector(LAYOUT, method)
    expected = detector.detect(CELLS, 1.0).paths
    for cells in (CELLS.astype("c8"), CELLS.astype(">c16"), np.asfortranarray(CELLS)):
        assert_same_paths(detector.detect(cells, 1.0).paths, expected)


def test_the_order_of_the_cells(method):
    detector = Detector(LAYOUT, method)
    paths = detector.detect(CELLS[::-1], 1.0).paths
    paths["cell"] = len(CELLS) - 1 - paths["cell"]
    assert_same_paths(paths, detector.detect(CELLS, 1.0).paths)


def test_the_order_of_the_antennas(method):
    rng = np.random.default_rng(0)
    tx, rx = rng.permutation(LAYOUT.num_tx), rng.permutation(LAYOUT.num_rx)
    shuffled = replace(LAYOUT, tx=LAYOUT.tx[tx], rx=LAYOUT.rx[rx])
    result = Detector(shuffled, method).detect(CELLS[:, tx][:, :, rx], 1.0)
    assert_same_paths(result.paths, Detector(LAYOUT, method).detect(CELLS, 1.0).paths)


@pytest.mark.parametrize("conjugate", [False, True])
def test_conjugation_and_gains_that_the_layout_states(method, conjugate):
    gains = channel_gains(LAYOUT, ChannelError(0, 60), np.random.default_rng(0), 1)[0]
    recorded = (CELLS * gains).conj() if conjugate else CELLS * gains
    hardware = replace(LAYOUT, conjugate=conjugate, gains=gains)
    result = Detector(hardware, method).detect(recorded, 1.0)
    assert_same_paths(result.paths, Detector(LAYOUT, method).detect(CELLS, 1.0).paths)


@pytest.mark.parametrize(("threads", "count"), [(2, 1701), (3, 2600), (4, 2)])
def test_threads(method, threads, count):
    cells = mixed_cells(LAYOUT, count)
    position = {"range": np.linspace(20, 90, count), "doppler_velocity": 1.0}
    expected = Detector(LAYOUT, method).detect(cells, 1.0, **position)
    result = Detector(LAYOUT, method, threads=threads).detect(cells, 1.0, **position)
    assert_identical(result, expected)


def test_earlier_frames(method):
    detector = Detector(LAYOUT, method)
    first = detector.detect(CELLS, 1.0)
    detector.detect(1e3 * CELLS[:7])
    assert_identical(detector.detect(CELLS, 1.0), first)


def test_the_input_is_left_as_it_was(method):
    cells, noise, ranges = CELLS.astype("c8"), np.full(100, 10.0), np.full(100, 30.0)
    cells[3, 0, 0] = np.nan
    before = [array.copy() for array in (cells, noise, ranges)]
    Detector(LAYOUT, method).detect(cells, noise, range=ranges)
    np.testing.assert_equal([cells, noise, ranges], before)
