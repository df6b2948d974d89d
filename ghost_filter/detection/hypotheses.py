"""Questions that other stages put to the `robust` fit: which correction, and is this pair there?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.detection.frame import Frame
from ghost_filter.detection.robust import Robust
from ghost_filter.detection.verdict import Deadline

KNOWN_LEG_PENALTY = 2.0  # what an amplitude alone must pay; a path of unknown angle pays more


@dataclass(frozen=True, eq=False)
class PairEvidence:
    """`gain` [cell] is in nats and favours the pair where positive; minus infinity rules it out."""

    gain: np.ndarray
    amplitudes: np.ndarray  # [cell, leg], in one channel; the first leg leaves at the first angle


def best_correction(
    robust: Robust, frame: Frame, tx_factors: np.ndarray, handicap: np.ndarray
) -> np.ndarray:
    """See `Detector.best_correction`. Cells that cannot be tested get their likeliest candidate."""
    choice = handicap.argmin(axis=1)
    cells = frame.sound.nonzero()[0]
    if not len(cells):
        return choice
    rows, noise, radius = frame.inputs(cells)
    candidates = len(tx_factors)
    corrected = rows[:, None] * tx_factors.astype(rows.dtype)[:, :, None]
    search, _ = robust.search(
        corrected.reshape(-1, *rows.shape[1:]), noise.repeat(candidates), radius.repeat(candidates)
    )
    handicap = handicap[cells]

    def cap() -> np.ndarray:
        """A candidate is of no more interest once it cannot beat the best of its cell."""
        best = (search.least_cost.reshape(handicap.shape) + handicap).min(axis=1, keepdims=True)
        return (best - handicap).ravel()

    search.run(Deadline(), ceiling=cap)
    choice[cells] = (search.least_cost.reshape(handicap.shape) + handicap).argmin(axis=1)
    return choice


def pair_evidence(robust: Robust, frame: Frame, sines: np.ndarray) -> PairEvidence:
    """The cost of the best direct paths, less that of a pair at `sines` [cell, 2] and the rest."""
    evidence = PairEvidence(np.full(len(frame), -np.inf), np.zeros((len(frame), 2), complex))
    cells = (frame.sound & np.isfinite(sines).all(axis=1)).nonzero()[0]
    if not len(cells):
        return evidence
    search, unit = robust.search(*frame.inputs(cells))
    search.run(Deadline(), with_pairs=False)

    cost, estimator = robust.cost, search.estimator
    held = replace(estimator, refinement=replace(estimator.refinement, hold_pairs=True))
    saving = cost.of_order(2, 1) - 2 * KNOWN_LEG_PENALTY
    fits = held.refine(held.no_paths().with_pair(sines[cells]))
    search.paired.offer(fits, cost(fits) - saving)
    for order in range(3, min(search.direct.fits.order.max() + 2, held.max_order) + 1):
        lowest = cost.noise_level(order, -3) + cost.of_order(order, 1) - saving
        rows = (lowest < search.paired.cost[fits.cell]).nonzero()[0]
        if not len(rows):
            break
        fits = held.add_direct(fits.select(rows))
        search.paired.offer(fits, cost(fits) - saving)

    evidence.gain[cells] = search.direct.cost - search.paired.cost
    legs = search.paired.fits.amplitudes[:, :2] * np.isfinite(search.paired.cost)[:, None]
    evidence.amplitudes[cells] = legs * unit[:, None] / math.sqrt(robust.aperture.channels)
    return evidence
