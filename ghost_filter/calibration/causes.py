"""Why a layout does not fit: undo each usual mistake in turn, and see which one helps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ghost_filter.calibration.strong_cells import beam, separate, sine_grid
from ghost_filter.calibration.wavefront import flatten
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout

GOOD_FIT = 0.85  # of a lone target's energy, before noise and channel errors take their part
HEALTHY_SHARE = 0.75  # where so many cells fit, no mistake is looked for
MIN_GAINED_SHARE = 0.12  # of the cells must fit only once the mistake is undone,
MIN_GAINED_CELLS = 4
MIN_GAINED_TO_LOST = 4  # and so many times as many as cease to fit
REFERENCES = 4

Trial = tuple[str, np.ndarray]  # a mistake, and each cell's fit once it is undone


class Evidence:
    """Strong cells [cell, tx, rx] as the radar gave them, held against a layout."""

    def __init__(
        self, layout: Layout, snapshots: np.ndarray, range: np.ndarray, noise_power: np.ndarray
    ) -> None:
        self._layout, self._aperture = layout, Aperture(layout)
        self._snapshots, self._range = snapshots.astype(complex), range
        error = layout.channel_error
        signal_share = 1 - noise_power / (np.abs(self._snapshots) ** 2).mean(axis=(1, 2))
        variance = error.gain_variance + error.phase_variance
        self._needed = GOOD_FIT * math.exp(-4 * variance) * signal_share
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
        for trials in (
            self._conjugation,
            self._order,
            self._units,
            self._calibration,
            self._motion,
        ):
            for mistake, fit in trials():
                fits = fit >= self._needed
                gained, lost = np.sum(fits & ~self.fits), np.sum(self.fits & ~fits)
                if gained >= max(enough, MIN_GAINED_TO_LOST * lost):
                    helpful.append((mistake, gained - lost))
        # Later trials have more freedom and mimic earlier ones, so they must do clearly better.
        best = max((gain for _, gain in helpful), default=0)
        return next((mistake for mistake, gain in helpful if gain >= 0.7 * best), None)

    def _conjugation(self) -> Iterator[Trial]:
        other = replace(self._layout, conjugate=not self._layout.conjugate)
        yield (
            f"conjugation. Set conjugate: {str(other.conjugate).lower()} in the layout",
            self._fit_of(other.correct(self._snapshots)),
        )

    def _order(self) -> Iterator[Trial]:
        count, num_tx, num_rx = self._snapshots.shape
        transposed = self._snapshots.reshape(count, num_rx, num_tx).transpose(0, 2, 1)
        yield (
            "the order of the channels. They come as [rx][tx], and must come as [tx][rx]",
            self._fit_of(self._layout.correct(transposed)),
        )
        yield (
            (
                "the order of the channels. Departure angles mirror arrival angles: "
                "list tx or rx the other way round, or turn the sign of its positions"
            ),
            self._fit(self._leaving.conj(), self._arriving, self._purity),
        )
        tx_order = self._sorted(self._corrected, self._layout.tx, self._arriving, self._aperture.rx)
        rx_order = self._sorted(
            self._corrected.transpose(0, 2, 1), self._layout.rx, self._leaving, self._aperture.tx
        )
        for axis, side, order in ((1, "tx", tx_order), (2, "rx", rx_order)):
            yield (
                (
                    f"the order of the channels. The {side.upper()} channels seem to be entries "
                    f"{order.tolist()} of the layout's {side}, counted from 0"
                ),
                self._fit_of(self._corrected.take(np.argsort(order), axis)),
            )

    def _units(self) -> Iterator[Trial]:
        millimetres = 1e3 * self._layout.wavelength
        vectors = self._leaving, self._arriving, self._purity
        for factor in (2, millimetres, millimetres / 2):
            for side, scales in (("tx", (factor, 1)), ("rx", (1, factor))):
                yield (
                    (
                        f"units. Relative to the other antennas, those of {side} seem {factor:.2g} "
                        "times as far apart as the layout says"
                    ),
                    self._fit(*vectors, scales=scales),
                )
        yield (
            (
                "units. The antennas seem farther apart than the layout says: "
                "check units and carrier_frequency"
            ),
            self._fit(*vectors, reach=4),
        )

    def _calibration(self) -> Iterator[Trial]:
        """One lone target serves as the reflector. Cells in its own direction prove nothing."""
        mistake = "calibration. Each antenna has a fixed error: run ghost-filter calibrate"
        if self._layout.gains is not None:
            mistake += " again, and check that the driver does not calibrate too"
        for reference in np.argsort(-self._purity)[:REFERENCES]:
            leaving, arriving = (
                np.exp(1j * np.angle(side * side[reference].conj())) / math.sqrt(side.shape[1])
                for side in (self._leaving, self._arriving)
            )
            alike = np.abs(leaving.mean(axis=1) * arriving.mean(axis=1)) ** 2
            elsewhere = alike * leaving.shape[1] * arriving.shape[1] < 0.5
            fit = self._fit(leaving, arriving, self._purity, reach=2)
            yield mistake, np.where(elsewhere, fit, self.fit)

    def _motion(self) -> Iterator[Trial]:
        leaving, arriving = (
            beam(vectors, positions, sine_grid(positions)).max(axis=1)
            for vectors, positions in (
                (self._leaving, self._aperture.tx),
                (self._arriving, self._aperture.rx),
            )
        )
        yield (
            (
                "a phase that advances from one TX to the next. The driver must compensate motion "
                "between TX slots; also check the order and the positions of tx"
            ),
            self._purity * leaving * arriving,
        )

    def _sorted(
        self, snapshots: np.ndarray, antennas: np.ndarray, other: np.ndarray, positions: np.ndarray
    ) -> np.ndarray:
        """Which antenna each row of the snapshots belongs to, by the angles of the other side."""
        sines = sine_grid(self._aperture.tx, self._aperture.rx)
        found = sines[beam(other, positions, sines).argmax(axis=1)]
        expected = np.exp(2j * np.pi / self._layout.wavelength * np.outer(found, antennas[:, 0]))
        vectors, _, purity = separate(snapshots)
        # The sum over the antennas is the same in any order, so it gives each cell's phase.
        phase = (purity >= self._needed) * vectors.sum(axis=1).conj() * expected.sum(axis=1)
        agreement = ((vectors * phase[:, None]).T @ expected.conj()).real
        return linear_sum_assignment(agreement, maximize=True)[1]

    def _separate(self, corrected: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return separate(self._aperture.select(flatten(self._layout, corrected, self._range)))

    def _fit_of(self, corrected: np.ndarray) -> np.ndarray:
        return self._fit(*self._separate(corrected))

    def _fit(
        self,
        leaving: np.ndarray,
        arriving: np.ndarray,
        purity: np.ndarray,
        scales: tuple[float, float] = (1, 1),
        reach: float = 1,
    ) -> np.ndarray:
        """The share of each cell's energy in its best direct path."""
        tx, rx = scales[0] * self._aperture.tx, scales[1] * self._aperture.rx
        sines = sine_grid(tx, rx, reach=reach)
        return purity * (beam(leaving, tx, sines) * beam(arriving, rx, sines)).max(axis=1)
