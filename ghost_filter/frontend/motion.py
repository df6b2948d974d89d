"""TDM motion compensation.

A moving target's phase advances from slot to slot, which looks like a shifted departure angle.
The Doppler FFT gives that advance only up to whole turns a loop: the fold. A wrong fold leaves a
phase step between the TX, so the array's fit picks the fold, helped by `fold_evidence`.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.detection.detector import Detector
from ghost_filter.frontend import fold_evidence
from ghost_filter.frontend.range_doppler import Readings
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.layout import Layout
from ghost_filter.scene.expectation import Expectation

RULED_OUT = 9.0  # nats: more than speed and company can amount to without a measured walk


class Motion:
    """Turns the values of a loop's slots into snapshots taken at one instant."""

    def __init__(
        self, layout: Layout, waveform: Waveform, slot_tx: np.ndarray, unfold: bool
    ) -> None:
        self._detector = Detector(layout)
        self._waveform = waveform
        self._slot_times = np.arange(waveform.slots) / waveform.slots  # in loops
        self._folds = np.arange(waveform.slots if unfold else 1)
        self._fold_factors = _phasors(np.outer(self._folds, self._slot_times))
        self._first_slots = np.unique(slot_tx, return_index=True)[1]
        sends = np.arange(layout.num_tx)[:, None] == slot_tx
        self._repeats = sends.sum(axis=1)
        self._averaging = (sends / self._repeats[:, None]).astype(np.complex64)  # [tx, slot]

    def compensate(
        self,
        readings: Readings,
        noise: np.ndarray,
        range_: np.ndarray,
        doppler: np.ndarray,
        expected: Expectation | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Snapshots [cell, tx, rx], their noise power, their range, and their unfolded velocity.

        `doppler` is in turns a loop, from -1/2 to 1/2.
        """
        waveform, slots = self._waveform, self._waveform.slots
        # Our phase convention is the conjugate of a positive beat frequency's.
        values = readings.values.reshape(len(noise), slots, readings.values.shape[1] // slots)
        aligned = values.conj() * _phasors(doppler[:, None] * self._slot_times)[:, :, None]
        # Folds that are a whole number of `slots` apart look alike: take the slowest.
        turns = (doppler[:, None] + self._folds + slots / 2) % slots - slots / 2

        handicap = fold_evidence.speed_cost(turns, waveform.loops)
        handicap += fold_evidence.walk_cost(turns, readings, waveform)
        handicap += self._repeat_cost(aligned, noise)
        handicap += fold_evidence.company_cost(turns, handicap)
        fold = self._best_fold(aligned, noise, range_, handicap)

        snapshots = self._averaging @ (aligned * self._fold_factors[fold][:, :, None])
        velocity = 2 * waveform.unambiguous_velocity * turns[np.arange(len(fold)), fold]
        return snapshots, noise / self._repeats.min(), range_, velocity

    def _best_fold(
        self, aligned: np.ndarray, noise: np.ndarray, range_: np.ndarray, handicap: np.ndarray
    ) -> np.ndarray:
        """The array decides among the folds that the other evidence leaves open."""
        fold = handicap.argmin(axis=1)
        handicap = handicap - handicap.min(axis=1, keepdims=True)
        handicap[handicap > RULED_OUT] = np.inf
        unsure = np.flatnonzero(np.isfinite(handicap).sum(axis=1) > 1)
        if len(unsure) and len(self._first_slots) > 1:
            fold[unsure] = self._detector.best_correction(
                aligned[unsure][:, self._first_slots],
                noise[unsure],
                range_[unsure],
                self._fold_factors[:, self._first_slots],
                handicap[unsure],
            )
        return fold

    def _repeat_cost(self, aligned: np.ndarray, noise: np.ndarray) -> np.ndarray | float:
        """How much the slots of one TX disagree under each fold, in nats."""
        if self._repeats.max() == 1:
            return 0.0
        means = (self._averaging * self._fold_factors[:, None, :]) @ aligned[:, None]
        agreement = (np.abs(means) ** 2).sum(axis=-1) @ self._repeats
        # Folds that agree equally well differ by rounding, which must not outvote the array.
        best = agreement.max(axis=1, keepdims=True)
        return (best - agreement) / (noise[:, None] + 1e-3 * best)


def _phasors(turns: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * turns).astype(np.complex64)
