"""A receiver's I and Q never match exactly, so each echo has a faint conjugate image.

The image lies at minus the echo's beat frequency, which is near the far end of the range axis.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.frontend.window import NEIGHBOURS, peak_offset

MOST_IMAGE = 0.02  # of the echo's power
SAME_PLACE = 0.5  # bins
MISFIT_SHARE = 0.1  # of the image's power


def are_images(
    spectrum: RangeDoppler, power: np.ndarray, peaks: Peaks, num_rx: int, shifts: ArrayLike = 0.0
) -> np.ndarray:
    """Which `peaks` are images. With Doppler division, their lines lie `shifts` bins from them."""
    lines = peaks.places[:, None] + np.reshape(shifts, (-1, 1)) * [1, 0]
    rows, columns = np.moveaxis(np.rint(-lines).astype(int) % power.shape, -1, 0)
    images = MOST_IMAGE * power[rows, columns].mean(axis=1) > peaks.power - peaks.noise
    which = np.flatnonzero(images)
    if not len(which):
        return images

    # A real echo may lie there too. An image mirrors the top of a peak, ...
    rows, columns = rows[which, :, None], columns[which, :, None]
    across = (
        power[(rows + NEIGHBOURS) % len(power), columns],
        power[rows, (columns + NEIGHBOURS) % power.shape[1]],
    )
    tops = np.column_stack([peak_offset(np.sqrt(line.sum(axis=1)), 1.5) for line in across])
    mirrored = (np.rint(lines[which]) - lines[which]).mean(axis=1)
    on_peak = (np.abs(tops - mirrored) < SAME_PLACE).all(axis=1)

    # ... and has its conjugate values, times a factor for each receiver.
    places, shape = peaks.places[which], (len(which), -1, num_rx)
    values = spectrum.values_at(places, shifts).reshape(shape).astype(complex)
    source = spectrum.values_at(-places, np.negative(shifts)).reshape(shape).astype(complex)
    fitted = np.abs((values * source).sum(axis=1)) ** 2 / (
        (np.abs(source) ** 2).sum(axis=1) + 1e-300
    )
    energy, spare = (np.abs(values) ** 2).sum(axis=(1, 2)), values[0].size - num_rx
    allowed = MISFIT_SHARE * energy + (spare + 3 * np.sqrt(spare)) * peaks.noise[which]
    images[which] = on_peak & (energy - fitted.sum(axis=1) <= allowed)
    return images
