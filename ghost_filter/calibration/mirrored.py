"""Lone cells that hold a target and its mirror image.

Beside a large near mirror an echo goes out by either way and comes back by either. That is an outer
product of a TX and an RX vector, as one path is, but each is a sum of the same two plane waves.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.calibration.lone_cells import LoneCells
from ghost_filter.calibration.strong_cells import sine_grid
from ghost_filter.numerics import phasors

MIN_ANTENNAS = 4  # on each side: two waves fit fewer whatever their errors
ROUNDS = 5


def two_wave_shares(lone: LoneCells) -> np.ndarray:
    """For each cell, what two directions explain of the side that they fit worse."""
    positions = lone.aperture.tx, lone.aperture.rx
    sines, rows = sine_grid(*positions), np.arange(len(lone))
    waves = [phasors(-np.outer(side, sines)) / np.float32(np.sqrt(len(side))) for side in positions]
    vectors = np.hsplit(lone.flattened(), [len(positions[0])])
    matches = [side @ wave for side, wave in zip(vectors, waves, strict=True)]

    # Hold one direction and seek the other, in turn.
    held = np.abs(matches[0] * matches[1]).argmax(axis=1)
    for _ in range(ROUNDS):
        shares = []
        for match, wave in zip(matches, waves, strict=True):
            first, likeness = match[rows, held][:, None], wave[:, held].conj().T @ wave
            apart = np.maximum(1 - np.abs(likeness) ** 2, 1e-3)
            shares.append(np.abs(first) ** 2 + np.abs(match - first * likeness) ** 2 / apart)
        held = (shares[0] * shares[1]).argmax(axis=1)
    return np.minimum(*shares)[rows, held]
