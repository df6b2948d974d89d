"""The experiments of Zheng et al., for any layout."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ghost_filter.evaluation import estimates, figures, theory
from ghost_filter.evaluation.figures import Figure, Point
from ghost_filter.evaluation.trials import Batch, Setup
from ghost_filter.layout import SPEED_OF_LIGHT, Layout

ORDERS = [(1, 1), (3, 1), (1, 3), (3, 3)]  # of direct paths and of pairs
ARRAY_SIZES = [(3, 4), (4, 6), (6, 8)]
PFA_TABLE_SNR_DB = (0.0, 10.0, 20.0)
CARRIER_FREQUENCY = 79e9

# An experiment lists the points that follow from formulas, and the batches that give the rest.
Plan = Iterator[Point | Batch]


def uniform_array(num_tx: int, num_rx: int) -> Layout:
    """An array with half a wavelength between its TX, and between its RX."""
    step = [SPEED_OF_LIGHT / CARRIER_FREQUENCY / 2, 0.0]
    tx, rx = (np.outer(np.arange(count), step) for count in (num_tx, num_rx))
    return Layout(CARRIER_FREQUENCY, tx, rx, f"ula_{num_tx}x{num_rx}")


def bounds(setup: Setup) -> Plan:
    """Pfa against the threshold, and the bounds on Pd."""
    for layout, orders in itertools.product(setup.layouts, ORDERS):
        if theory.fits(layout, *orders):
            yield from theory.false_alarm_curve(layout, *orders)
            yield from theory.detection_bound(figures.BOUND_ORDERS, layout, *orders, setup.pfa)
    for size in ARRAY_SIZES:
        layout = uniform_array(*size)
        yield from theory.detection_bound(figures.BOUND_CHANNELS, layout, 1, 1, setup.pfa)


def correlation(setup: Setup) -> Plan:
    """How much other direct paths resemble a direct path, and a leg."""
    for layout in setup.layouts:
        yield from theory.correlations(layout)


def angles(setup: Setup) -> Plan:
    """RMSE and success rate, for direct paths alone and for pairs beside one direct path."""
    of_direct = {
        figures.DIRECT_RMSE: estimates.rmse_deg,
        figures.DIRECT_SUCCESS: estimates.success_rate,
    }
    of_pairs = {figures.PAIR_RMSE: estimates.rmse_deg, figures.PAIR_SUCCESS: estimates.success_rate}
    for layout, count, snr_db in itertools.product(setup.layouts, (1, 3), setup.snr_db):
        if theory.fits(layout, count, 0):
            yield Batch(layout, count, 0, snr_db, setup.trials, estimates.direct_errors, of_direct)
        if theory.fits(layout, 1, count):
            yield Batch(layout, 1, count, snr_db, setup.trials, estimates.pair_errors, of_pairs)


def pfa(setup: Setup) -> Plan:
    """The table of false alarms."""
    summaries = {figures.FALSE_ALARMS: estimates.share}
    for layout, count, snr_db in itertools.product(setup.layouts, (1, 2, 3), PFA_TABLE_SNR_DB):
        yield Batch(layout, count, 0, snr_db, setup.pfa_trials, estimates.flags, summaries)


def pd(setup: Setup) -> Plan:
    """Pd against SNR, for one pair and for three."""
    for layout, num_pairs in itertools.product(setup.layouts, (1, 3)):
        if theory.fits(layout, 1, num_pairs):
            yield from _detection(setup, figures.DETECTION, layout, num_pairs)


def channels(setup: Setup) -> Plan:
    """Pd against SNR, on uniform arrays of 12, 24 and 48 channels."""
    for size in ARRAY_SIZES:
        yield from _detection(setup, figures.DETECTION_CHANNELS, uniform_array(*size), 1)


def _detection(setup: Setup, figure: Figure, layout: Layout, num_pairs: int) -> Plan:
    yield from theory.detection_bound(figure, layout, 1, num_pairs, setup.pfa)
    summaries = {figure: estimates.share}
    for snr_db in setup.snr_db:
        yield Batch(layout, 1, num_pairs, snr_db, setup.trials, estimates.flags, summaries)


EXPERIMENTS: dict[str, Callable[[Setup], Plan]] = {
    experiment.__name__: experiment
    for experiment in (bounds, correlation, angles, pfa, pd, channels)
}


class Evaluation:
    """Some of the `EXPERIMENTS`. It knows its figures and its number of steps before it runs."""

    def __init__(self, setup: Setup, names: Iterable[str] = EXPERIMENTS) -> None:
        self._setup = setup
        self._plan = [item for name in dict.fromkeys(names) for item in EXPERIMENTS[name](setup)]
        self.steps = sum(len(item.parts) for item in self._plan if isinstance(item, Batch))
        self.figures = {
            figure
            for item in self._plan
            for figure in (item.summaries if isinstance(item, Batch) else [item.figure])
        }

    def run(self, advance: Callable[[], None] = lambda: None) -> dict[Figure, list[Point]]:
        """The points of each figure. `advance` is called after each step."""
        points: dict[Figure, list[Point]] = {}
        for item in self._plan:
            for point in item.run(self._setup, advance) if isinstance(item, Batch) else [item]:
                points.setdefault(point.figure, []).append(point)
        return points
