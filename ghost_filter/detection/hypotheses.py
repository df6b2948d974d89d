"""Questions that other stages put to the `robust` fit: which correction, and is this pair there?"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.detection.robust import Robust
from ghost_filter.detection.search import Search

MAX_CORRECTED_ORDER = 3  # a target and a pair; more paths would fit any correction
WHOLE_DEVIATIONS = 2.5  # of the noise's energy
KNOWN_LEG_PENALTY = 2.0  # what an amplitude alone must pay; a path of unknown angle pays more

PairCredit = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class PairEvidence:
    """`gain` [cell] is the log-odds of the pair; minus infinity rules it out."""

    gain: np.ndarray
    amplitudes: np.ndarray  # [cell, leg], in one channel; the first leg leaves at the first angle


@dataclass(frozen=True, eq=False)
class HeadStart:
    """A `robust` search that is under way, so that the detector need not begin it again."""

    snapshots: np.ndarray
    noise_power: np.ndarray
    settings: object
    search: Search
    unit: np.ndarray

    def serves(self, robust: Robust, snapshots: ArrayLike, noise_power: ArrayLike | None) -> bool:
        return (
            robust.settings == self.settings
            and noise_power is not None
            and np.array_equal(noise_power, self.noise_power)
            and np.array_equal(snapshots, self.snapshots)
        )


class Corrections:
    """Cells, each under several corrections of its TX phases, and the strongest path under each.

    `tried` [cell, candidate] says which rows of `tx_factors` [candidate, tx] to try. That path's
    `sine`, `cost` and `power` have its shape, and `is_whole` says that it leaves only noise.
    """

    def __init__(
        self, robust: Robust, frame: PreparedCells, tx_factors: np.ndarray, tried: np.ndarray
    ) -> None:
        self._settings = robust.settings
        self._tried = tried = tried & frame.sound[:, None]
        self._owner, self._candidate = tried.nonzero()
        self.sine, self.cost = np.full(tried.shape, np.nan), np.full(tried.shape, np.inf)
        self.is_whole, self.power = np.zeros(tried.shape, bool), np.zeros(tried.shape)
        if not len(self._owner):
            return
        rows, noise, radius = frame.inputs(self._owner)
        corrected = rows * tx_factors.astype(rows.dtype)[self._candidate, :, None]
        self._search, self._unit = robust.search(corrected, noise, radius)
        single = self._search.single
        self.sine[tried] = robust.aperture.fold(single.sines[:, 0])
        self.cost[tried] = self._search.direct_cost
        self.power[tried] = np.abs(single.amplitudes[:, 0]) ** 2
        self.is_whole[tried] = single.residual < robust.cost.noise_level(1, WHOLE_DEVIATIONS)

    def best(self, handicap: np.ndarray, pair_credit: PairCredit | None = None) -> np.ndarray:
        """Each cell's best candidate. One that cannot be tested gets its likeliest.

        `pair_credit` gives the log-odds in favour of pairs, from their cells and their sines.
        """
        tried, owner = self._tried, self._owner
        totals, prior = np.where(tried.any(axis=1)[:, None], np.inf, handicap), handicap[tried]
        if not len(owner):
            return totals.argmin(axis=1)
        search = self._search
        totals[tried] = search.direct_cost + prior
        for order in range(2, min(MAX_CORRECTED_ORDER, search.estimator.max_order) + 1):
            # Rivals go on while they can catch up. So does the leader, whose test this begins.
            leads = self._candidate == totals.argmin(axis=1)[owner]
            search.close_above(np.where(leads, np.inf, totals.min(axis=1)[owner] - prior), order)
            search.grow(max_order=order)
            paired_cost = search.paired_cost.copy()
            paired = np.isfinite(paired_cost).nonzero()[0]
            if pair_credit is not None and len(paired):
                sines = search.winners(paired=True).sines[paired, :2]
                paired_cost[paired] -= pair_credit(owner[paired], sines)
            totals[tried] = np.minimum(search.direct_cost, paired_cost) + prior
        return totals.argmin(axis=1)

    def head_start(
        self, chosen: np.ndarray, snapshots: np.ndarray, noise_power: np.ndarray
    ) -> HeadStart | None:
        """The searches under each cell's `chosen` candidate, which gives these `snapshots`."""
        rows = (self._candidate == chosen[self._owner]).nonzero()[0]
        if not 0 < len(rows) == len(snapshots):
            return None
        begun = self._search.take(rows), self._unit[rows]
        return HeadStart(snapshots.copy(), noise_power.copy(), self._settings, *begun)


def best_correction(
    robust: Robust, frame: PreparedCells, tx_factors: np.ndarray, handicap: np.ndarray
) -> np.ndarray:
    """See `Detector.best_correction`."""
    return Corrections(robust, frame, tx_factors, np.isfinite(handicap)).best(handicap)


def pair_evidence(robust: Robust, frame: PreparedCells, sines: np.ndarray) -> PairEvidence:
    """The cost of the best direct paths, less that of a pair at `sines` [cell, 2] and the rest."""
    evidence = PairEvidence(np.full(len(frame), -np.inf), np.zeros((len(frame), 2), complex))
    cells = (frame.sound & np.isfinite(sines).all(axis=1)).nonzero()[0]
    if not len(cells):
        return evidence
    search, unit = robust.search(*frame.inputs(cells))
    search.grow(with_pairs=False)

    cost, estimator = robust.cost, search.estimator
    held = replace(estimator, refinement=replace(estimator.refinement, hold_pairs=True))
    saving = cost.of_order(2, 1) - 2 * KNOWN_LEG_PENALTY
    fits = held.refine(held.no_paths().with_pair(sines[cells]))
    search.offer(fits, saving)
    for order in range(3, min(search.winners(paired=False).order.max() + 2, held.max_order) + 1):
        lowest = cost.noise_level(order, -3) + cost.of_order(order, 1) - saving
        rows = (lowest < search.paired_cost[fits.cell]).nonzero()[0]
        if not len(rows):
            break
        fits = held.add_direct(fits.select(rows))
        search.offer(fits, saving)

    evidence.gain[cells] = search.direct_cost - search.paired_cost
    legs = search.winners(paired=True).amplitudes[:, :2] * np.isfinite(search.paired_cost)[:, None]
    evidence.amplitudes[cells] = legs * unit[:, None] / math.sqrt(robust.aperture.channels)
    return evidence
