"""Far down a road a target, its pair and its image merge, and one close pair may fit them all."""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import FIRST_ORDER, Result
from ghost_filter.scene.marking import acquit
from ghost_filter.scene.mirror.blind import MAX_LEG_IMBALANCE_DB


def keep_merged_targets(result: Result, beamwidth: float) -> None:
    """Keeps the pairs that may hold their own target, as direct paths.

    They are narrow, alone in their cell, and have no target just before them.
    """
    paths = result.paths
    is_leg = paths["kind"] == FIRST_ORDER
    alone = np.bincount(paths["cell"])[paths["cell"]] == 2
    pairs = (is_leg & alone).nonzero()[0].reshape(-1, 2)
    if len(pairs) == 0:
        return

    first = paths[pairs[:, 0]]
    # A leg far stronger than the other has taken in something else: that pair may be wider.
    unequal = np.abs(first["snr_db"] - paths["snr_db"][pairs[:, 1]]) > MAX_LEG_IMBALANCE_DB
    narrow = np.abs(np.sin(first["dod"]) - np.sin(first["doa"])) < beamwidth * (1 + unequal)
    # So narrow a pair has a short detour: a target far before it is another's.
    detour = first["range"] - paths["range"][first["source"]]
    has_target = (first["source"] >= 0) & (detour < beamwidth * first["range"])
    rows = pairs[narrow & ~has_target].ravel()

    acquit(paths, rows)
    cell = paths["cell"][rows]
    result.multipath[cell], result.statistic[cell] = False, result.threshold[cell]
