"""The paper's figures that need no trials."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ghost_filter.detection import glrt
from ghost_filter.detection.aperture import Aperture
from ghost_filter.evaluation.estimates import exact
from ghost_filter.evaluation.figures import BOUND, CORRELATION, THRESHOLD, Figure, Point
from ghost_filter.layout import Layout

BOUND_SNR_DB = np.arange(-5.0, 30.5, 0.5)


def fits(layout: Layout, num_direct: int, num_pairs: int) -> bool:
    """Whether so many paths leave the test a residual."""
    return num_direct + 2 * num_pairs < Aperture(layout).channels


def false_alarm_curve(layout: Layout, num_direct: int, num_pairs: int) -> Iterator[Point]:
    """Pfa against the threshold, down to 1e-9."""
    orders = (Aperture(layout).channels, num_direct, num_pairs)
    for threshold in np.linspace(1, glrt.threshold(1e-9, *orders), 60).tolist():
        pfa = exact(float(glrt.false_alarm_probability(threshold, *orders)))
        yield Point(THRESHOLD, layout.name, BOUND, num_direct, num_pairs, threshold, pfa)


def detection_bound(
    figure: Figure, layout: Layout, num_direct: int, num_pairs: int, pfa: float
) -> Iterator[Point]:
    """Pd against the SNR of a leg, for known angles and legs orthogonal to the direct paths."""
    orders = (Aperture(layout).channels, num_direct, num_pairs)
    threshold = glrt.threshold(pfa, *orders)
    for snr_db in BOUND_SNR_DB.tolist():
        pd = exact(float(glrt.detection_bound(threshold, 10 ** (snr_db / 10), *orders)))
        yield Point(figure, layout.name, BOUND, num_direct, num_pairs, snr_db, pd)


def correlations(layout: Layout) -> Iterator[Point]:
    """How much each direct path resembles one at 10°, and a leg from 10° to -10°."""
    select = Aperture(layout).select
    azimuths_deg = np.linspace(-90, 90, 721)
    direct = select(layout.steering(np.radians(azimuths_deg), np.radians(azimuths_deg)))
    for num_pairs, doa_deg in enumerate([10, -10]):
        path = select(layout.steering(np.radians([10]), np.radians([doa_deg])))
        likeness = np.abs((direct * path.conj()).mean(axis=(1, 2)))
        for x, value in zip(azimuths_deg.tolist(), likeness.tolist(), strict=True):
            yield Point(CORRELATION, layout.name, BOUND, 1 - num_pairs, num_pairs, x, exact(value))
