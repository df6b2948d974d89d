"""Small random problems for the kernels."""

from dataclasses import replace

import numpy as np

from ghost_filter.kernels.batch import Grid, Models, Observations

WIDTH = 6


def problem(seed, count=11, num_tx=5, num_rx=7, errors=True, dtype=complex, lattice=False):
    """Cells of up to six strong paths, and models whose sines lie a little off the truth."""
    rng = np.random.default_rng(seed)
    tx, rx = (np.cumsum(rng.uniform(0.4, 1.1, size)) for size in (num_tx, num_rx))
    if lattice:  # some antennas then lie opposite each other, and some channels coincide
        tx, rx = np.ceil(tx * 4) / 4, np.ceil(rx * 4) / 4
    tx, rx = tx - tx.mean(), rx - rx.mean()
    order = rng.integers(0, min(WIDTH, num_tx * num_rx // 3) + 1, count)
    slots = rng.permuted(np.tile(np.linspace(-0.75, 0.75, WIDTH), (count, 1)), axis=1)
    truth = Models(np.arange(count), rng.integers(0, order // 2 + 1), order, slots)
    arrivals = np.take_along_axis(slots, truth.arrival_index, axis=1)
    turns = slots[..., None, None] * tx[:, None] + arrivals[..., None, None] * rx
    amplitudes = 4 * truth.is_used * np.exp(2j * np.pi * rng.random(slots.shape))
    snapshots = np.einsum("cp,cptr->ctr", amplitudes, np.exp(2j * np.pi * turns))
    snapshots += rng.normal(0, 0.7, (*snapshots.shape, 2)) @ [1, 1j]
    observed = Observations(
        snapshots.astype(dtype),
        tx,
        rx,
        curvature=rng.uniform(0, 2e-3, count),
        ridge=rng.uniform(1e-4, 1e-2, count),
        error_variance=rng.uniform(1e-3, 1e-2, count) if errors else None,
    )
    start = (slots + rng.normal(0, 0.01, slots.shape)) * truth.is_used
    return observed, replace(truth, sines=start)


def grid_with(**settings):
    grid = Grid.mirrored(np.linspace(0, 1, 16))
    return replace(grid, weights=np.linspace(0.7, 1, len(grid.sines)), **settings)
