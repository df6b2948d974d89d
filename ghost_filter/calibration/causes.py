"""Why a layout does not fit: undo each usual mistake in turn, and see which one helps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ghost_filter.calibration.strong_cells import StrongCells, beam, separate, sine_grid
from ghost_filter.calibration.wavefront import flatten
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout

GOOD_FIT = 0.85  # of a lone target's energy, before noise and channel errors take their part
HEALTHY_SHARE = 0.75  # where so many cells fit, no mistake is looked for
MIN_GAINED_SHARE = 0.12  # of the cells must fit only once the mistake is undone,
MIN_GAINED_CELLS = 4
MIN_GAINED_TO_LOST = 4  # and so many times as many as cease to fit
REFERENCES = 3  # cells that are tried as a reflector
SCRAMBLED = 0.5  # of two paths, the stronger has more than this share

CONJUGATION = "conjugation. Set conjugate: {} in the layout"
TRANSPOSED = "the order of the channels. They come as [rx][tx], and must come as [tx][rx]"
MIRRORED = (
    "the order of the channels. Departure angles mirror arrival angles: "
    "list tx or rx the other way round, or turn the sign of its positions"
)
PERMUTED = "the order of the channels. They seem to be entries {} of the layout's {}, from 0"
DISORDERED = "the order of the channels. Those of {} fit no direction"
UNITS = "units. The antennas seem farther apart than units and carrier_frequency say"
UNCALIBRATED = "calibration. Each antenna has a fixed error: run ghost-filter calibrate"
MISCALIBRATED = "calibration. Calibrate again, and check that the driver does not do so too"
DISAGREEING = (
    "motion, or units. Departure and arrival angles disagree: the driver must compensate "
    "motion between TX slots, and tx and rx must be in the same units"
)

Trial = tuple[str, np.ndarray]  # a mistake, and each cell's fit once it is undone


class Evidence:
    """Strong cells, held against a layout."""

    def __init__(self, layout: Layout, cells: StrongCells) -> None:
        snapshots, range, noise_power, _ = cells
        self._layout, self._aperture = layout, Aperture(layout)
        power = (np.abs(snapshots.astype(complex)) ** 2).mean(axis=(1, 2))
        self._snapshots = (snapshots / np.sqrt(power)[:, None, None]).astype(np.complex64)
        self._flattening = flatten(layout, range).astype(np.complex64)
        variance = layout.channel_error.gain_variance + layout.channel_error.phase_variance
        self._needed = GOOD_FIT * math.exp(-4 * variance) * (1 - noise_power / power)
        self._corrected = layout.correct(self._snapshots)
        self._leaving, self._arriving, self._purity = self._separate(self._corrected)
        self.fit = self._fit(self._leaving, self._arriving, self._purity)
        self.fits = self.fit >= self._needed  # which cells are one plane wave

    def likely_mistake(self) -> str | None:
        """The mistake whose undoing makes clearly more cells fit, with its remedy."""
        if self.fits.mean() >= HEALTHY_SHARE:
            return None
        enough = max(MIN_GAINED_CELLS, MIN_GAINED_SHARE * len(self.fits))
        helpful = []
        for mistake, fit in self._trials():
            fits = fit >= self._needed
            gained, lost = np.sum(fits & ~self.fits), np.sum(self.fits & ~fits)
            if gained >= max(enough, MIN_GAINED_TO_LOST * lost):
                helpful.append((mistake, gained - lost))
        # Later trials have more freedom and mimic earlier ones, so they must do clearly better.
        best = max((gain for _, gain in helpful), default=0)
        return next((mistake for mistake, gain in helpful if gain >= 0.7 * best), None)

    def _trials(self) -> Iterator[Trial]:
        layout, aperture, corrected = self._layout, self._aperture, self._corrected
        leaving, arriving, purity = self._leaving, self._arriving, self._purity

        other = replace(layout, conjugate=not layout.conjugate)
        flag = str(other.conjugate).lower()
        yield CONJUGATION.format(flag), self._fit_of(other.correct(self._snapshots))

        transposed = self._snapshots.reshape(-1, layout.num_rx, layout.num_tx).transpose(0, 2, 1)
        yield TRANSPOSED, self._fit_of(layout.correct(transposed))
        yield MIRRORED, self._fit(leaving.conj(), arriving, purity)
        order = self._true_order(corrected, layout.tx, arriving, aperture.rx)
        yield PERMUTED.format(order, "tx"), self._fit_of(corrected[:, np.argsort(order)])
        order = self._true_order(corrected.transpose(0, 2, 1), layout.rx, leaving, aperture.tx)
        yield PERMUTED.format(order, "rx"), self._fit_of(corrected[:, :, np.argsort(order)])

        yield UNITS, self._fit(leaving, arriving, purity, reach=4)
        mistake = UNCALIBRATED if layout.gains is None else MISCALIBRATED
        for reference in np.argsort(-purity)[:REFERENCES]:
            yield mistake, self._fit_calibrated_on(reference)

        tx_fit = beam(leaving, aperture.tx, sine_grid(aperture.tx)).max(axis=1)
        rx_fit = beam(arriving, aperture.rx, sine_grid(aperture.rx)).max(axis=1)
        yield DISAGREEING, purity * tx_fit * rx_fit
        yield DISORDERED.format("tx"), np.where(tx_fit < SCRAMBLED, purity * rx_fit, self.fit)
        yield DISORDERED.format("rx"), np.where(rx_fit < SCRAMBLED, purity * tx_fit, self.fit)

    def _fit_calibrated_on(self, reference: int) -> np.ndarray:
        """One cell serves as the reflector. Cells in its own direction prove nothing."""
        leaving, arriving = (
            _unit(side * side[reference].conj() / (np.abs(side[reference]) ** 2 + 1e-6))
            for side in (self._leaving, self._arriving)
        )
        alike = np.abs(leaving.sum(axis=1) * arriving.sum(axis=1)) ** 2 / self._aperture.channels
        return np.where(alike < 0.5, self._fit(leaving, arriving, self._purity, reach=2), self.fit)

    def _true_order(
        self, snapshots: np.ndarray, antennas: np.ndarray, other: np.ndarray, positions: np.ndarray
    ) -> list[int]:
        """Which antenna each row of the snapshots belongs to, by the angles of the other side."""
        sines = sine_grid(self._aperture.tx, self._aperture.rx)
        found = sines[beam(other, positions, sines).argmax(axis=1)]
        expected = np.exp(2j * np.pi / self._layout.wavelength * np.outer(found, antennas[:, 0]))
        vectors, _, purity = separate(snapshots)
        # The sum over the antennas is the same in any order, so it gives each cell's phase.
        phase = (purity >= self._needed) * vectors.sum(axis=1).conj() * expected.sum(axis=1)
        agreement = ((vectors * phase[:, None]).T @ expected.conj()).real
        return linear_sum_assignment(agreement, maximize=True)[1].tolist()

    def _separate(self, corrected: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return separate(self._aperture.select(corrected * self._flattening))

    def _fit_of(self, corrected: np.ndarray) -> np.ndarray:
        return self._fit(*self._separate(corrected))

    def _fit(
        self, leaving: np.ndarray, arriving: np.ndarray, purity: np.ndarray, reach: float = 1
    ) -> np.ndarray:
        """The share of each cell's energy in its best direct path, at sines up to `reach`."""
        tx, rx = self._aperture.tx, self._aperture.rx
        sines = sine_grid(tx, rx, reach=reach)
        return purity * (beam(leaving, tx, sines) * beam(arriving, rx, sines)).max(axis=1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-20)
