"""The test of a cell at known angles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.detection.detector import Detector
from ghost_filter.detection.points import prune
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.kernels.batch import Fits, Models
from ghost_filter.numerics import least_in_group

LEG_PENALTY = 2.5  # log-odds; a path of unknown angle pays about three times as much


@dataclass(frozen=True, eq=False)
class Refit:
    """The cells that are better explained with a pair, by what log-odds, and their new paths."""

    cell: np.ndarray
    gain: np.ndarray
    paths: np.ndarray


def refit_with_pairs(
    detector: Detector,
    frame: PreparedCells,
    present: Models,
    proposed: Models,
    errors: np.ndarray,
) -> Refit:
    """Hold each cell's `present` model against those `proposed`, whose first pair was predicted.

    Such a pair pays only for its amplitudes, and for straying from its sines by their `errors`.
    """
    count, robust, cost = len(frame), detector.robust, detector.robust.cost
    rows, noise, radius = frame.inputs(np.arange(count))
    estimator, unit = robust.estimator(rows, noise, radius)
    fits = estimator.refine(Models.join([present, proposed]))
    costs = cost(fits)
    present_cost, fits = costs[:count], fits.take(np.arange(count, len(fits)))

    def total(fits: Fits, costs: np.ndarray, proposal: np.ndarray) -> np.ndarray:
        stray = (fits.sines[:, :2] - proposed.sines[proposal, :2]) / errors[proposal]
        saving = cost.of_order(2, 1) - 2 * LEG_PENALTY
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
        detector.path_builder.build(frame, fits, np.ones(len(fits), bool), noise[fits.cell]),
    )
