"""The antenna error that lone cells show, and whether it is beyond the stated one.

Some cells that look lone hold two close targets, so all figures are medians over targets.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy.special import bdtr, chdtri

from ghost_filter.calibration.lone_cells import LoneCells, as_error, weighted_median
from ghost_filter.calibration.mirrored import MIN_ANTENNAS, two_wave_shares
from ghost_filter.calibration.strong_cells import beam, sine_grid
from ghost_filter.layout import ChannelError

CHANCE = 0.006  # that a board with the stated error looks worse
LEAST_EXCESS = 1.7**2  # of the stated variance; the detector copes with less
WEIGHTS = np.array([0.5, 1.0])  # of gain and phase: uncalibrated boards differ most in phase
UNLIKELY = 0.001
LEAST_VARIANCE = 1e-4  # below half a degree, rounding and curvature show
USUAL_SCATTER = math.radians(6) ** 2  # from target to target, until a few targets tell
SCENE_BIAS = 0.5  # of that scatter may be common to the cells, where all hold several paths
FITTING_SHARE = 0.55  # of a good board's lone cells fit at the least, where all cells are lone
FEW_LONE, MIN_LONE_SHARE = 0.1, 0.3
MIN_TARGETS = 2.5
ONE_WAVE = 0.96  # the least that it explains of a side that is one
SCRAMBLED = 0.7  # the most that a plane wave explains of one side
POOR_FIT = 0.6  # and of the whole cell
TWO_WAVES = 0.25  # of what one wave leaves of a side: the most that a target and its image leave
MIRRORED_SHARE = 0.25  # of the targets that fit no single wave
RIPPLE = 0.6  # of the phases' variance, in the gains
PROBED_CELLS = 32
CLEAR_SNR = 1000.0  # against all else in its cell: one such target is evidence enough


class MeasuredError:
    """Needs at least one lone cell. `lone_share` is their share of the strong cells."""

    def __init__(self, lone: LoneCells, lone_share: float) -> None:
        self._lone, self._lone_share = lone, lone_share
        self._is_large = min(len(lone.aperture.tx), len(lone.aperture.rx)) >= MIN_ANTENNAS
        self.deviations = lone.deviations()
        self.weights = lone.novelty()
        self._targets = float(self.weights.sum())
        self._variances = self.deviations.variances()
        self.typical = as_error(self.deviations.typical(self.weights))

    def exceeds(self, stated: ChannelError, slack: float = 1.0) -> bool:
        """Whether the board is clearly worse than `slack` times the stated variances."""
        variances = slack * _variances(stated)
        if self._targets < MIN_TARGETS or self._lone_share < FEW_LONE:
            worse_side, better_side, _ = self._plane_wave_shares()
            if better_side < SCRAMBLED**2 or self._is_clearest_distorted(variances):
                return True
            # One leg of a pair, or the odd narrow pair among many, would look like an error.
            if worse_side > ONE_WAVE or self._lone_share < MIN_LONE_SHARE:
                return False
        if self._is_offset(variances):
            return True
        return (self._is_scattered(variances) or self._is_scrambled()) and not self._has_mirror()

    def fitting_share(self, stated: ChannelError) -> float:
        """The share of the targets that bear the stated error out."""
        return self._fitting(_variances(stated)) / self._targets

    def _fitting(self, stated: np.ndarray) -> float:
        expected = stated + self.deviations.noise[:, None]
        return float(self.weights @ ~self._is_beyond(self._variances / expected))

    def _is_offset(self, stated: np.ndarray) -> bool:
        """The targets agree on an error. A scene's own structure differs from one to the next."""
        logs, targets = self.deviations.logs, self._targets
        parts = np.hstack([logs.real, logs.imag])
        common = weighted_median(parts, self.weights)
        spread = 1.48 * weighted_median(np.abs(parts - common), self.weights)
        scatter = (spread.reshape(2, -1) ** 2).sum(axis=1) / self.deviations.freedom
        usual = USUAL_SCATTER + 2 * np.median(self.deviations.noise)
        doubt = math.pi / 2 * (targets * scatter + 2 * usual) / (targets + 1) / targets
        doubt += SCENE_BIAS * (1 - self._lone_share) * scatter
        shown = (common.reshape(2, -1) ** 2).sum(axis=1) / self.deviations.freedom
        return bool(self._is_beyond(shown / (stated + doubt)))

    def _is_scattered(self, stated: np.ndarray) -> bool:
        """Hardly a target fits, though each in its own way, as behind a bad radome."""
        # The more cells plainly hold several paths, the more of the lone ones do so unseen.
        usual = FITTING_SHARE * self._lone_share**2
        return bool(bdtr(round(self._fitting(stated)), round(self._targets), usual) < UNLIKELY)

    def _is_scrambled(self) -> bool:
        """Several paths pass for one only if the TX or the RX see them as one plane wave."""
        if self._targets < MIN_TARGETS or self.typical.phase_deg < 20:
            return False
        _, better_side, whole = self._plane_wave_shares()
        # With only two or three antennas on a side, several paths often pass for one.
        is_common = self._targets > 2 * MIN_TARGETS and self._lone_share >= MIN_LONE_SHARE
        is_poor = whole < POOR_FIT and better_side < ONE_WAVE
        return bool(better_side < SCRAMBLED or (self._is_large and is_common and is_poor))

    def _is_clearest_distorted(self, stated: np.ndarray) -> bool:
        """No target fits, and the clearest is neither a leg nor two paths. So is one reflector."""
        clearest = self._lone.snr.argmax()
        if not self._is_large or self._lone.snr[clearest] < CLEAR_SNR or self._fitting(stated):
            return False
        worse_side = self._shares[clearest, 0]
        return bool(worse_side < ONE_WAVE and not self._are_mirrored(np.array([clearest]))[0])

    def _has_mirror(self) -> bool:
        """Whether many of the targets that fit no plane wave come with their images."""
        cells = np.flatnonzero(self._shares[:, 0] < ONE_WAVE)[-PROBED_CELLS:]
        # Two waves fit few antennas too easily. But they ripple the gains, as no wrong order does.
        ripples = self.typical.gain_variance > RIPPLE * self.typical.phase_variance
        if not ((self._is_large or ripples) and len(cells)):
            return False
        return bool(
            np.average(self._are_mirrored(cells), weights=self.weights[cells]) > MIRRORED_SHARE
        )

    def _are_mirrored(self, cells: np.ndarray) -> np.ndarray:
        left = 1 - two_wave_shares(self._lone.take(cells))
        return left < np.maximum(TWO_WAVES * (1 - self._shares[cells, 0]), (1 - ONE_WAVE) / 2)

    def _plane_wave_shares(self) -> np.ndarray:
        return weighted_median(self._shares, self.weights)

    @functools.cached_property
    def _shares(self) -> np.ndarray:
        """What a plane wave explains of each cell's worse side, its better one, and of both."""
        tx, rx = self._lone.aperture.tx, self._lone.aperture.rx
        leaving, arriving = np.hsplit(self._lone.flattened(), [len(tx)])
        sines = sine_grid(tx, rx)
        by_tx, by_rx = beam(leaving, tx, sines), beam(arriving, rx, sines)
        sides = np.sort([by_tx.max(axis=1), by_rx.max(axis=1)], axis=0)
        return np.transpose([*sides, (by_tx * by_rx).max(axis=1)])

    def _is_beyond(self, ratios: np.ndarray) -> np.ndarray:
        """A chi-square test of variances over the stated ones [..., (gain, phase)]."""
        parts = WEIGHTS * self.deviations.freedom
        freedom = parts.sum() ** 2 / (WEIGHTS @ parts)  # Satterthwaite's
        limit = max(chdtri(freedom, CHANCE) / freedom, LEAST_EXCESS)
        return np.asarray(ratios @ parts / parts.sum() > limit)


def _variances(error: ChannelError) -> np.ndarray:
    return np.array([error.gain_variance, error.phase_variance]) + LEAST_VARIANCE
