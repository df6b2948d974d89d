"""Cells that hold one path, and how each antenna departs from a plane wave in them.

One path is the outer product of a TX and an RX vector whatever the antennas' gains, order and
positions. So such cells can be picked out even when the layout is wrong.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.calibration.strong_cells import (
    DopplerAmbiguity,
    StrongCells,
    alike,
    beam,
    separate,
    sine_grid,
)
from ghost_filter.calibration.wavefront import known_range
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import ChannelError, Layout
from ghost_filter.numerics import phasors

MIN_CHANNELS = 4  # in the widest rows; with fewer, hardly an error differs from an angle
MAX_IMPURITY = 0.06  # of the path's energy: what else a lone cell may hold, noise apart
SAME_RANGE = 0.15  # metres
NEPER_DB = 20 / math.log(10)


@dataclass(frozen=True, eq=False)
class Deviations:
    """What is left of lone cells when each one's best plane wave is divided out."""

    sines: np.ndarray  # [cell]
    wraps: np.ndarray  # [cell]: which of the ramps fits best
    ratios: np.ndarray  # [cell, antenna], TX first: all ones for a perfect array
    noise: np.ndarray  # [cell]: the variance that noise gives a gain or a phase

    @property
    def logs(self) -> np.ndarray:
        """Each antenna's gain error in nepers, plus j times its phase error."""
        return np.log(np.maximum(np.abs(self.ratios), 0.01)) + 1j * np.angle(self.ratios)

    @property
    def freedom(self) -> np.ndarray:
        """How many gains and phases can be seen. Each side's mean hides one, the angle a phase."""
        return np.maximum(self.ratios.shape[1] - np.array([2, 3]), 1)

    def variances(self) -> np.ndarray:
        """Those of one antenna's gain and phase [cell, 2], noise included."""
        logs = self.logs
        squares = np.stack([(logs.real**2).sum(axis=1), (logs.imag**2).sum(axis=1)], axis=1)
        return np.asarray(squares / self.freedom)

    def typical(self, weights: np.ndarray) -> np.ndarray:
        """The variances of gain and phase in the median cell, less the part of the noise."""
        median_over_mean = (1 - 2 / (9 * self.freedom)) ** 3  # of a chi-square variable
        return weighted_median(self.variances() / median_over_mean - self.noise[:, None], weights)


