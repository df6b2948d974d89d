"""Runs of zeros, which stand for lost samples. Left in, they scatter a strong echo over the map."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ghost_filter.frontend.damage.echo_model import EchoModel

LEAST_RUN = 16  # samples
STEP = 0.25  # by which the weakest echo that is filled in falls each round, in power
MAX_ROUNDS = 20


def find(cube: np.ndarray) -> np.ndarray | None:
    """Where a frame [loop, channel, sample] has runs, if it has any. A dead channel is none."""
    probed = cube[..., ::LEAST_RUN].real == 0
    if not probed.any():
        return None
    # Integers are zero now and then by chance, but seldom several in a row.
    loop, channel, block = np.unravel_index(np.flatnonzero(probed), probed.shape)
    sample = block * LEAST_RUN
    before, after = (cube[loop, channel, (sample + step) % cube.shape[2]] == 0 for step in (-3, 3))
    chirps = np.zeros(cube.shape[:2], bool)
    suspect = (before | after) & (cube[loop, channel, sample] == 0)
    chirps[loop[suspect], channel[suspect]] = True
    if not chirps.any():
        return None

    zero = cube[chirps] == 0
    inside = ndimage.minimum_filter1d(zero, LEAST_RUN - 1, mode="constant")
    if not inside.any():
        return None
    runs = np.zeros(cube.shape, bool)
    runs[chirps] = ndimage.maximum_filter1d(inside, LEAST_RUN - 1)
    chance = ((cube == 0) & ~runs).sum() / ((~runs).sum() + 1)
    runs[:, runs.all(axis=(0, 2))] = False
    return runs if runs.any() and chance ** (LEAST_RUN - 1) * cube.size < 0.01 else None


def fill(planes: np.ndarray, runs: np.ndarray) -> None:
    """Put the echoes into the `runs` of windowed `planes` [channel, loop, sample], in place.

    The strongest go first: runs that recur make copies of an echo, which fade as it is filled in.
    """
    model = EchoModel(planes.shape)
    for round_ in range(1, MAX_ROUNDS + 1):
        np.copyto(planes, model.fit(planes, STEP**round_), where=runs)
        if model.is_whole:
            break
