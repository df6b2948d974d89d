"""How well a layout suits a recording. Many arrays have the same numbers of TX and RX."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ghost_filter.calibration.wavefront import flatten
from ghost_filter.cells import Cells
from ghost_filter.layout import Layout

_CELLS_A_FRAME = 20
_ELEVATIONS = np.radians(np.arange(-20, 21, 4))
_SINES_A_WAVELENGTH = 16  # of the array's width: eight steps to a beamwidth


def explained_share(layout: Layout, frames: Iterable[Cells]) -> float | None:
    """The share of a strong cell's energy that one direct path explains; None without cells.

    It is the upper quartile over the cells, as others hold ghosts or several targets.
    """
    strong = [_strongest(layout, cells) for cells in frames if len(cells)]
    if not sum(map(len, strong)):
        return None
    snapshots = np.concatenate(strong)
    width = (np.ptp(layout.tx[:, 0]) + np.ptp(layout.rx[:, 0])) / layout.wavelength
    azimuths = np.arcsin(np.linspace(-1, 1, round(_SINES_A_WAVELENGTH * (width + 4))))
    has_height = np.ptp(layout.tx[:, 1]) + np.ptp(layout.rx[:, 1]) > 0
    best = np.zeros(len(snapshots))
    for elevation in _ELEVATIONS if has_height else [0.0]:
        waves = layout.steering(azimuths, azimuths, elevation).reshape(len(azimuths), -1)
        best = np.maximum(best, np.abs(snapshots @ waves.conj().T).max(axis=1) ** 2)
    return float(np.quantile(best, 0.75)) / layout.channels


def _strongest(layout: Layout, cells: Cells) -> np.ndarray:
    """As [cell, channel], each of energy one."""
    with np.errstate(all="ignore"):
        snapshots = layout.correct(cells.snapshots + 0j) * flatten(layout, cells.range)
        snapshots = snapshots.reshape(len(cells), -1)
        norm = np.linalg.norm(snapshots, axis=1)
    usable = np.flatnonzero(np.isfinite(norm) & (norm > 0))
    chosen = usable[np.argsort(-norm[usable])[:_CELLS_A_FRAME]]
    return snapshots[chosen] / norm[chosen, None]
