"""TDM motion compensation.

A moving target's phase advances from slot to slot, which looks like a shifted departure angle.
The Doppler FFT gives that advance only up to whole turns a loop: the fold. A wrong fold leaves a
phase step between the TX, so the array's fit picks among the folds that other evidence leaves open.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.folds import evidence
from ghost_filter.frontend.folds.history import History
from ghost_filter.frontend.folds.shared import Candidates, split_cells
from ghost_filter.frontend.folds.slots import Slots
from ghost_filter.frontend.folds.standing import StandingWorld
from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors
from ghost_filter.scene.expectation import Expectation

MIN_LOOPS = 3  # fewer measure no Doppler, and then there is none to unfold
RULED_OUT = 11.0  # nats


class Motion:
    """Turns the values of a loop's slots into snapshots taken at one instant."""

    def __init__(
        self, layout: Layout, waveform: Waveform, slot_tx: np.ndarray, unfold: bool
    ) -> None:
        self._waveform = waveform
        self._span = 2 * waveform.unambiguous_velocity
        self._folds = np.arange(waveform.slots if unfold and waveform.loops >= MIN_LOOPS else 1)
        self._slots = Slots(layout, slot_tx, len(self._folds))
        self.detector = self._slots.detector

    def compensate(
        self,
        readings: Readings,
        noise: np.ndarray,
        range_: np.ndarray,
        doppler: np.ndarray,
        expected: Expectation | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Snapshots [cell, tx, rx], their noise power, their range, and their unfolded velocity.

        `doppler` is in turns a loop, from -1/2 to 1/2. A peak that holds two folds gives two cells.
        """
        slots = self._waveform.slots
        # Our phase convention is the conjugate of a positive beat frequency's.
        values = readings.values.reshape(len(noise), slots, readings.values.shape[1] // slots)
        values = values.conj() * phasors(doppler[:, None] * self._slots.times)[:, :, None]
        # Folds that are a whole number of `slots` apart look alike: take the slowest.
        turns = (doppler[:, None] + self._folds + slots / 2) % slots - slots / 2

        peak, fold = np.arange(len(noise)), np.zeros(len(noise), np.intp)
        if len(self._folds) > 1 and len(noise):
            peak, fold, values, noise = self._unfold(
                readings, values, noise, range_, turns, expected
            )
        snapshots = self._slots.snapshots(values, fold)
        noise = noise / self._slots.repeats.min()
        return snapshots, noise, range_[peak], self._span * turns[peak, fold]

    def _unfold(
        self,
        readings: Readings,
        values: np.ndarray,
        noise: np.ndarray,
        range_: np.ndarray,
        turns: np.ndarray,
        expected: Expectation | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each cell's peak, fold, values and noise power."""
        waveform, slots, velocities = self._waveform, self._slots, self._span * turns
        world = StandingWorld(expected, waveform.velocity_resolution)

        # What speaks for each fold, apart from the array.
        handicap = evidence.speed_cost(
            turns, (world.band[0] / self._span, world.band[1] / self._span)
        )
        handicap += evidence.walk_cost(turns, readings, waveform)
        handicap += slots.disagreement(values, noise)
        seen = np.zeros(turns.shape, bool)
        if expected is not None:
            history = History(expected, waveform, range_, velocities, world.speed)
            handicap += history.cost
            seen = history.seen
        handicap += evidence.company_cost(turns, handicap)

        # The array gives each fold a direction, which may be that of a standing point.
        fits = slots.try_folds(values, noise, range_, _behind(handicap) < RULED_OUT)
        fold = fits.best(handicap - world.bonus(velocities, fits.sine))

        peak = np.arange(len(fold))
        sine = fits.sine[peak, fold]
        rows = np.flatnonzero(~fits.is_whole[peak, fold] & np.isfinite(sine))
        if expected is None or not len(rows):
            return peak, fold, values, noise
        cells = Candidates(*(part[rows] for part in (values, noise, range_, velocities, seen)))
        split = split_cells(
            slots, world, cells, fold[rows], sine[rows], waveform.velocity_resolution
        )
        twice = rows[split.cell]
        order = np.append(peak, twice).argsort(kind="stable")
        values, noise = (
            np.concatenate([values, split.values[:, 1]]),
            np.append(noise, split.noise[:, 1]),
        )
        values[twice], noise[twice] = split.values[:, 0], split.noise[:, 0]
        return (
            np.append(peak, twice)[order],
            np.append(fold, split.other_fold)[order],
            values[order],
            noise[order],
        )


def _behind(cost: np.ndarray) -> np.ndarray:
    return cost - cost.min(axis=1, keepdims=True)
