"""Runs of zeros, which stand for lost samples. Left in, they scatter a strong echo over the map."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ghost_filter.frontend.damage.echo_model import EchoModel
from ghost_filter.kernels.spectrum import ZERO_BLOCK

LEAST_RUN = 2 * ZERO_BLOCK - 1  # samples: so many hold a whole block, wherever they begin
STEP = 0.25  # by which the weakest echo that is filled in falls each round, in power
MAX_ROUNDS = 20


def find(cube: np.ndarray) -> np.ndarray | None:
    """Where a frame [loop, channel, sample] has runs, if it has any. A dead channel is none."""
    zero = cube == 0
    chirps = zero.sum(axis=2) >= LEAST_RUN
    runs = np.zeros(cube.shape, bool)
    inside = ndimage.minimum_filter1d(zero[chirps], LEAST_RUN, mode="constant")
    runs[chirps] = ndimage.maximum_filter1d(inside, LEAST_RUN)

    # Faint noise, rounded to integers, makes runs by chance.
    chance = (zero & ~runs).sum() / ((~runs).sum() + 1)
    runs[:, runs.all(axis=(0, 2))] = False
    return runs if runs.any() and chance**LEAST_RUN * cube.size < 0.01 else None


def fill(planes: np.ndarray, runs: np.ndarray) -> None:
    """Put the echoes into the `runs` of windowed `planes` [channel, loop, sample], in place.

    The strongest go first: runs that recur make copies of an echo, which fade as it is filled in.
    """
    model = EchoModel(planes.shape)
    for round_ in range(1, MAX_ROUNDS + 1):
        np.copyto(planes, model.fit(planes, STEP**round_), where=runs)
        if model.is_whole:
            break
