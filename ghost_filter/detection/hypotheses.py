"""Questions that other stages put to the `robust` fit: which correction, and is this pair there?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.detection.path_builder import PathBuilder
from ghost_filter.detection.points import prune
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.detection.robust import Robust
from ghost_filter.kernels.batch import Fits, Models
from ghost_filter.numerics import least_in_group

MAX_CORRECTED_ORDER = 3  # a target and a pair; more paths would fit any correction
PREDICTED_LEG_PENALTY = 2.5
WHOLE_DEVIATIONS = 2.5
KNOWN_LEG_PENALTY = 2.0  # what an amplitude alone must pay; a path of unknown angle pays more


@dataclass(frozen=True, eq=False)
class PairEvidence:
    """`gain` [cell] is in nats and favours the pair where positive; minus infinity rules it out."""

    gain: np.ndarray
    amplitudes: np.ndarray  # [cell, leg], in one channel; the first leg leaves at the first angle


class Corrections:
    """Cells, each under several corrections of its TX phases, and the strongest path under each.

    `tried` [cell, candidate] says which rows of `tx_factors` [candidate, tx] to try. `sine`, `cost`
    and `is_whole` have its shape; the last says that the one path leaves only noise.
    """

    def __init__(
        self, robust: Robust, frame: PreparedCells, tx_factors: np.ndarray, tried: np.ndarray
    ) -> None:
        self._tried = tried = tried & frame.sound[:, None]
        self._owner, self._candidate = tried.nonzero()
        self.sine, self.cost = np.full(tried.shape, np.nan), np.full(tried.shape, np.inf)
        self.is_whole, self.power = np.zeros(tried.shape, bool), np.zeros(tried.shape)
        if not len(self._owner):
            return
        rows, noise, radius = frame.inputs(self._owner)
        corrected = rows * tx_factors.astype(rows.dtype)[self._candidate, :, None]
        self._search, _ = robust.search(corrected, noise, radius)
        single = self._search.single
        self.sine[tried] = robust.aperture.fold(single.sines[:, 0])
        self.cost[tried] = self._search.direct_cost
        self.power[tried] = np.abs(single.amplitudes[:, 0]) ** 2
        self.is_whole[tried] = single.residual < robust.cost.noise_level(1, WHOLE_DEVIATIONS)

    def best(self, handicap: np.ndarray) -> np.ndarray:
        """Each cell's best candidate. One that cannot be tested gets its likeliest."""
        tried, owner = self._tried, self._owner
        totals, prior = np.where(tried.any(axis=1)[:, None], np.inf, handicap), handicap[tried]
        if len(owner):
            search = self._search
            for order in range(2, min(MAX_CORRECTED_ORDER, search.estimator.max_order) + 1):
                totals[tried] = search.least_cost + prior
                search.close_above(totals.min(axis=1)[owner] - prior, order)
                # A leader that no rival can catch has won.
                rivals = search.open & (self._candidate != totals.argmin(axis=1)[owner])
                search.open &= np.bincount(owner, rivals)[owner] > 0
                search.grow(max_order=order)
            totals[tried] = search.least_cost + prior
        return totals.argmin(axis=1)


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


@dataclass(frozen=True, eq=False)
class Refit:
    """The cells that are better explained with a pair, by how many nats, and their new paths."""

    cell: np.ndarray
    gain: np.ndarray
    paths: np.ndarray


def refit_with_pairs(
    robust: Robust,
    builder: PathBuilder,
    frame: PreparedCells,
    present: Models,
    proposed: Models,
    errors: np.ndarray,
) -> Refit:
    """Hold each cell's `present` model against those `proposed`, whose first pair was predicted.

    Such a pair pays only for its amplitudes, and for straying from its sines by their `errors`.
    """
    count, cost = len(frame), robust.cost
    rows, noise, radius = frame.inputs(np.arange(count))
    search, unit = robust.search(rows, noise, radius)
    estimator = search.estimator
    fits = estimator.refine(Models.join([present, proposed]))
    costs = cost(fits)
    present_cost, fits = costs[:count], fits.take(np.arange(count, len(fits)))

    def total(fits: Fits, costs: np.ndarray, proposal: np.ndarray) -> np.ndarray:
        stray = (fits.sines[:, :2] - proposed.sines[proposal, :2]) / errors[proposal]
        saving = cost.of_order(2, 1) - 2 * PREDICTED_LEG_PENALTY
        return costs - saving + (stray**2).sum(axis=1) / 2

    # A path that the pair replaced may have been there as well.
    totals = total(fits, costs[count:], np.arange(len(fits)))
    hope = cost.of_residual(fits.residual) - cost.noise_level(fits.order, 0) - cost.path_penalty
    again = ((hope > 0) & (fits.order < estimator.max_order)).nonzero()[0]
    if len(again):
        more = estimator.add_direct(fits.select(again))
        with_more = total(more, cost(more), again)
        better = (with_more < totals[again]).nonzero()[0]
        fits.put(again[better], more.take(better))
        totals[again[better]] = with_more[better]

    best = least_in_group(fits.cell, totals)
    best = best[np.isfinite(totals[best] + present_cost[fits.cell[best]])]
    gain = present_cost[fits.cell[best]] - totals[best]
    wins = gain > 0
    fits = fits.take(best[wins])
    prune(fits, estimator, cost, robust.aperture)
    fits.amplitudes *= unit[fits.cell, None]
    return Refit(
        fits.cell,
        gain[wins],
        builder.build(frame, fits, np.ones(len(fits), bool), noise[fits.cell]),
    )
