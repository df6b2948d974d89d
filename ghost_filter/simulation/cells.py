"""Random cells with known paths, as in the paper's experiments."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.layout import ChannelError, Layout

IDEAL = ChannelError(0.0, 0.0)
MAX_AZIMUTH = math.radians(60)


@dataclass(frozen=True, eq=False)
class Trials:
    """Snapshots in noise of power one, and the azimuths of their paths."""

    snapshots: np.ndarray  # [cell, tx, rx]
    direct: np.ndarray  # [cell, path]
    pairs: np.ndarray  # [cell, pair, 2]


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Circular Gaussian values of power one."""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / math.sqrt(2)


def channel_gains(
    layout: Layout, error: ChannelError, rng: np.random.Generator, count: int
) -> np.ndarray:
    """The responses [radar, tx, rx] of `count` radars with random errors on each antenna."""
    shape = (count, layout.num_tx + layout.num_rx)
    antennas = np.exp(
        math.sqrt(error.gain_variance) * rng.standard_normal(shape)
        + 1j * math.sqrt(error.phase_variance) * rng.standard_normal(shape)
    )
    return antennas[:, : layout.num_tx, None] * antennas[:, None, layout.num_tx :]


def draw_trials(
    layout: Layout,
    rng: np.random.Generator,
    count: int,
    *,
    num_direct: int = 1,
    num_pairs: int = 0,
    direct_snr_db: float = 20.0,
    leg_snr_db: float = 20.0,
    rayleigh_direct: bool = True,
    rayleigh_legs: bool = False,
    error: ChannelError = IDEAL,
    max_azimuth: float = MAX_AZIMUTH,
) -> Trials:
    """Far paths at uniform azimuths, with channel errors drawn anew for every cell.

    Amplitudes that are not Rayleigh have exactly the stated SNR, and a random phase.
    """

    def amplitudes(paths: int, snr_db: float, rayleigh: bool) -> np.ndarray:
        values = complex_normal(rng, (count, paths))
        level = math.sqrt(10 ** (snr_db / 10) / (layout.num_tx * layout.num_rx))
        return level * (values if rayleigh else values / np.abs(values))

    direct = rng.uniform(-max_azimuth, max_azimuth, (count, num_direct))
    pairs = rng.uniform(-max_azimuth, max_azimuth, (count, num_pairs, 2))
    dod = np.hstack([direct, pairs[..., 0], pairs[..., 1]])
    doa = np.hstack([direct, pairs[..., 1], pairs[..., 0]])
    amplitude = np.hstack(
        [
            amplitudes(num_direct, direct_snr_db, rayleigh_direct),
            amplitudes(2 * num_pairs, leg_snr_db, rayleigh_legs),
        ]
    )
    echo = np.einsum("cp,cptr->ctr", amplitude, layout.steering(dod, doa))
    echo *= channel_gains(layout, error, rng, count)
    return Trials(echo + complex_normal(rng, echo.shape), direct, pairs)


def standard_frame(layout: Layout, rng: np.random.Generator, count: int = 512) -> Cells:
    """The benchmarks' frame: 80% of cells hold one target, 10% two, 10% a target and a pair."""
    tenth = round(count / 10)
    groups = [
        draw_trials(
            layout,
            rng,
            size,
            num_direct=num_direct,
            num_pairs=num_pairs,
            direct_snr_db=25,
            error=ChannelError(),
        ).snapshots
        for size, num_direct, num_pairs in [(count - 2 * tenth, 1, 0), (tenth, 2, 0), (tenth, 1, 1)]
    ]
    snapshots = rng.permutation(np.concatenate(groups)).astype(np.complex64)
    return Cells(snapshots, rng.uniform(20, 150, count), rng.uniform(-20, 20, count), 1.0)
