"""What the frames so far say against a radar's settings.

A scene can look like a wrong setting now and then, but not for long. So a doubt stands only while
more than a third of the frames that were checked for it have raised it.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.checks.order import OF_THE_ORDER, order_warnings
from ghost_filter.frontend.checks.slots import slots_warning
from ghost_filter.frontend.checks.words import bits_warning
from ghost_filter.frontend.damage.mender import Mended
from ghost_filter.frontend.doppler_division import shifts_warning
from ghost_filter.layout import Layout
from ghost_filter.waveform import Waveform

FIRST_FRAMES = 3  # are all checked, which costs time; then one in so many:
CHECK_EVERY = 16


class Doubts:
    def __init__(self, layout: Layout, waveform: Waveform, slot_tx: np.ndarray) -> None:
        self._layout, self._waveform, self._slot_tx = layout, waveform, slot_tx
        self._frames = self._checked = 0
        self._raised: Counter[str] = Counter()
        self._is_in_doubt = False

    def update(
        self, received: np.ndarray, frame: Mended, peaks: Peaks, snapshots: np.ndarray
    ) -> tuple[list[str], list[str]]:
        """The doubt that makes the snapshots worthless, if there is one, and those of the order."""
        due = self._frames < FIRST_FRAMES or self._frames % CHECK_EVERY == 0
        self._frames += 1
        if not (due or self._is_in_doubt):
            return [], []
        mismatch = self._mismatch(received, frame, peaks, snapshots)
        orders = order_warnings(frame.power, peaks) if np.iscomplexobj(received) else []
        self._checked += 1
        self._raised.update([mismatch] if mismatch else orders)
        lasting = [doubt for doubt, n in self._raised.most_common() if 3 * n > self._checked]
        self._is_in_doubt = bool(mismatch or orders or lasting)

        # A frame that is cut in the wrong place can hide a mismatch, so that one outlasts it.
        mismatches = [doubt for doubt in lasting if doubt not in OF_THE_ORDER]
        return mismatches[:1], [doubt for doubt in orders if doubt in lasting and not mismatches]

    def _mismatch(
        self, received: np.ndarray, frame: Mended, peaks: Peaks, snapshots: np.ndarray
    ) -> str | None:
        if found := bits_warning(received, self._waveform.adc_bits):
            return found
        if self._waveform.tx_doppler_shift:
            return shifts_warning(snapshots, peaks.noise)
        return slots_warning(frame.cube, frame.power, self._layout, self._slot_tx)
