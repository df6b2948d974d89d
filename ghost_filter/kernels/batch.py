"""What the kernels work on: the cells of a frame, and candidate models of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import TypeVar

import numpy as np

Batch = TypeVar("Batch", bound="Models")


@dataclass(frozen=True, eq=False)
class Observations:
    """Snapshots in noise of power one. Their precision is the one that the C++ computes in.

    An antenna at x sees a path at sine u with x*u + curvature * (x*u)**2 turns of phase.
    """

    snapshots: np.ndarray  # [cell, tx, rx]
    tx: np.ndarray  # positions, in wavelengths
    rx: np.ndarray
    curvature: np.ndarray  # [cell]
    ridge: np.ndarray  # [cell]: the cost of a unit of path energy, which keeps the fit regular
    error_variance: np.ndarray | None = None  # [cell]: of each antenna's complex gain

    def __len__(self) -> int:
        return len(self.snapshots)

    def take(self, cells: np.ndarray) -> Observations:
        """The cells at these indices."""
        variance = None if self.error_variance is None else self.error_variance[cells]
        columns = self.curvature[cells], self.ridge[cells], variance
        return Observations(self.snapshots.take(cells, axis=0), self.tx, self.rx, *columns)


@dataclass(eq=False)
class Models:
    """Sets of paths, each for one cell. The two legs of each pair come first, then direct paths.

    A path leaves at its own sine. A direct path arrives at it too, and a leg at the other leg's.
    """

    cell: np.ndarray  # [model]
    num_pairs: np.ndarray
    order: np.ndarray  # paths in all, legs included
    sines: np.ndarray  # [model, path], zero beyond the order

    @staticmethod
    def empty(cell: np.ndarray, width: int) -> Models:
        num_pairs, order = np.zeros((2, len(cell)), np.int64)
        return Models(cell, num_pairs, order, np.zeros((len(cell), width)))

    @classmethod
    def join(cls: type[Batch], parts: list[Batch]) -> Batch:
        if len(parts) == 1:
            return parts[0]
        columns = zip(*map(attrgetter(*cls.__dataclass_fields__), parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.cell)

    @property
    def is_used(self) -> np.ndarray:
        return _leading(self.sines.shape[1], 1).take(self.order, 0)

    @property
    def is_leg(self) -> np.ndarray:
        return _leading(self.sines.shape[1], 2).take(self.num_pairs, 0)

    @property
    def arrival_index(self) -> np.ndarray:
        """For each path, the one at whose sine it arrives."""
        return np.arange(self.sines.shape[1]) ^ self.is_leg

    def select(self, rows: np.ndarray) -> Models:
        """The models at these indices."""
        return Models(
            self.cell[rows], self.num_pairs[rows], self.order[rows], self.sines.take(rows, axis=0)
        )

    def with_direct(self, sine: np.ndarray) -> Models:
        sines = self.sines.copy()
        sines[np.arange(len(sines)), self.order] = sine
        return Models(self.cell, self.num_pairs, self.order + 1, sines)

    def with_pair(self, pair: np.ndarray) -> Models:
        sines = np.concatenate([pair, self.sines[:, :-2]], axis=1)
        return Models(self.cell, self.num_pairs + 1, self.order + 2, sines)

    def without(self, dropped: np.ndarray) -> Models:
        """These models less the paths marked in [model, path]. Mark both legs of a pair."""
        stays = self.is_used & ~dropped
        ones = np.ones(stays.shape[1], np.int64)  # a product sums short rows faster than sum()
        num_pairs, order = (stays & self.is_leg) @ ones // 2, stays @ ones
        fewer = Models(self.cell, num_pairs, order, np.zeros(stays.shape))
        fewer.sines[fewer.is_used] = self.sines[stays]
        return fewer


@dataclass(eq=False)
class Fits(Models):
    """Models with their best amplitudes. A path's squared amplitude is its SNR."""

    amplitudes: np.ndarray  # [model, path], zero beyond the order
    residual: np.ndarray  # [model]: the weighted energy that is left

    def take(self, rows: np.ndarray) -> Fits:
        """The fits at these indices."""
        return Fits(
            self.cell[rows],
            self.num_pairs[rows],
            self.order[rows],
            self.sines.take(rows, 0),
            self.amplitudes.take(rows, 0),
            self.residual[rows],
        )

    def put(self, rows: np.ndarray, fits: Fits) -> None:
        """Replace the fits at these indices."""
        for mine, theirs in zip(vars(self).values(), vars(fits).values(), strict=True):
            mine[rows] = theirs


@dataclass(frozen=True, eq=False)
class Grid:
    """The sines that a scan tries, and a weight of at most one for each.

    Legs of powers p and q score w (p + q) / 2 + (2 - w) sqrt(p q), where w is `lone_leg_weight`.
    The paper has w = 1. With w = 0 a strong direct path cannot pose as half a pair.
    """

    sines: np.ndarray  # rising, and symmetric about zero
    weights: np.ndarray
    min_separation: float = 0.0  # a pair's two sines lie further apart than this
    lone_leg_weight: float = 1.0
    interpolate: bool = False  # a direct path's sine may lie between the grid's

    @staticmethod
    def mirrored(upper_half: np.ndarray) -> Grid:
        """The grid of these sines, which rise from zero, and of their opposites."""
        sines = np.concatenate([-upper_half[:0:-1], upper_half])
        return Grid(sines, np.ones(len(sines)))


@dataclass(frozen=True)
class Refinement:
    """How the sines are refined. With no damping, a step is Gauss-Newton's until one fails."""

    steps: int
    retries: int = 3  # of a step that fails, each with more damping
    damping: float = 0.0  # at the start, relative to the Hessian's least diagonal entry
    tolerance: float = 1e-6  # stop when a step promises less than this
    last_share: float = 0.0  # a step is the last if it promised less than this of what is left
    max_sine: float = 1.05  # a path near endfire may pass it, and is folded back later
    hold_pairs: bool = False  # move the direct paths alone


@cache
def _leading(width: int, step: int) -> np.ndarray:
    """Row n is true in its first n * step columns. Looking rows up is faster than comparing."""
    return np.arange(width) < np.arange(0, width + 1, step)[:, None]
