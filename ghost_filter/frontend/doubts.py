"""What the frames so far say against a radar's settings.

A scene can look like a wrong setting now and then, but not for long. So a doubt stands only while
more than a third of the frames that were checked for it have raised it.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ghost_filter.frontend import frame_checks, waveform_checks
from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.damage import noisy_channels
from ghost_filter.frontend.damage.mender import Mended
from ghost_filter.frontend.waveform import Waveform

FIRST_FRAMES = 3  # are all held against the waveform, which costs time; then one in so many:
CHECK_EVERY = 16


class Doubts:
    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self._frames = self._checked = 0
        self._orders: Counter[str] = Counter()
        self._mismatches: Counter[str] = Counter()
        self._mismatch: list[str] = []
        self._checks_next = False

    def update(
        self, received: np.ndarray, frame: Mended, peaks: Peaks, snapshots: np.ndarray
    ) -> tuple[list[str], list[str]]:
        """The doubt that makes the snapshots worthless, if there is one, and the others."""
        waveform = self._waveform
        due = self._frames < FIRST_FRAMES or self._frames % CHECK_EVERY == 0
        self._frames += 1
        if due or self._checks_next:
            self._check_waveform(received, frame, peaks, snapshots)
        if self._mismatch:
            return self._mismatch, []

        orders = []
        if np.iscomplexobj(received):
            orders = frame_checks.order_warnings(frame.power, peaks)
        self._orders.update(orders)
        doubts = [doubt for doubt in orders if 3 * self._orders[doubt] > self._frames]
        return [], doubts + noisy_channels.warnings(frame.noise_ratios, waveform.slots)

    def _check_waveform(
        self, received: np.ndarray, frame: Mended, peaks: Peaks, snapshots: np.ndarray
    ) -> None:
        waveform = self._waveform
        found = waveform_checks.bits_warning(received, waveform.adc_bits)
        if not found and waveform.tx_doppler_shift:
            found = waveform_checks.shifts_warning(snapshots, peaks.noise)
        elif not found:
            found = waveform_checks.slots_warning(frame.cube, frame.power, waveform)
        self._checked += 1
        self._mismatches.update([found] if found else [])
        likeliest = self._mismatches.most_common(1)
        self._mismatch = [doubt for doubt, count in likeliest if 3 * count > self._checked]
        self._checks_next = bool(found or self._mismatch)