@dataclass(frozen=True, eq=False)
class LoneCells:
    """The TX and RX vectors of lone cells, on the widest rows."""

    aperture: Aperture
    leaving: np.ndarray  # [cell, tx], of unit length
    arriving: np.ndarray  # [cell, rx]
    range: np.ndarray
    curvature: np.ndarray  # of the wavefront, in turns a square wavelength
    snr: np.ndarray  # against noise and all else in the cell, with the array gain
    index: np.ndarray  # among the strong cells
    ramps: np.ndarray | None = None  # [wrap, tx], where each cell may be in any Doppler ambiguity

    @classmethod
    def among(
        cls,
        cells: StrongCells,
        layout: Layout,
        aperture: Aperture,
        ambiguity: DopplerAmbiguity | None = None,
    ) -> LoneCells:
        rows = aperture.select(layout.correct(cells.snapshots))
        energy = (np.abs(rows) ** 2).sum(axis=(1, 2))
        leaving, arriving, purity = separate(rows)
        # Noise fills the dimensions beyond the outer product.
        beyond = (len(aperture.tx) - 1) * (len(aperture.rx) - 1)
        noise = cells.noise_power / energy
        impurity = 1 - purity - noise * (beyond + math.sqrt(beyond))
        lone = np.flatnonzero(impurity <= MAX_IMPURITY * purity)
        snr = purity / np.maximum(noise, (1 - purity) / max(beyond, 1)).clip(1e-9)
        curvature = layout.wavelength / (2 * known_range(cells.range))
        index, ramps = np.arange(len(rows)), None
        if ambiguity:
            ramps = ambiguity.ramps(np.arange(layout.num_tx))[:, aperture.tx_index]
            ramps = ramps.conj() if layout.conjugate else ramps
        return cls(aperture, leaving, arriving, cells.range, curvature, snr, index, ramps).take(
            lone
        )

    def __len__(self) -> int:
        return len(self.index)

    def take(self, cells: np.ndarray) -> LoneCells:
        names = "leaving", "arriving", "range", "curvature", "snr", "index"
        return replace(self, **{name: getattr(self, name)[cells] for name in names})

    def novelty(self) -> np.ndarray:
        """Weights that sum to one for each target, however many frames have shown it."""
        same_range = ~(np.abs(self.range[:, None] - self.range) > SAME_RANGE)
        return np.asarray(1 / (alike(self.leaving, self.arriving) & same_range).sum(axis=1))

    def flattened(self) -> np.ndarray:
        """Both vectors [cell, antenna], less the curvature of a target straight ahead."""
        positions = np.concatenate([self.aperture.tx, self.aperture.rx])
        unbending = phasors(np.outer(self.curvature, positions**2))
        return np.asarray(np.hstack([self.leaving, self.arriving]) * unbending)

    def deviations(self, gains: np.ndarray | None = None, reach: float = 1.1) -> Deviations:
        """Under further `gains` [antenna], and for sines up to `reach` from the view's middle."""
        tx, rx = self.aperture.tx, self.aperture.rx
        positions, sides = np.concatenate([tx, rx]), (slice(len(tx)), slice(len(tx), None))
        flat = self.flattened() if gains is None else self.flattened() / gains.astype(np.complex64)
        bend = np.outer(self.curvature, positions**2)
        grid = sine_grid(tx, rx, reach=min(reach, self.aperture.period / 2))
        grid += sum(self.aperture.view) / 2
        leaving, by_rx = flat[:, sides[0]], beam(flat[:, sides[1]], rx, grid)
        wraps = np.zeros(len(self), int)
        if self.ramps is not None:
            fits = [(beam(leaving * ramp, tx, grid) * by_rx).max(axis=1) for ramp in self.ramps]
            wraps = np.argmax(fits, axis=0)
            leaving *= self.ramps[wraps]
        sines = grid[(beam(leaving, tx, grid) * by_rx).argmax(axis=1)]

        def ratios_at(sines: np.ndarray) -> np.ndarray:
            turns = np.outer(sines, positions) + bend * np.minimum(sines**2, 1)[:, None]
            ratios = flat * phasors(-turns)
            for side in sides:
                level = np.sqrt((np.abs(ratios[:, side]) ** 2).mean(axis=1))
                ratios[:, side] /= (level * np.exp(1j * np.angle(ratios[:, side].sum(1))))[:, None]
            return np.asarray(ratios)

        # A least-squares line through the phases takes the sine off the grid.
        slopes = 2 * np.pi * np.concatenate([tx - tx.mean(), rx - rx.mean()])
        sines = sines + np.angle(ratios_at(sines)) @ slopes / (slopes @ slopes + 1e-12)
        # A side's antennas share the cell's SNR, and the side's mean takes one of their noises.
        sizes = np.array([len(tx), len(rx)])
        noise = sizes @ (sizes - 1) / max(sizes.sum() - 2, 1) / (2 * self.snr)
        return Deviations(sines, wraps, ratios_at(sines), noise)


def as_error(variances: np.ndarray) -> ChannelError:
    """The error with these variances of gain and phase."""
    gain, phase = np.sqrt(np.maximum(variances, 0))
    return ChannelError(float(NEPER_DB * gain), math.degrees(phase))


def weighted_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """That of each column of values [cell, column]."""
    order = np.argsort(values, axis=0)
    below, half = np.cumsum(weights[order], axis=0), weights.sum() / 2
    # Where half the weight ends between two values, take their mean.
    middle = np.array([(below < half * nudge).sum(axis=0) for nudge in (1 - 1e-9, 1 + 1e-9)])
    return np.asarray(np.take_along_axis(values, np.take_along_axis(order, middle, 0), 0).mean(0))
