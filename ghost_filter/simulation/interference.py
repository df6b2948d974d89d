"""Another radar's chirps, as they cross ours."""

from __future__ import annotations

import numpy as np

from ghost_filter.layout import Layout
from ghost_filter.simulation.raw import NOISE_RMS


def with_bursts(
    cube: np.ndarray,
    layout: Layout,
    rng: np.random.Generator,
    share: float = 0.4,
    level_db: float = 30.0,
    length: int = 12,
) -> np.ndarray:
    """A frame [loop, slot, rx, sample] with a burst of `length` samples in a `share` of its chirps.

    The bursts lie `level_db` over the noise, come from one direction, and sweep the whole band.
    """
    chirps = cube.reshape(-1, *cube.shape[2:]).copy()
    hit = rng.choice(len(chirps), round(share * len(chirps)), replace=False)
    starts = rng.integers(0, cube.shape[3] - length + 1, len(hit))
    across = layout.rx[:, :1] / layout.wavelength * rng.uniform(-0.9, 0.9)
    sweep = (np.arange(length) - length / 2) ** 2 / (2 * length)
    for chirp, start in zip(hit, starts, strict=True):
        burst = np.exp(2j * np.pi * (across + sweep + rng.random()))
        chirps[chirp, :, start : start + length] += NOISE_RMS * 10 ** (level_db / 20) * burst
    return chirps.reshape(cube.shape)
