"""Other orders in which a driver may send the channels of the virtual array."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from ghost_filter.calibration.strong_cells import beam
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors

MOST_TRIED = 24  # orders of one side, where those of both are all tried


def usual_orders(layout: Layout) -> Iterator[tuple[str, np.ndarray]]:
    """How the channels come, and which of the layout's flat channels each then is."""
    channels = np.arange(layout.channels).reshape(layout.num_tx, layout.num_rx)
    across = np.add.outer(layout.tx[:, 0], layout.rx[:, 0]).ravel() / layout.wavelength
    by_position = np.argsort(across.round(3), kind="stable")
    tried = {channels.tobytes()}
    for name, order in (
        ("as [rx][tx]", channels.T.ravel()),
        ("as a [tx][rx] that was read as [rx][tx] and transposed", np.argsort(channels.T.ravel())),
        ("sorted by virtual position, from right to left", by_position),
        ("sorted by virtual position, from left to right", by_position[::-1]),
        ("last first", channels.ravel()[::-1]),
        ("as [rx][tx] with the TX last first", channels[::-1].T.ravel()),
        ("as [rx][tx] with the RX last first", channels[:, ::-1].T.ravel()),
    ):
        if order.tobytes() not in tried:
            tried.add(order.tobytes())
            yield name, order


def orders_of_both(
    vectors: list[np.ndarray], positions: list[np.ndarray], sines: np.ndarray
) -> list[list[int]] | None:
    """Which antenna each entry of the TX and of the RX `vectors` is. None for a large array."""
    if max(math.factorial(len(side)) for side in positions) > MOST_TRIED:
        return None
    orders = [np.array(list(itertools.permutations(range(len(side))))) for side in positions]
    by_tx, by_rx = (
        np.array([beam(values, side[order], sines) for order in each])
        for values, side, each in zip(vectors, positions, orders, strict=True)
    )
    fit = np.array([(one * by_rx).max(axis=2).mean(axis=1) for one in by_tx])
    # A regular array fits as well from either end: take the order that moves the fewest.
    moved = [(each != np.arange(each.shape[1])).sum(axis=1) for each in orders]
    tx, rx = np.unravel_index((fit - 1e-3 * np.add.outer(*moved)).argmax(), fit.shape)
    return [orders[0][tx].tolist(), orders[1][rx].tolist()]


def order_of_one(
    vectors: np.ndarray, positions: np.ndarray, other_beam: np.ndarray, sines: np.ndarray
) -> list[int]:
    """Which antenna each entry of the vectors [cell, antenna] belongs to.

    The other side tells each cell's angle but for its grating lobes. Two neighbouring antennas
    tell the lobe, so each entry is tried as the neighbour of the first.
    """
    steering = phasors(np.outer(sines, positions))
    gaps = np.diff(np.sort(positions))
    gap = gaps[gaps > 0.1].min(initial=1.0)
    beams = [other_beam]
    for entry, step in itertools.product(range(1, len(positions)), (gap, -gap)):
        beams.append(other_beam * beam(vectors[:, [0, entry]], np.array([0, step]), sines))

    def assignment(power: np.ndarray) -> tuple[float, list[int]]:
        expected = steering[power.argmax(axis=1)]
        # The sum over the antennas is the same in any order, so it gives each cell's phase.
        phase = vectors.sum(axis=1).conj() * expected.sum(axis=1)
        agreement = ((vectors * np.exp(1j * np.angle(phase))[:, None]).T @ expected.conj()).real
        entries, order = linear_sum_assignment(agreement, maximize=True)
        return agreement[entries, order].sum(), order.tolist()

    return max(map(assignment, beams))[1]
