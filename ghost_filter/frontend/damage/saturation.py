"""Samples that the ADC has clipped. They cannot be mended."""

from __future__ import annotations

import numpy as np

PROBED_LOOPS = 2
CLIPPED_SHARE = 1e-3


def is_saturated(cube: np.ndarray, bursts: np.ndarray | None = None) -> bool:
    """Whether samples pile up at their largest value. Every loop is alike, so a few will do."""
    loops = (np.arange(PROBED_LOOPS) * 2 + 1) * len(cube) // (2 * PROBED_LOOPS)
    probed = cube[loops]
    if bursts is not None:
        # They may clip, and those at a chirp's ends, which the window hides, are not found.
        clear = ~bursts[:, loops].transpose(1, 0, 2).repeat(cube.shape[1] // len(bursts), axis=1)
        probed = (probed * clear)[..., cube.shape[2] // 8 : -(cube.shape[2] // 8)].copy()
    sizes = np.abs(probed.view(np.float32))
    rail = sizes.max()
    at_rail = np.count_nonzero(sizes >= 0.9999 * rail)
    if at_rail <= max(CLIPPED_SHARE * sizes.size, 8):
        return False
    # A clean sine also lingers near its top, and faint noise has only a few values to take.
    just_below = np.count_nonzero(sizes >= 0.999 * rail) - at_rail
    further_below = np.count_nonzero(sizes >= 0.9 * rail) - at_rail
    return bool(at_rail > 2 * just_below and further_below > 0)
