"""Pairs that the array is blind to, and that come out as two direct paths.

Where two sines differ by a grating period of the TX array, or of the RX array, a leg looks like a
direct path at one of them.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d

from ghost_filter.cells import Cells
from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import CAUSES, FIRST_ORDER, PREDICTED_PAIR, Result, place
from ghost_filter.scene.mirror.match import Matches
from ghost_filter.scene.precision import Measurements

MAX_LEG_IMBALANCE_DB = 6.0
MIN_LEG_SHARE = 0.1  # of the cell's power
MIN_LIKENESS = 0.8  # of the two angles, to one of the arrays
MIN_LEG_AMPLITUDE = 0.7  # over that of the path which it replaces
TABLE_STEPS = 4096


class BlindPairs:
    """Picks the direct paths that may be the legs of a pair."""

    def __init__(self, aperture: Aperture) -> None:
        offsets = np.linspace(0, 2, TABLE_STEPS + 1)
        likeness = [
            np.abs(np.exp(2j * np.pi * np.outer(offsets, antennas)).mean(axis=1))
            for antennas in (aperture.tx, aperture.rx)
        ]
        # The direct paths that best mimic the legs lie to either side of them.
        stray = aperture.beamwidth / 2
        self.slack = stray**2
        size = 2 * round(stray / offsets[1]) + 1
        self._blind = maximum_filter1d(np.maximum(*likeness), size) > MIN_LIKENESS

    def suspects(self, seen: Measurements, direct: np.ndarray) -> np.ndarray:
        """Rows [suspect, 2], out of `direct`: two paths of like power that dominate a cell."""
        share = seen.share[direct]
        rows = direct[(share > MIN_LEG_SHARE) & (share < 1 - MIN_LEG_SHARE)]
        rows = rows[np.argsort(seen.cell[rows] - seen.share[rows])]
        cell = seen.cell[rows]
        strongest_two = cell[1:] == cell[:-1]
        strongest_two[1:] &= cell[1:-1] != cell[:-2]
        first, second = rows[:-1][strongest_two], rows[1:][strongest_two]

        offset = np.abs(seen.sine[first] - seen.sine[second])
        alike = seen.snr_db[first] - seen.snr_db[second] < MAX_LEG_IMBALANCE_DB
        alike &= self._blind[(offset * (TABLE_STEPS / 2)).astype(np.intp)]
        return np.column_stack([first, second])[alike]


def is_testable(seen: Measurements, found: Matches) -> np.ndarray:
    """In a cell with the target or the image, a suspect's legs could be those themselves."""
    cell = seen.cell[found.pair]
    apart = (seen.cell[found.target] != cell) & (seen.cell[found.image] != cell)
    return apart | (found.slack == 0)


def unmask(
    result: Result, cells: Cells, detector: Detector, seen: Measurements, found: Matches
) -> np.ndarray:
    """Tests each suspect at the angles of its target and image, and marks those that are pairs.

    Returns which matches stand: those, and the matches of pairs that the detector found itself.
    """
    stands = found.slack == 0
    suspect = np.flatnonzero(~stands)
    if len(suspect) == 0:
        return stands

    cell = seen.cell[found.pair[suspect]]
    azimuths = np.arcsin(seen.sine[np.column_stack([found.target, found.image])[suspect]])
    evidence = detector.pair_evidence(
        np.asarray(cells.snapshots)[cell],
        result.noise_power[cell],
        seen.range[found.pair[suspect]],
        azimuths,
    )
    # The pair must take the suspects' place: a faint one beside them does not condemn them.
    rows = np.column_stack([found.image_leg, found.target_leg])[suspect]
    growth = np.abs(evidence.amplitudes / result.paths["amplitude"][rows])
    is_pair = (evidence.gain > 0) & (growth.min(axis=1) > MIN_LEG_AMPLITUDE)
    rows, cell, azimuths = rows[is_pair], cell[is_pair], azimuths[is_pair]
    stands[suspect[is_pair]] = True

    legs = result.paths[rows]
    legs["kind"], legs["elevation"] = FIRST_ORDER, 0.0
    legs["dod"], legs["doa"] = azimuths, azimuths[:, ::-1]
    legs["snr_db"] += 20 * np.log10(growth[is_pair])
    legs["amplitude"] = evidence.amplitudes[is_pair]
    legs["cause"], legs["margin"] = CAUSES.index(PREDICTED_PAIR), evidence.gain[is_pair, None]
    place(legs)
    result.paths[rows] = legs
    result.multipath[cell] = True
    result.statistic[cell], result.threshold[cell] = evidence.gain[is_pair], 0.0
    return stands


def join_legs(paths: np.ndarray, found: Matches) -> None:
    """Moves the legs of each unmasked pair next to each other, as those of any pair are."""
    last = np.maximum(found.target_leg, found.image_leg)
    if (last - found.pair > 1).any():
        position = np.arange(len(paths), dtype=float)
        position[last] = found.pair + 0.5
        order = position.argsort()
        paths[:] = paths[order]
        linked = paths["source"] >= 0
        paths["source"][linked] = order.argsort()[paths["source"][linked]]
