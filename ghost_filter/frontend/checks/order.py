"""Signs that a raw frame was read in the wrong sample order."""

from __future__ import annotations

import numpy as np

from ghost_filter.frontend.cfar import Peaks

TURNED_AROUND = (
    "the range axis seems turned around, with the strong echoes far away, as when I and Q are "
    "swapped: check sample_order (iiqq or qqii; sampleSwap of adcbufCfg in a .cfg file)"
)
MIRRORED = (
    "the strongest echoes have mirror images in the spectrum, as they do when the words "
    "are paired wrongly: check sample_order (iq, iiqq, iiiiqqqq or real)"
)
OF_THE_ORDER = (TURNED_AROUND, MIRRORED)

IMAGE_SHARE = 0.03  # of a peak's power; a real receiver's I/Q imbalance leaves far less
PROBED_PEAKS = 9
PEAK_REACH = 3  # bins
MOST_IMAGED = 0.75
MIN_FAR_PEAKS = 3
FAR_CENTRE = 0.6  # of the range axis, for the centre of the echoes' power
LEAST_RISE = 4.0  # dB from the nearest echo to the farthest
RISE_DEVIATIONS = 1.3
SCALLOPING = 5.6  # dB that a peak's bin lacks, for each squared bin of its offset


def order_warnings(power: np.ndarray, peaks: Peaks) -> list[str]:
    """What the map [Doppler, range] of complex samples says against their order."""
    if not len(peaks.power):
        return []
    if _is_mirrored(power, peaks[np.argsort(-peaks.power)[:PROBED_PEAKS]]):
        return [MIRRORED]
    return [TURNED_AROUND] if _is_turned_around(power, peaks) else []


def _is_mirrored(power: np.ndarray, strongest: Peaks) -> bool:
    """Mixing up I and Q words copies the spectrum: mirrored, shifted by half of it, or both.

    It copies every echo in the same way, whereas in a crowded map some find a match by chance.
    """
    size = np.array(power.shape)
    signs, shifts = [[[-1]], [[-1]], [[1]]], [[[0, 0]], [[0, size[1] // 2]], [[0, size[1] // 2]]]
    places = (strongest.bins * signs + shifts) % size
    images = power[places[..., 0], places[..., 1]]
    imaged = images - 2 * strongest.noise > IMAGE_SHARE * strongest.power

    # A copy that would fall on the echo itself, or on the antennas' coupling, shows nothing.
    def near(apart: np.ndarray) -> np.ndarray:
        return ((apart + PEAK_REACH) % size <= 2 * PEAK_REACH).all(axis=-1)

    telling = ~near(places - strongest.bins) & ~near(places)
    least = np.maximum(MOST_IMAGED * telling.sum(axis=1), 1)
    return bool(((imaged & telling).sum(axis=1) > least).any())


def _is_turned_around(power: np.ndarray, peaks: Peaks) -> bool:
    """The antennas' coupling lies just above zero range, and the strong echoes lie near.

    Swapped I and Q give just the signal of a mirrored scene, so only the levels can tell.
    """
    at_zero, above, below = power[0, 0], power[0, 1:4].sum(), power[0, -3:].sum()
    coupled = at_zero > max(100 * peaks.noise.min(), (above + below) / 100)
    if coupled and max(above, below) > 4 * min(above, below):
        return bool(below > above)
    far = peaks.bins[:, 1] > power.shape[1] / 2
    far_power = peaks.power[far].sum() / peaks.power.sum()
    if far.sum() >= MIN_FAR_PEAKS and far.mean() > 0.7 and far_power > 0.9:
        return True
    ranges = peaks.places[:, 1] / power.shape[1]
    levels = 10 * np.log10(peaks.power) + SCALLOPING * (peaks.offsets**2).sum(axis=1)
    return bool(np.average(ranges, weights=peaks.power) > FAR_CENTRE and _rises(ranges, levels))


def _rises(ranges: np.ndarray, levels: np.ndarray) -> bool:
    """Whether echoes grow with range, by a line through them, though they should fade."""
    if len(ranges) <= MIN_FAR_PEAKS or np.ptp(ranges) < 1 - FAR_CENTRE:
        return False
    ranges, levels = ranges - ranges.mean(), levels - levels.mean()
    slope = ranges @ levels / (ranges @ ranges)
    variance = ((levels - slope * ranges) ** 2).sum() / (len(ranges) - 2) / (ranges @ ranges)
    return bool(slope > max(RISE_DEVIATIONS * np.sqrt(variance), LEAST_RISE / np.ptp(ranges)))
