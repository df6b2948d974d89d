"""Takes the echoes of peaks out of the bins and snapshots near them: C++, and NumPy."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import fastest_with


class LeakLimits(NamedTuple):
    """Past these, a leak cannot be told from the cell's own echo, and stays."""

    likeness: float  # the squared correlation of the two
    misfit: float  # what they leave beyond the noise, as a share of the own echo


def neighbour_kernels() -> Any:
    return fastest_with("without_leaks") or NumpyNeighbours


class NumpyNeighbours:
    """The reference for the C++."""

    @staticmethod
    def without_lobes(
        spectrum: np.ndarray, power: np.ndarray, bins: np.ndarray, lobes: np.ndarray, stray: float
    ) -> np.ndarray:
        """`power` [range, Doppler] less what the bins round each peak hold of its snapshot.

        `spectrum` is [channel, range, Doppler] and `bins` [peak, (Doppler, range)]. The product of
        the two `lobes` [peak, (Doppler, range), step] caps that; a share `stray` always goes.
        """
        channels, ranges, loops = spectrum.shape
        width = lobes.shape[2]
        steps = np.arange(width) - width // 2
        rows, columns = (bins[:, :1] + steps) % loops, (bins[:, 1:] + steps) % ranges
        index = columns[:, :, None] * loops + rows[:, None, :]
        values = spectrum.reshape(channels, -1).take(index, axis=1).astype(complex)
        match = np.abs(
            np.einsum("cp,cprd->prd", values[..., width // 2, width // 2].conj(), values)
        )
        along = match**2 / (channels * match[:, width // 2, width // 2, None, None] + 1e-300)
        most = lobes[:, 1, :, None] * lobes[:, 0, None, :]
        taken = np.bincount(
            index.ravel(), (np.minimum(along, most) + stray * most).ravel(), power.size
        )
        return np.maximum(power - taken.reshape(power.shape), 0).astype(np.float32)

    @staticmethod
    def without_leaks(
        values: np.ndarray,
        noise: np.ndarray,
        victims: np.ndarray,
        sources: np.ndarray,
        most: np.ndarray,
        limits: LeakLimits,
    ) -> np.ndarray:
        """`values` [peak, slot, rx], less each source's snapshot in its victim's, in that order.

        A victim is fitted as that leak, of an energy under `most`, and one echo of its own. An
        echo is an outer product of slots and RX, whatever its angles and the antennas' gains.
        """
        cleaned = values.astype(complex)
        for victim, source, cap in zip(victims, sources, most, strict=True):
            mixed, leak = cleaned[victim], _unit(cleaned[source])
            of_leak = np.vdot(leak, mixed)
            own = _outer_product(mixed - of_leak * leak)
            of_own, likeness = np.vdot(own, mixed), np.vdot(leak, own)
            if abs(likeness) ** 2 >= limits.likeness:
                continue
            apart = 1 - abs(likeness) ** 2
            size = (of_leak - likeness * of_own) / apart
            echo, floor = abs(of_own - size * likeness.conj()) ** 2, mixed.size * noise[victim]
            left = np.vdot(mixed, mixed).real - abs(of_own) ** 2 - abs(size) ** 2 * apart
            if abs(size) ** 2 < cap and echo > floor / 2 and left - floor < limits.misfit * echo:
                mixed -= size * leak
        return cleaned.astype(np.complex64)


def _outer_product(matrix: np.ndarray) -> np.ndarray:
    """The nearest of unit length, by two power iterations from the strongest row."""
    row = matrix[np.linalg.norm(matrix, axis=1).argmax()]
    for _ in range(2):
        column = _unit(matrix @ row.conj())
        row = column.conj() @ matrix
    return np.outer(column, _unit(row))


def _unit(values: np.ndarray) -> np.ndarray:
    return np.asarray(values / (np.linalg.norm(values) + 1e-300))
