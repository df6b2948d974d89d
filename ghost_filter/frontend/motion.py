"""TDM motion compensation, and the choice of each cell's velocity fold.

A moving target's phase advances from slot to slot, which looks like a shifted departure angle.
The Doppler FFT gives that advance only up to whole turns a loop: the fold. A wrong fold leaves a
phase step between the TX. Three things speak for the right one: the array's fit, the distance
that the target walks in range during the frame, and the slots of a TX that sends more than once.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.detection.detector import Detector
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.frontend.window import Window
from ghost_filter.layout import Layout

FOLD_COST = 1.0  # nats for each fold away from standing still
WALK_ERROR = 0.05  # range bins: what a target's extent adds to the measured walk
WALK_TAIL = 8  # degrees of freedom of Student's t: scatterers that share a cell can mimic a walk


class Motion:
    """Turns the values of a loop's slots into snapshots taken at one instant."""

    def __init__(
        self, layout: Layout, waveform: Waveform, slot_tx: np.ndarray, slow: Window, fast: Window
    ) -> None:
        self._detector = Detector(layout)
        self._waveform = waveform
        self._slot_times = np.arange(waveform.slots) / waveform.slots  # in loops
        self._fold_factors = _turns(np.outer(np.arange(waveform.slots), self._slot_times))
        self._first_slots = np.unique(slot_tx, return_index=True)[1]
        sends = np.arange(layout.num_tx)[:, None] == slot_tx
        self._repeats = sends.sum(axis=1)
        self._averaging = (sends / self._repeats[:, None]).astype(np.complex64)  # [tx, slot]
        self._spread = np.sqrt(slow.spread * fast.spread)
        self._moment_variance = slow.moment_variance * fast.moment_variance

    def compensate(
        self,
        values: np.ndarray,
        moments: np.ndarray,
        noise: np.ndarray,
        range_: np.ndarray,
        doppler: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Snapshots [cell, tx, rx], their noise power, and their unfolded velocity.

        `values` and `moments` are [cell, slot, rx]; `doppler` is in turns a loop.
        """
        slots = self._waveform.slots
        # Folds that are a whole number of `slots` apart look alike: take the slowest.
        turns = (doppler[:, None] + np.arange(slots) + slots / 2) % slots - slots / 2
        # Our phase convention is the conjugate of a positive beat frequency's.
        aligned = values.conj() * _turns(doppler[:, None] * self._slot_times)[:, :, None]
        fold = np.zeros(len(values), int)
        if slots > 1 and len(values):
            handicap = FOLD_COST * np.abs(turns - doppler[:, None])
            handicap += self._walk_cost(values, moments, noise, turns)
            handicap += self._repeat_cost(aligned, noise)
            fold = self._detector.best_correction(
                aligned[:, self._first_slots],
                noise,
                range_,
                self._fold_factors[:, self._first_slots],
                handicap - handicap.min(axis=1, keepdims=True),
            )
        snapshots = aligned * self._fold_factors[fold][:, :, None]
        if slots > len(self._first_slots):
            snapshots = self._averaging @ snapshots
        else:
            snapshots = snapshots[:, self._first_slots]
        velocity = 2 * self._waveform.unambiguous_velocity * turns[np.arange(len(fold)), fold]
        return snapshots, noise / self._repeats.min(), velocity

    def _walk_cost(
        self, values: np.ndarray, moments: np.ndarray, noise: np.ndarray, turns: np.ndarray
    ) -> np.ndarray:
        """How badly each fold's range walk fits the one that was measured, in nats.

        A walk of w bins adds a phase of 2 pi w * slow time * fast time.
        """
        waveform = self._waveform
        energy = (np.abs(values).astype(float) ** 2).sum(axis=(1, 2))
        measured = (values.conj().astype(complex) * moments).imag.sum(axis=(1, 2)) / energy
        walk = turns * waveform.loops * waveform.bandwidth / waveform.centre_frequency
        twist = 2 * np.pi * walk * self._spread
        expected = self._spread * twist / (1 + twist**2)  # exact for Gaussian windows
        variance = self._moment_variance * noise / (2 * energy)
        variance += (2 * np.pi * WALK_ERROR * self._spread**2) ** 2 + np.finfo(float).tiny
        variance = variance[:, None] + (0.15 * expected) ** 2
        misfit = (measured[:, None] - expected) ** 2 / variance
        return (WALK_TAIL + 1) / 2 * np.log1p(misfit / WALK_TAIL) + np.log(variance) / 2

    def _repeat_cost(self, aligned: np.ndarray, noise: np.ndarray) -> np.ndarray | float:
        """How much the slots of one TX disagree under each fold, in nats."""
        if self._repeats.max() == 1:
            return 0.0
        means = (self._averaging * self._fold_factors[:, None, :]) @ aligned[:, None]
        agreement = (np.abs(means) ** 2).sum(axis=-1) @ self._repeats
        # Folds that agree equally well differ by rounding, which must not outvote the array.
        best = agreement.max(axis=1, keepdims=True)
        return (best - agreement) / (noise[:, None] + 1e-3 * best)


def _turns(turns: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * turns).astype(np.complex64)
