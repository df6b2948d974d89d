"""Faults of single antennas and of the TX slots. They show whatever the geometry."""

from __future__ import annotations

import numpy as np

from ghost_filter.calibration.lone_cells import weighted_median
from ghost_filter.calibration.measured_error import MeasuredError
from ghost_filter.calibration.strong_cells import (
    MIN_DIRECTIONS,
    StrongCells,
    direction_weights,
    separate,
    unit,
)
from ghost_filter.layout import Layout

MIN_CELLS = 8
WEAK_DB = -5.0  # against the other antennas of its side, in three cells of four
NOISY = 5.0  # times the others' noise; close targets give the outer antennas up to 3
PARALLEL = 0.8  # the squared correlation of what two antennas see of one path
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


def antenna_name(side: str, index: int) -> str:
    """Manuals count antennas from 0 or from 1, so say which is meant."""
    entry = f"{side} {index}, counted from 0"
    return f"the {_ORDINALS[index]} {side} ({entry})" if index < len(_ORDINALS) else f"{entry},"


def conjugated_antenna(cells: StrongCells) -> str | None:
    """An antenna that agrees with the others of its side only once it is conjugated."""
    weights = direction_weights(cells.snapshots)
    for side, snapshots in _sides(cells.snapshots):
        rows, count = unit(snapshots), snapshots.shape[1]
        others = (1 - np.eye(count)) / max(count - 1, 1)
        as_is, turned = (
            (np.abs(rows @ versus.swapaxes(1, 2)) ** 2 * others).sum(axis=2)
            for versus in (rows.conj(), rows)
        )
        gained = weights @ ((turned > PARALLEL) & (as_is < PARALLEL * turned))
        lost = weights @ ((as_is > PARALLEL) & (turned < PARALLEL * as_is))
        found = np.flatnonzero(
            gained >= np.maximum(4 * lost, max(MIN_DIRECTIONS, weights.sum() / 3))
        )
        if len(found):  # of two antennas either may be the odd one; the first is the reference
            return f"{antenna_name(side, found[-1])} is conjugated. Mend that in the driver"
    return None


def slots_alike(cells: StrongCells) -> str | None:
    """Every TX slot holds the same, from whatever direction."""
    leaving, _, _ = separate(cells.snapshots)
    weights, slots = direction_weights(cells.snapshots), leaving.shape[1]
    # A wrong Doppler ambiguity may have turned each slot by a further step.
    same = (np.abs(np.fft.fft(leaving)) ** 2).max(axis=1) > 0.98 * slots
    if slots > 1 and weights @ same >= max(MIN_DIRECTIONS, 0.8 * weights.sum()):
        return "all TX slots are alike. Each chirp of a loop must enable its own TX, and no other"
    return None


def weak_antenna(cells: StrongCells, layout: Layout) -> str | None:
    """One that is much weaker than the others, and not calibrated for."""
    if len(cells.range) < MIN_CELLS:
        return None
    for side, snapshots in _sides(layout.correct(cells.snapshots)):
        power = (np.abs(snapshots) ** 2).sum(axis=2)
        usual = np.sort(power, axis=1)[:, power.shape[1] // 2, None]
        level = np.quantile(power / (usual + 1e-20), 0.75, axis=0)
        if level.min() < 10 ** (WEAK_DB / 10):
            return (
                f"{antenna_name(side, int(level.argmin()))} is weak. Look for dirt or damage, "
                "then run ghost-filter calibrate"
            )
    return None


def noisy_receiver(cells: StrongCells) -> str | None:
    """One that holds far more than its share of what no single path explains."""
    count, num_tx, num_rx = cells.snapshots.shape
    if count < 2 * MIN_CELLS or num_tx < 2 or num_rx < 3:
        return None
    leaving, arriving, _ = separate(cells.snapshots)
    path = leaving[:, :, None] * (leaving.conj()[:, None] @ cells.snapshots)
    left = (np.abs(cells.snapshots - path) ** 2).sum(axis=1)
    own = left / np.maximum(1 - np.abs(arriving) ** 2, 1e-3)  # the fit leans towards the antenna
    others = np.maximum(left.sum(axis=1, keepdims=True) - own, 1e-6) / (num_rx - 2)
    excess = np.median(own / others, axis=0)
    if excess.max() < NOISY or conjugated_antenna(cells):
        return None
    return _noisy("RX", int(excess.argmax()))


def unsteady_antenna(measured: MeasuredError, tx: np.ndarray, rx: np.ndarray) -> str | None:
    """One of the antennas `tx` and `rx` whose error changes from target to target."""
    logs, weights = measured.deviations.logs, measured.weights
    if weights.sum() < 2 * MIN_CELLS:
        return None
    common = weighted_median(logs.real, weights) + 1j * weighted_median(logs.imag, weights)
    scatter = weighted_median(np.abs(logs - common) ** 2, weights)
    for side, antennas, own in zip(
        ("TX", "RX"), (tx, rx), np.split(scatter, [len(tx)]), strict=True
    ):
        if len(own) > 2 and own.max() > NOISY * np.sort(own)[-2]:
            return _noisy(side, int(antennas[own.argmax()]))
    return None


def _noisy(side: str, index: int) -> str:
    return f"{antenna_name(side, index)} is noisy. Look for damage, or switch it off"


def _sides(snapshots: np.ndarray) -> tuple[tuple[str, np.ndarray], ...]:
    return ("TX", snapshots), ("RX", snapshots.swapaxes(1, 2))
