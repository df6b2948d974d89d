"""Pairs that a target and its image predict, with no known wall.

Where two sines differ by a grating period of the TX array, a leg looks like a direct path. Such a
pair comes out as two like paths in one cell, half way between the target and the image.
"""

from __future__ import annotations

import numpy as np

from ghost_filter.kernels.gating import Gate, present_cloud, row_of, search
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.predicted.prediction import SINE_ERROR, Predictions

MIN_LEG_SHARE = 0.25  # of the cell's power
STRAY = 0.07  # radians by which a path that mimics a leg may miss its angle
LONGEST_DETOUR, SLOWING = 7.0, 2.0  # metres and m/s, from the target to its pair
GATE_BINS = 1.5  # about the place of the image


def predict_between(seen: Measurements) -> Predictions:
    like = seen.direct[seen.share[seen.direct] > MIN_LEG_SHARE]
    first = (seen.cell[like[1:]] == seen.cell[like[:-1]]).nonzero()[0]
    if not len(first):
        return Predictions.empty()
    # Either may be the leg that arrives from the target.
    inner, outer = (like[np.append(*ends)] for ends in ((first, first + 1), (first + 1, first)))
    rows = seen.direct
    cloud = present_cloud(
        seen.range[rows], seen.azimuth[rows], seen.velocity[rows], seen.snr_db[rows], rows
    )[0]

    range_, velocity = seen.range[inner], seen.velocity[inner]
    before = Gate(LONGEST_DETOUR, -seen.range_bin, 0.0, STRAY, SLOWING)
    queries = np.array([range_, seen.azimuth[inner], velocity, inner])
    target = row_of(cloud, search(cloud, queries, before))
    depth = GATE_BINS * seen.range_bin
    at_image = Gate(depth, depth, 0.0, STRAY, GATE_BINS * seen.velocity_bin)
    mirrored = 2 * range_ - seen.range[target], 2 * velocity - seen.velocity[target]
    queries = np.array([mirrored[0], seen.azimuth[outer], mirrored[1], outer])
    image = row_of(cloud, search(cloud, queries, at_image))

    sines = seen.sine[np.column_stack([target, image])]
    endless = np.full(len(inner), np.inf)  # so that neither path is spared as a part of the target
    errors = np.full(sines.shape, SINE_ERROR)
    found = Predictions(target, range_, endless, velocity, sines, errors, seen.snr_db[target])
    return found.take((target >= 0) & (image >= 0) & (seen.snr_db[image] < seen.snr_db[target]))
