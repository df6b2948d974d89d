"""Questions that other stages put to the `robust` fit: which correction, and is this pair there?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.detection.robust import Robust

MAX_CORRECTED_ORDER = 3  # a target and a pair; more paths would fit any correction
KNOWN_LEG_PENALTY = 2.0  # what an amplitude alone must pay; a path of unknown angle pays more


@dataclass(frozen=True, eq=False)
class PairEvidence:
    """`gain` [cell] is in nats and favours the pair where positive; minus infinity rules it out."""

    gain: np.ndarray
    amplitudes: np.ndarray  # [cell, leg], in one channel; the first leg leaves at the first angle


def best_correction(
    robust: Robust, frame: PreparedCells, tx_factors: np.ndarray, handicap: np.ndarray
) -> np.ndarray:
    """See `Detector.best_correction`. Cells that cannot be tested get their likeliest candidate."""
    choice = handicap.argmin(axis=1)
    cells = frame.sound.nonzero()[0]
    if not len(cells):
        return choice
    tried = np.isfinite(handicap[cells])
    owner, candidate = tried.nonzero()
    rows, noise, radius = frame.inputs(cells[owner])
    corrected = rows * tx_factors.astype(rows.dtype)[candidate, :, None]
    search, _ = robust.search(corrected, noise, radius)
    totals, prior = np.full(tried.shape, np.inf), handicap[cells][tried]
    for order in range(2, min(MAX_CORRECTED_ORDER, search.estimator.max_order) + 1):
        totals[tried] = search.least_cost + prior
        search.close_above(totals.min(axis=1)[owner] - prior, order)
        # A leader that no rival can catch has won.
        rivals = search.open & (candidate != totals.argmin(axis=1)[owner])
        search.open &= np.bincount(owner, rivals)[owner] > 0
        search.grow(max_order=order)
    totals[tried] = search.least_cost + prior
    choice[cells] = totals.argmin(axis=1)
    return choice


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
