"""Peaks of a range-Doppler map: an ordered-statistic CFAR over both axes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ghost_filter.frontend.window import MAIN_LOBE, sidelobe_power
from ghost_filter.kernels.peaks import peak_kernels
from ghost_filter.numerics import clamp

SPACING = 3  # bins this far apart have independent noise under a Hann window
TRAINING_SIDE = 7
MIN_LOOPS_FOR_RIDGES = 16
DYNAMIC_RANGE = 1e12  # further down lies the rounding of single precision
LEAST_NOISE = 1e-30
SIDELOBE_MARGIN = 4.0  # in power: sidelobes of several peaks can add in phase
MAX_SIDELOBE_REACH = 48.0  # bins; Hann's sidelobes are 110 dB down there
MIN_APART = 1.3  # bins: a peak's own cell holds the echoes that lie closer
MAX_PEAK_PAIRS = 2e6  # bounds the memory that a map full of peaks takes


@dataclass(frozen=True, eq=False)
class Peaks:
    """Sorted by range bin."""

    bins: np.ndarray  # [peak, (Doppler, range)]
    offsets: np.ndarray  # from those bins to the true peak
    power: np.ndarray  # in one channel
    noise: np.ndarray

    @property
    def places(self) -> np.ndarray:
        return self.bins + self.offsets

    def __getitem__(self, which: np.ndarray) -> Peaks:
        return Peaks(self.bins[which], self.offsets[which], self.power[which], self.noise[which])

    def __add__(self, other: Peaks) -> Peaks:
        return Peaks(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


class Cfar:
    """Finds peaks in maps of `shape` that hold the mean power of `channels` channels.

    White noise alone makes a peak in at most `false_alarm_rate` of the bins.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        channels: int,
        false_alarm_rate: float,
        max_peaks: int,
        quiet_share: float = 0.5,
        transmitters: int | None = None,
    ) -> None:
        """At least `quiet_share` of a range bin's Doppler bins must be free of echoes.

        Phase noise is the same in all RX, so its power is a mean over the `transmitters` only.
        """
        loops, ranges = shape
        self._max_peaks = max_peaks
        self._rows = _lattice(min(TRAINING_SIDE, loops // SPACING))
        steps = _lattice(min(TRAINING_SIDE**2 // len(self._rows), ranges // SPACING))
        # Training bins that would lie past an end of the range axis move to the other side.
        columns = np.arange(ranges)[:, None] + steps
        span = SPACING * len(steps)
        self._columns = columns + span * ((columns < 0).astype(int) - (columns >= ranges))

        count = len(self._rows) * len(steps) - 1
        self._rank = count // 2
        self._quiet_rank = int((loops - 1) * quiet_share)
        self._quiet_level = special.gammaincinv(channels, quiet_share) / channels
        self._level = special.gammaincinv(channels, (self._rank + 1) / (count + 1)) / channels
        self._factor = self._level * _factor(channels, count, self._rank, false_alarm_rate)
        looks = transmitters or channels
        median = special.gammaincinv(looks, 0.5) / looks
        self._ridge_factor = median * _factor(looks, count, self._rank, false_alarm_rate)

    def find(
        self, power: np.ndarray, unexplained: Callable[[Peaks], np.ndarray] | None = None
    ) -> Peaks:
        """One peak for each echo that stands out of the noise and of the others' sidelobes.

        `unexplained` gives the map less the echoes of some peaks. It shows the echoes on their
        flanks, which make no peaks of their own.
        """
        floor = self._floor(power)
        peaks, threshold = self._over_threshold(power, power, floor, self._max_peaks)
        visible = len(threshold)
        if unexplained is not None and 0 < visible < self._max_peaks:
            room = self._max_peaks - visible
            hidden, theirs = self._over_threshold(unexplained(peaks), power, floor, room)
            peaks, threshold = peaks + hidden, np.concatenate([threshold, theirs])
        clear = _clear(peaks, threshold, visible, power.shape).nonzero()[0]
        return peaks[clear[np.lexsort(peaks.bins[clear].T)]]

    def _over_threshold(
        self, tested: np.ndarray, power: np.ndarray, floor: np.ndarray, most: int
    ) -> tuple[Peaks, np.ndarray]:
        """The local maxima of `tested` that stand out of the noise in `power`; their thresholds."""
        bins = peak_kernels().local_maxima(tested.T, self._factor * floor)
        strength = tested[bins[:, 0], bins[:, 1]].astype(float)
        if len(bins) > most:
            strongest = np.sort(np.argsort(-strength)[:most])
            bins, strength = bins[strongest], strength[strongest]
        around = self._noise(power, bins)
        ridge = np.maximum(floor[bins[:, 1]] - around, 0)
        threshold = self._factor * around + self._ridge_factor * ridge
        above = strength > threshold
        bins, noise = bins[above], (around + ridge)[above]
        offsets = peak_kernels().peak_offsets(tested.T, bins, noise)
        return Peaks(bins, offsets, strength[above], noise), threshold[above]

    def _floor(self, power: np.ndarray) -> np.ndarray:
        """The least noise of each range bin. A strong echo's phase noise lifts its whole bin."""
        floor = np.full(power.shape[1], max(float(power.max()) / DYNAMIC_RANGE, LEAST_NOISE))
        if len(power) < MIN_LOOPS_FOR_RIDGES:
            return floor
        quiet = peak_kernels().ranked_by_range(power.T, self._quiet_rank)
        return np.maximum(floor, quiet / self._quiet_level)

    def _noise(self, power: np.ndarray, bins: np.ndarray) -> np.ndarray:
        """From the median of a lattice round each bin, which other targets hardly move."""
        median = peak_kernels().ranked_around(power.T, bins, self._rows, self._columns, self._rank)
        return median.astype(float) / self._level


def _lattice(count: int) -> np.ndarray:
    """At least one step, zero first: 0, 3, -3, 6, ..."""
    index = np.arange(max(count, 1))
    return SPACING * ((index + 1) // 2) * np.where(index % 2, 1, -1)


def _factor(channels: int, count: int, rank: int, false_alarm_rate: float) -> float:
    """How far a bin must exceed the training bin of this rank, when all are gamma distributed."""
    # The quantile of an order statistic has a beta density; small ones make the false alarms.
    log_odds, step = np.linspace(-40, 10, 1000, retstep=True)
    quantile = special.expit(log_odds)
    weight = quantile ** (rank + 1) * (1 - quantile) ** (count - rank)
    weight *= step / special.beta(rank + 1, count - rank)
    level = special.gammaincinv(channels, quantile)

    def excess(log_factor: float) -> float:
        return weight @ special.gammaincc(channels, np.exp(log_factor) * level) - false_alarm_rate

    return float(np.exp(optimize.brentq(excess, 0, 40, xtol=1e-4)))


def couples(peaks: Peaks, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each peak within reach of another's lobes, that other, and the bins between the two."""
    # Sidelobes fall with the sixth power of distance, and stop mattering well under the noise.
    reach = 1 + (10 / np.pi**2 * peaks.power / peaks.noise.min(initial=np.inf)) ** (1 / 6)
    most = min(MAX_SIDELOBE_REACH, math.sqrt(2 * MAX_PEAK_PAIRS / max(len(reach), 1)))
    reach = clamp(reach, MAIN_LOBE + 1, most).astype(np.int64)
    victim, source = peak_kernels().couples(peaks.bins, reach, *shape)
    places = peaks.places
    return victim, source, _round_the_map(places[victim] - places[source], shape)


def _round_the_map(steps: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    distance = np.abs(steps)
    return np.minimum(distance, np.subtract(shape, distance))


def _clear(peaks: Peaks, threshold: np.ndarray, visible: int, shape: tuple[int, ...]) -> np.ndarray:
    """Which peaks stand clear of the others. Those after the `visible` ones lie on their flanks."""
    victim, source, apart = couples(peaks, shape)
    distance = _round_the_map(peaks.bins[victim] - peaks.places[source], shape)
    (in_doppler, in_range), power = sidelobe_power(distance).T, peaks.power
    on_flank = (victim >= visible) & (source < visible)
    # The map that shows the flanks has lost the main lobes already.
    is_in_map = ~on_flank | (np.maximum(*distance.T) > MAIN_LOBE + 0.5)
    spills = is_in_map & (power[source] > power[victim]) & (source < visible)
    leak = np.bincount(victim, spills * in_doppler * in_range * power[source], len(power))
    clear = power - SIDELOBE_MARGIN * leak > threshold
    clear[victim[on_flank & (np.hypot(*apart.T) < MIN_APART)]] = False
    return clear
