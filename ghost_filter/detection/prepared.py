"""A frame as the methods need it: shapes checked, hardware undone, and bad cells set aside."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter import limits
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.noise import estimate_noise
from ghost_filter.errors import FrameError
from ghost_filter.kernels.cell_values import cell_values
from ghost_filter.layout import Layout

MAX_RANGE = 1e6  # metres, and metres per second: beyond it a value is corrupt
ENERGY_BOUNDS = (1e-200, 1e200)
MAX_SNR = 1e14  # double precision resolves no more
CLIPPED_SHARE = 1 / 8  # of a cell's real and imaginary parts, all exactly at its peak
NEAREST_RANGE = 2.0  # apertures: any closer, a wavefront is no parabola


class PreparedCells:
    """`sound` cells can be tested. Those that are only `placeable` come out as untested points."""

    def __init__(
        self,
        layout: Layout,
        aperture: Aperture,
        snapshots: ArrayLike,
        noise_power: ArrayLike | None,
        ranges: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
    ) -> None:
        with np.errstate(all="ignore"):  # the data may hold any value
            given = _as_snapshots(snapshots, layout)
            count = len(given)
            self.range, has_range = _position(ranges, "range", count, lowest=0)
            self.velocity, has_velocity = _position(
                velocities, "doppler_velocity", count, lowest=-MAX_RANGE
            )
            self.placeable = has_range.copy()
            whole = self._take_in(given, layout, aperture)
            if noise_power is None:
                estimate = estimate_noise(self.rows[whole]) if whole.any() else 0.0
                self.noise_power = np.maximum(estimate, self.energy / MAX_SNR)
            else:
                self.noise_power = _per_cell(noise_power, "noise_power", count)

        self.velocity[~has_velocity] = 0
        nearest = NEAREST_RANGE * max(_span(aperture.tx.tolist() + aperture.rx.tolist()), 1)
        radius = np.where(has_range & (self.range > 0), self.range, np.inf) / layout.wavelength
        self.wavefront_radius = np.maximum(radius, nearest)
        self.has_noise = (self.noise_power > 0) & (self.noise_power < ENERGY_BOUNDS[1])
        self.noise_power[~self.has_noise] = 0
        self.sound = whole & has_range & has_velocity & self.has_noise & aperture.testable

    def __len__(self) -> int:
        return len(self.snapshots)

    def inputs(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A method's snapshots, noise powers and wavefront radii for these cells."""
        energy = self.energy[cells]
        noise = np.minimum(np.maximum(self.noise_power[cells], energy / MAX_SNR), energy * MAX_SNR)
        return self.rows.take(cells, axis=0), noise, self.wavefront_radius[cells]

    def _take_in(self, given: np.ndarray, layout: Layout, aperture: Aperture) -> np.ndarray:
        """Undo the hardware, and return which cells are whole."""
        self.snapshots = layout.correct(given)
        self.rows = np.ascontiguousarray(aperture.select(self.snapshots))
        self.energy = cell_values().energy(self.rows)
        whole = (self.energy > ENERGY_BOUNDS[0]) & (self.energy < ENERGY_BOUNDS[1])
        whole &= ~_is_dead_or_clipped(aperture.select(given))
        if np.count_nonzero(whole) < len(whole):
            self._salvage((~whole).nonzero()[0], aperture)
        return whole

    def _salvage(self, cells: np.ndarray, aperture: Aperture) -> None:
        """Blank the channels that hold no number: the rest may still give an angle."""
        self.snapshots = self.snapshots.copy()
        values = self.snapshots[cells]
        values[~(np.abs(values) < math.sqrt(ENERGY_BOUNDS[1]))] = 0
        self.snapshots[cells] = values
        self.rows = np.ascontiguousarray(aperture.select(self.snapshots))
        self.energy[cells] = cell_values().energy(self.rows[cells])
        enough = np.count_nonzero(self.rows[cells], axis=(1, 2)) >= min(2, aperture.channels)
        self.placeable[cells] &= enough & (self.energy[cells] > ENERGY_BOUNDS[0])


def _span(positions: list[float]) -> float:
    return max(positions) - min(positions)


def _is_dead_or_clipped(snapshots: np.ndarray) -> np.ndarray:
    """Noise never leaves a channel at exactly zero, nor many values at exactly one peak."""
    zeros, at_peak = cell_values().extremes(snapshots)
    faulty = zeros > 0
    flat = (at_peak >= max(4, CLIPPED_SHARE * 2 * math.prod(snapshots.shape[1:]))).nonzero()[0]
    if len(flat):  # a plane wave without noise is flat too, but has one modulus
        moduli = np.abs(snapshots[flat])
        faulty[flat] |= moduli.min(axis=(1, 2)) < 0.999 * moduli.max(axis=(1, 2))
    return faulty


def _as_snapshots(snapshots: ArrayLike, layout: Layout) -> np.ndarray:
    array = _as_array(snapshots, "snapshots", kinds="iufc")
    expected = (layout.num_tx, layout.num_rx)
    if array.shape == (0,):
        array = array.reshape(0, *expected)
    if array.shape[1:] != expected:
        hint = "; are tx and rx swapped?" if array.shape[1:] == expected[::-1] else ""
        raise FrameError(
            f"snapshots have shape {array.shape}, but layout {layout.name} needs "
            f"[cell, {expected[0]} tx, {expected[1]} rx]{hint}"
        )
    limits.check_cell_count(len(array), layout.channels)
    is_single = array.dtype.kind == "c" and array.dtype.itemsize == 8
    return np.ascontiguousarray(array, np.complex64 if is_single else np.complex128)


def _position(
    values: ArrayLike | None, name: str, count: int, lowest: float
) -> tuple[np.ndarray, np.ndarray]:
    """A coordinate of each cell, and where it is usable. One that is not given is NaN, and fine."""
    if values is None:
        return np.full(count, np.nan), np.ones(count, bool)
    array = _per_cell(values, name, count)
    return array, (array >= lowest) & (array <= MAX_RANGE)


def _per_cell(values: ArrayLike, name: str, count: int) -> np.ndarray:
    array = _as_array(values, name, kinds="iuf")
    if array.shape not in ((), (1,), (count,)):
        raise FrameError(f"{name} has shape {array.shape}; expected one value, or {count}")
    return array.astype(float) if array.shape == (count,) else np.full(count, array, float)


def _as_array(values: ArrayLike, name: str, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise FrameError(f"{name} is no array: {error}") from error
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise FrameError(f"{name} must hold {wanted}, not {array.dtype}")
    return array
