"""Why a layout does not fit: undo each usual mistake in turn, and see which makes it fit."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ghost_filter.calibration.agreement import ANY_SHIFT, proposed_gains
from ghost_filter.calibration.antenna_faults import antenna_name
from ghost_filter.calibration.lone_cells import LoneCells
from ghost_filter.calibration.orders import order_of_one, orders_of_both, usual_orders
from ghost_filter.calibration.steps import Steps, finish
from ghost_filter.calibration.strong_cells import (
    MIN_DIRECTIONS,
    StrongCells,
    beam,
    direction_weights,
    separate,
    sine_grid,
    unit,
)
from ghost_filter.calibration.wavefront import flatten
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors
from ghost_filter.settings.layout_file import PRESETS, load_layout

GOOD_FIT = 0.94  # of a lone target's energy, before noise and channel errors take their part
MENDED_SHARE = 0.6  # of the cells that hold one path must fit once a mistake is undone
MIN_GAINED_TO_LOST = 4
STARTS = 3  # of the search for gains
MAX_SLOT_TIME = 3e-4  # seconds
RAMPS = 48

CONJUGATION = "conjugation. Set conjugate: {} in the layout"
PRESET = "the layout. Preset {} fits the data"
REORDERED = "the order of the channels. They come {}, and must come as [tx][rx]"
MIRRORED = (
    "the order of the channels. Departure angles mirror arrival angles: "
    "list tx or rx the other way round, or turn the sign of its positions"
)
PERMUTED = "the order of the channels. They seem to be entries {} of the layout's {}, from 0"
BOTH_PERMUTED = (
    "the order of the channels. They seem to be entries {} of the layout's tx and {} of its rx, "
    "from 0"
)
UNITS = "units. The antennas seem farther apart than units and carrier_frequency say"
NEGATED = "calibration. The sign of {} is turned: run ghost-filter calibrate"
UNCALIBRATED = "calibration. Each antenna has a fixed error: run ghost-filter calibrate"
MISCALIBRATED = (
    "calibration. Run ghost-filter calibrate again, and check that the driver does not do so too"
)
MOTION = "motion. The driver must compensate each cell's motion between TX slots"

# A mistake, and each cell's fit once it is undone; or None, for a pause within a long trial.
Trial = tuple[str, np.ndarray] | None


def is_of_gains(mistake: str) -> bool:
    """Whether a calibration mends it."""
    return mistake.startswith("calibration")


class Evidence:
    """Strong cells, held against a layout. There must be at least one."""

    def __init__(self, layout: Layout, cells: StrongCells, aperture: Aperture) -> None:
        self._layout, self._aperture, self._cells = layout, aperture, cells
        self._flattening = flatten(layout, cells.range).astype(np.complex64)
        variance = min(
            layout.channel_error.gain_variance + layout.channel_error.phase_variance, 0.05
        )
        self._needed = GOOD_FIT * math.exp(-5 * variance) / (1 + 1.5 * cells.noise_power)
        self._corrected = layout.correct(cells.snapshots)
        self._leaving, self._arriving, self._purity = self._separate(self._corrected)
        self.fit = self._fit(self._leaving, self._arriving, self._purity)
        self.fits = self.fit >= self._needed  # which cells are one plane wave

    def likely_mistake(self, order_only: bool = False) -> str | None:
        """The mistake whose undoing makes the data fit, with its remedy."""
        return finish(self.search(order_only))

    def search(self, order_only: bool = False) -> Steps[str | None]:
        """As `likely_mistake`, a trial at a time."""
        weights = direction_weights(self._cells.snapshots)
        lone = max(weights @ (self._purity >= self._needed), weights.sum() / 3)
        helpful = []
        for trial in self._reorderings() if order_only else self._trials():
            yield None
            if trial is None:
                continue
            mistake, fit = trial
            fits = fit >= self._needed
            gained, lost = weights @ (fits & ~self.fits), weights @ (self.fits & ~fits)
            enough = max(MIN_DIRECTIONS, MIN_GAINED_TO_LOST * lost, lone / 4)
            if gained >= enough and weights @ fits >= MENDED_SHARE * lone:
                helpful.append((mistake, weights @ fits))
        # Later trials have more freedom and mimic earlier ones, so they must do clearly better.
        best = max((fitting for _, fitting in helpful), default=0)
        return next((mistake for mistake, fitting in helpful if fitting >= 0.85 * best), None)

    def _trials(self) -> Iterator[Trial]:
        layout, corrected = self._layout, self._corrected
        leaving, arriving, purity = self._leaving, self._arriving, self._purity
        snapshots = self._cells.snapshots

        other = replace(layout, conjugate=not layout.conjugate)
        flag = str(other.conjugate).lower()
        yield CONJUGATION.format(flag), self._fit_of(other.correct(snapshots))
        for preset in presets_of_size(layout.num_tx, layout.num_rx):
            other = replace(preset, conjugate=layout.conjugate, gains=layout.gains)
            yield PRESET.format(preset.name), Evidence(other, self._cells, Aperture(other)).fit

        yield UNITS, self._fit(leaving, arriving, purity, reach=4)

        if layout.gains is not None:
            yield MISCALIBRATED, self._fit_of(corrected * layout.gains.astype(np.complex64))
        yield from self._negations()
        calibrated = yield from self._fit_calibrated()
        yield UNCALIBRATED if layout.gains is None else MISCALIBRATED, calibrated

        for name, order in usual_orders(layout):
            undone = snapshots.reshape(len(snapshots), -1).take(np.argsort(order), axis=1)
            yield (
                REORDERED.format(name),
                self._fit_of(layout.correct(undone.reshape(snapshots.shape))),
            )
        yield from self._reorderings()
        yield from self._reordering_of_both()
        yield MOTION, (yield from self._fit_compensated())

    def _negations(self) -> Iterator[Trial]:
        """The last first: of two antennas, the first is the reference."""
        aperture, purity = self._aperture, self._purity
        sines = sine_grid(aperture.tx, aperture.rx)
        tx = "TX", self._leaving, aperture.tx, aperture.tx_index
        rx = "RX", self._arriving, aperture.rx, aperture.rx_index
        for (side, vectors, positions, index), other in ((tx, rx), (rx, tx)):
            other_beam = beam(other[1], other[2], sines)
            for antenna in reversed(range(len(index))):
                turned = vectors.copy()
                turned[:, antenna] *= -1
                fit = purity * (beam(turned, positions, sines) * other_beam).max(axis=1)
                yield NEGATED.format(antenna_name(side, index[antenna])), fit

    def _fit_calibrated(self) -> Steps[np.ndarray]:
        aperture = self._aperture
        lone = LoneCells.among(self._cells, self._layout, aperture)
        if not len(lone):
            return self.fit
        gains = yield from proposed_gains(lone, STARTS)
        tx, rx = np.split(gains.astype(np.complex64), [len(aperture.tx)])
        leaving, arriving = unit(self._leaving / tx), unit(self._arriving / rx)
        return self._fit(leaving, arriving, self._purity, reach=ANY_SHIFT)

    def _fit_compensated(self) -> Steps[np.ndarray]:
        """Motion turns each slot by velocity times the time between slots. Try all such times."""
        aperture, turns_a_second = (
            self._aperture,
            2 * self._cells.velocity / self._layout.wavelength,
        )
        if not turns_a_second.any():
            return self.fit
        steps = phasors(np.outer(np.arange(RAMPS) / RAMPS, aperture.tx_index))
        sines, fits = sine_grid(aperture.tx, aperture.rx), np.empty((RAMPS, len(self.fit)))
        by_rx = beam(self._arriving, aperture.rx, sines) * self._purity[:, None]
        for index, step in enumerate(steps):
            fits[index] = (beam(self._leaving * step, aperture.tx, sines) * by_rx).max(axis=1)
            if index % 8 == 7:
                yield None
        count = min(math.ceil(RAMPS * MAX_SLOT_TIME * np.abs(turns_a_second).max()), 1000)
        times = np.linspace(-MAX_SLOT_TIME, MAX_SLOT_TIME, 2 * count + 1)
        ramp = np.rint(RAMPS * np.outer(times, turns_a_second)).astype(int) % RAMPS
        by_time = np.take_along_axis(fits, ramp, axis=0)
        return np.asarray(by_time[by_time.sum(axis=1).argmax()])

    def _reorderings(self) -> Iterator[Trial]:
        yield MIRRORED, self._fit(self._leaving.conj(), self._arriving, self._purity)
        layout, aperture, corrected = self._layout, self._aperture, self._corrected
        sides = (
            ("tx", 1, layout.tx, self._arriving, aperture.rx),
            ("rx", 2, layout.rx, self._leaving, aperture.tx),
        )
        sines, lone = sine_grid(aperture.tx, aperture.rx), self._purity >= self._needed
        for side, axis, antennas, other, positions in sides:
            other_beam = beam(other[lone], positions, sines)
            if lone.any() and np.median(other_beam.max(axis=1)) > GOOD_FIT**3:
                vectors = separate((corrected * self._flattening)[lone].swapaxes(1, axis))[0]
                order = order_of_one(vectors, antennas[:, 0] / layout.wavelength, other_beam, sines)
                yield (
                    PERMUTED.format(order, side),
                    self._fit_of(corrected.take(np.argsort(order), axis)),
                )

    def _reordering_of_both(self) -> Iterator[Trial]:
        layout, lone = self._layout, self._purity >= self._needed
        if not lone.any():
            return
        vectors = list(separate((self._corrected * self._flattening)[lone])[:2])
        positions = [side[:, 0] / layout.wavelength for side in (layout.tx, layout.rx)]
        if orders := orders_of_both(vectors, positions, sine_grid(*positions)):
            undone = self._corrected.take(np.argsort(orders[0]), 1).take(np.argsort(orders[1]), 2)
            yield BOTH_PERMUTED.format(*orders), self._fit_of(undone)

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


@functools.cache
def presets_of_size(num_tx: int, num_rx: int) -> list[Layout]:
    """Reading them takes longer than a frame does."""
    presets = map(load_layout, PRESETS)
    return [preset for preset in presets if (preset.num_tx, preset.num_rx) == (num_tx, num_rx)]
