"""Whether the noise power that cells state is the one that their snapshots show."""

from __future__ import annotations

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.noise import estimate_noise

FAR_OFF = 6.0  # times too high or too low
NOISELESS = 1e-7  # of the cells' power: such data are synthetic
PROBED_CELLS, MIN_CELLS = 16, 6  # the weakest, where paths leave the noise most room
MIN_ANTENNAS = 2
CHECKS, PAUSE = 3, 64  # so many must agree; frames between two while nothing is in question

_ADVICE = (
    "It must be the variance of one complex channel, in the units of the snapshots squared. "
    "Leave it out to have it estimated."
)


class NoiseCheck:
    """Each of the `warnings` keeps its text for as long as it stands."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._wait = self._against = 0  # frames; checks in a row that contradict the warnings

    def update(self, cells: Cells) -> None:
        """The cells must be well formed."""
        self._wait -= 1
        if cells.noise_power is None:
            self.warnings, self._wait = [], 0
        elif self._wait <= 0 and (ratio := _stated_over_shown(cells.snapshots, cells.noise_power)):
            is_off = not 1 / FAR_OFF < ratio < FAR_OFF
            self._against = self._against + 1 if is_off != bool(self.warnings) else 0
            if self._against == CHECKS:
                self.warnings, self._against = [_describe(ratio)] if is_off else [], 0
            self._wait = 0 if self._against else PAUSE


def _stated_over_shown(snapshots: np.ndarray, noise_power: np.ndarray | float) -> float | None:
    snapshots = np.asarray(snapshots)
    if len(snapshots) < MIN_CELLS or min(snapshots.shape[1:]) < MIN_ANTENNAS:
        return None
    stated = np.broadcast_to(np.ravel(noise_power), len(snapshots)).astype(float)
    with np.errstate(all="ignore"):
        power = (np.abs(snapshots) ** 2).mean(axis=(1, 2)) / stated
    usable = np.flatnonzero((power > 1e-30) & (power < 1e30) & (stated > 0))
    probed = usable[power[usable].argsort()[:PROBED_CELLS]]
    if len(probed) < MIN_CELLS:
        return None
    shown = estimate_noise(snapshots[probed] / np.sqrt(stated[probed])[:, None, None])
    return 1 / shown if shown > NOISELESS * np.median(power[probed]) else 1.0


def _describe(ratio: float) -> str:
    factor, way = (ratio, "high") if ratio > 1 else (1 / ratio, "low")
    rounded = float(f"{factor:.1g}")
    return f"The cells' `noise_power` seems about {rounded:g} times too {way}. {_ADVICE}"
