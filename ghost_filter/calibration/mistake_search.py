"""When the running filter looks for a mistake in the layout, and in which cells."""

from __future__ import annotations

import numpy as np

from ghost_filter.calibration.antenna_faults import conjugated_antenna, slots_alike
from ghost_filter.calibration.causes import Evidence, presets_of_size
from ghost_filter.calibration.steps import Steps
from ghost_filter.calibration.strong_cells import DopplerAmbiguity, StrongCells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.frontend import Waveform
from ghost_filter.layout import Layout

SEARCHED_CELLS = 48
MAX_REST = 32  # reviews between two searches
MANY_UNWRAPPED = 0.2  # of the strong cells


class MistakeSearch:
    """A search is costly and a mistake does not come and go, so each rests longer than the last.

    Give the `waveform` where the front end chooses among Doppler ambiguities.
    """

    def __init__(self, layout: Layout, aperture: Aperture, waveform: Waveform | None) -> None:
        self._layout, self._aperture = layout, aperture
        self._ambiguity = DopplerAmbiguity.of(layout, waveform)
        presets_of_size(layout.num_tx, layout.num_rx)  # so that no frame waits for them
        self._mistake: str | None = None
        self._rest = self._rested = 0
        self._misfits = False

    def update(self, cells: StrongCells, misfits: bool, in_doubt: bool) -> Steps[str | None]:
        """The mistake that remains after this review. Cells in doubt may yet be sound."""
        if misfits and not self._misfits:
            self._rest = 0
        self._misfits, self._rested = misfits, self._rested + 1
        cells = cells.take(slice(-SEARCHED_CELLS, None))
        slow = self._wrapped_back(cells)
        if not (misfits or in_doubt or slow):
            self._mistake, self._rest = None, max(self._rest - 1, 0)
        elif self._rested >= self._rest:
            found = (yield from self._among(cells)) if misfits or in_doubt else None
            if slow and not found:
                evidence = Evidence(self._layout, slow, self._aperture)
                found = slots_alike(slow) or (yield from evidence.search(order_only=True))
            self._mistake = found or (self._mistake if misfits else None)
            self._rest, self._rested = min(3 * self._rest or 2, MAX_REST), 0
        return self._mistake

    def _among(self, cells: StrongCells) -> Steps[str | None]:
        evidence = Evidence(self._layout, cells, self._aperture)
        yield None
        return (
            conjugated_antenna(cells)
            or (None if evidence.fits.mean() > 0.75 else slots_alike(cells))
            or (yield from evidence.search())
        )

    def _wrapped_back(self, cells: StrongCells) -> StrongCells | None:
        """The cells at their slowest velocity, if many were unwrapped.

        The front end takes the ambiguity that fits the layout best, which can hide a mistake.
        """
        if self._ambiguity is None:
            return None
        wraps = np.rint(cells.velocity / self._ambiguity.span)
        is_common = np.count_nonzero(wraps) >= MANY_UNWRAPPED * len(wraps)
        return cells.moved(self._ambiguity, -wraps) if is_common else None
