"""A loop's slots, and the phase that each Doppler ambiguity leaves across them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.detection.detector import Detector
from ghost_filter.detection.hypotheses import Corrections
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors


class AmbiguousCells(NamedTuple):
    """Peaks whose wrapped Doppler has been taken out of their slots."""

    values: np.ndarray  # [cell, slot, rx]
    noise: np.ndarray
    range: np.ndarray
    velocities: np.ndarray  # [cell, ambiguity]

    def take(self, rows: np.ndarray) -> AmbiguousCells:
        return AmbiguousCells(*(column[rows] for column in self))


class Slots:
    """Works on the values of `AmbiguousCells`."""

    def __init__(self, layout: Layout, slot_tx: np.ndarray, ambiguities: int) -> None:
        self.detector = Detector(layout)
        self.times = np.arange(len(slot_tx)) / len(slot_tx)  # in loops
        self._slot_tx = slot_tx
        self._factors = phasors(np.outer(np.arange(ambiguities), self.times))  # [ambiguity, slot]
        self._first = np.unique(slot_tx, return_index=True)[1]
        sends = np.arange(layout.num_tx)[:, None] == slot_tx
        self.repeats = sends.sum(axis=1)
        self._averaging = (sends / self.repeats[:, None]).astype(np.complex64)  # [tx, slot]

    def snapshots(self, values: np.ndarray, ambiguity: np.ndarray) -> np.ndarray:
        """[cell, tx, rx], as if all TX had sent at one instant."""
        return self._averaging @ (values * self._factors[ambiguity][:, :, None])

    def plane_waves(self, sine: np.ndarray, ambiguity: np.ndarray) -> np.ndarray:
        """The values that a direct path would give, with the hardware's gains."""
        layout, azimuth = self.detector.layout, np.arcsin(np.minimum(np.maximum(sine, -1), 1))
        waves = layout.steering(azimuth, azimuth)
        waves = waves if layout.gains is None else waves * layout.gains
        waves = waves.conj() if layout.conjugate else waves
        return waves[:, self._slot_tx] * self._factors[ambiguity].conj()[:, :, None]

    def fit(
        self, values: np.ndarray, noise: np.ndarray, range_: np.ndarray, tried: np.ndarray
    ) -> Corrections:
        """Fit the array under the ambiguities marked in `tried` [cell, ambiguity]."""
        detector = self.detector
        layout, aperture = detector.layout, detector.aperture
        frame = PreparedCells(layout, aperture, values[:, self._first], noise, range_)
        factors = self._factors[:, self._first[aperture.tx_index]]
        factors = factors.conj() if layout.conjugate else factors
        return Corrections(detector.robust, frame, factors, tried)

    def disagreement(self, values: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """How much the slots of one TX differ under each ambiguity, as a cost [cell, ambiguity]."""
        if self.repeats.max() == 1:
            return np.zeros((1, 1))
        means = (self._averaging * self._factors[:, None, :]) @ values[:, None]
        agreement = (np.abs(means) ** 2).sum(axis=-1) @ self.repeats
        # Those that agree equally well differ by rounding, which must not outvote the array.
        best = agreement.max(axis=1, keepdims=True)
        return (best - agreement) / (noise[:, None] + 1e-3 * best)
