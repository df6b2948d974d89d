"""Echoes within a few bins of each other, which only their snapshots tell apart.

The snapshot of a peak stands for its direction, so none of this depends on the layout, on its
calibration, or on the Doppler ambiguity.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.cfar import Peaks, couples
from ghost_filter.frontend.window import MAIN_LOBE, sidelobe_power
from ghost_filter.kernels.cell_values import cell_values
from ghost_filter.kernels.neighbours import LeakLimits, neighbour_kernels

BLUR = 0.5  # bins: how far motion and a target's extent widen its lobes
STRAY = 1e-3  # of what a peak spills: the part that is unlike its snapshot, as the band is wide
LEAST_LEAK = 4.0  # times the noise, with the array gain: less makes no point
LIMITS = LeakLimits(likeness=0.5, misfit=0.2)

_STEPS = np.arange(-MAIN_LOBE, MAIN_LOBE + 1)


def unexplained(spectrum: np.ndarray, power: np.ndarray, peaks: Peaks) -> np.ndarray:
    """The map `power` [Doppler, range] less the main lobes of the peaks' own echoes.

    A bin loses what it holds of a peak's snapshot, but no more than that peak can spill there.
    """
    lobes = _spill(np.abs(_STEPS - peaks.offsets[:, :, None])) * np.sqrt(peaks.power)[:, None, None]
    return neighbour_kernels().without_lobes(spectrum, power.T, peaks.bins, lobes, STRAY).T


def separated(
    values: np.ndarray, noise: np.ndarray, peaks: Peaks, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The `values` [peak, slot, rx] less their neighbours' echoes, and their new noise power.

    Each echo then makes a point in its own cell alone. `shape` is that of the map.
    """
    victim, source, apart = couples(peaks, shape)
    energy = cell_values().energy(values)
    leak = _spill(apart).prod(axis=1) * energy[source]
    stray = STRAY * np.bincount(victim, leak, len(noise)) / np.prod(values.shape[1:])

    # The strongest source comes first: it is nearly clean, and cleans the next.
    order = (leak > LEAST_LEAK * noise[victim]).nonzero()[0]
    order = order[np.lexsort((-leak[order], -energy[source[order]]))]
    leaks = victim[order], source[order], leak[order]
    return neighbour_kernels().without_leaks(values, noise, *leaks, LIMITS), noise + stray


def _spill(distance: np.ndarray) -> np.ndarray:
    return sidelobe_power(np.maximum(distance - BLUR, 0))
