"""Signs that a raw frame is damaged, or was read in the wrong sample order."""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.cfar import Peaks

INCOMPLETE = "the raw frame is incomplete, so its cells stay untested: packets were lost"
SATURATED = "the ADC is saturated, so the frame's cells stay untested: lower the RX gain"
TURNED_AROUND = (
    "nearly all echoes lie in the far half of the range axis, as they do when I and Q are "
    "swapped: check sample_order (iiqq or qqii; sampleSwap of adcbufCfg in a .cfg file)"
)
MIRRORED = (
    "the strongest echoes each have a mirror image in the spectrum, as they do when the words "
    "are paired wrongly: check sample_order (iq, iiqq, iiiiqqqq or real)"
)

PROBED_LOOPS = 2
CLIPPED_SHARE = 1e-3
ZERO_RUN = 16  # samples
IMAGE_SHARE = 0.02  # of a peak's power; a real receiver's I/Q imbalance leaves far less
MIN_FAR_PEAKS = 3


def has_gaps(cube: np.ndarray) -> bool:
    """Whether chirps [loop, channel, sample] begin with the zeros that stand for a lost packet."""
    if cube[..., 0].all():
        return False
    blank = ~cube[..., :ZERO_RUN].any(axis=-1)
    return bool((blank.any(axis=0) & ~blank.all(axis=0)).any())


def is_saturated(cube: np.ndarray) -> bool:
    """Whether samples pile up at their largest value. Every loop is alike, so a few will do."""
    loops = (np.arange(PROBED_LOOPS) * 2 + 1) * len(cube) // (2 * PROBED_LOOPS)
    sizes = np.abs(cube[loops].view(np.float32))
    rail = sizes.max()
    at_rail = np.count_nonzero(sizes >= 0.9999 * rail)
    if at_rail <= max(CLIPPED_SHARE * sizes.size, 8):
        return False
    # A clean sine also lingers near its top, and faint noise has only a few values to take.
    just_below = np.count_nonzero(sizes >= 0.999 * rail) - at_rail
    further_below = np.count_nonzero(sizes >= 0.9 * rail) - at_rail
    return bool(at_rail > 2 * just_below and further_below > 0)


def order_warnings(power: np.ndarray, peaks: Peaks) -> list[str]:
    """What the map [Doppler, range] of complex samples says against their order."""
    if not len(peaks.power):
        return []
    loops, ranges = power.shape
    strongest = peaks[np.argsort(-peaks.power)[:3]]
    rows, columns = strongest.bins.T
    # Mixing up I and Q words mirrors Doppler, and mirrors range about zero or about its middle.
    images = np.maximum(
        *(power[-rows % loops, (end - columns) % ranges] for end in (0, ranges // 2))
    )
    if (images > IMAGE_SHARE * strongest.power + 2 * strongest.noise).all():
        return [MIRRORED]
    far = peaks.bins[:, 1] > ranges / 2
    far_power = peaks.power[far].sum() / peaks.power.sum()
    if far.sum() >= MIN_FAR_PEAKS and far.mean() > 0.75 and far_power > 0.95:
        return [TURNED_AROUND]
    return []
