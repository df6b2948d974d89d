"""TDM motion compensation.

A moving target's phase advances from slot to slot, which looks like a shifted departure angle.
The Doppler FFT gives that advance only up to whole turns per loop: the Doppler ambiguity. A wrong
one leaves a phase step between the TX, so the array picks among those that other evidence allows.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.detection.hypotheses import HeadStart
from ghost_filter.frontend.ambiguity.choice import choose_velocities
from ghost_filter.frontend.ambiguity.slots import AmbiguousCells, Slots
from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors
from ghost_filter.scene.expectation import Expectation
from ghost_filter.waveform import Waveform

MIN_LOOPS = 3  # fewer measure no Doppler, and then there is none to unfold


class MotionCompensation:
    """Turns the values of a loop's slots into snapshots taken at one instant."""

    def __init__(
        self, layout: Layout, waveform: Waveform, slot_tx: np.ndarray, unfold: bool
    ) -> None:
        self._waveform = waveform
        self._span = 2 * waveform.unambiguous_velocity
        self._unfolds = unfold and waveform.loops >= MIN_LOOPS
        self._ambiguities = np.arange(waveform.slots if self._unfolds else 1)
        self._slots = Slots(layout, slot_tx, len(self._ambiguities))
        self.detector = self._slots.detector
        self.head_start: HeadStart | None = None  # for the latest frame's test

    def compensate(
        self,
        readings: Readings,
        noise: np.ndarray,
        range_: np.ndarray,
        doppler: np.ndarray,
        expected: Expectation | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Snapshots [cell, tx, rx], their noise power, their range, and their unfolded velocity.

        `doppler` is in turns per loop, from -1/2 to 1/2. A mixed peak gives two cells.
        """
        slots = self._waveform.slots
        # Our phase convention is the conjugate of a positive beat frequency's.
        values = readings.values.reshape(len(noise), slots, readings.values.shape[1] // slots)
        values = values.conj() * phasors(doppler[:, None] * self._slots.times)[:, :, None]
        # Of the velocities that look alike to the array, these are the slowest.
        turns = (doppler[:, None] + self._ambiguities + slots / 2) % slots - slots / 2

        cells = AmbiguousCells(values, noise, range_, self._span * turns)
        ambiguity, fits = np.zeros(len(noise), np.intp), None
        if self._unfolds and len(noise):
            cells, ambiguity, fits = choose_velocities(
                cells, readings, expected, self._slots, self._waveform
            )
        snapshots = self._slots.snapshots(cells.values, ambiguity)
        velocity = cells.velocities[np.arange(len(ambiguity)), ambiguity]

        # The array was fitted to one slot of each TX, and before any cell was split.
        repeats, self.head_start = self._slots.repeats, None
        if fits and repeats.max() == 1 and len(snapshots) == len(noise):
            self.head_start = fits.head_start(ambiguity, snapshots, noise)
        return snapshots, cells.noise / repeats.min(), cells.range, velocity
