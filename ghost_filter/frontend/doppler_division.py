"""Doppler-division MIMO: from the lines that an echo leaves along the Doppler axis to its snapshot.

An echo leaves one line for each TX, at its own Doppler plus that TX's shift. Taking one TX's line
for another's gives an alias, which the empty bands expose: some of its lines are dark.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ghost_filter.frontend.cfar import Peaks
from ghost_filter.frontend.overlaps import SPUR_SHARE, Overlaps, line_power
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.waveform import Waveform

OTHER_SHIFTS = (
    "most echoes lack the Doppler line of some TX, so the cells stay untested: check "
    "tx_doppler_shift, or give tx_order if the TX send in turn (TDM)"
)

LIT_RATE = 1e-2  # of noise passing for a line
FAINT_RATE = 5e-3  # of noise in the empty bands leaving an echo untested
NEAR_BEST = 0.9  # of the strongest alias's power: close enough for the RX to decide
CLEAR_LEAD = 30.0  # times a channel's noise, in energy over the strongest alias
SURE = 1.5  # and the least lead at a closer look
OWN_LINE = 2.0  # times an echo's brightest line; a brighter one is another echo's
CLOSEST_ALIASES = 6
MAX_CANDIDATES = 4096  # bounds the time and memory that a map full of peaks takes


@dataclass(frozen=True, eq=False)
class Separated:
    peaks: Peaks
    values: np.ndarray  # [peak, tx, rx]
    doubtful: np.ndarray  # its lines hold another echo's too, or it may be an alias

    def __getitem__(self, which: np.ndarray) -> Separated:
        return Separated(self.peaks[which], self.values[which], self.doubtful[which])


class DopplerDivision:
    """Tells the TX apart in the spectrum of `num_rx` receivers."""

    def __init__(self, waveform: Waveform, num_rx: int) -> None:
        self._loops, self._num_rx = waveform.loops, num_rx
        self.shifts = np.array(waveform.tx_doppler_shift) * waveform.loops  # in bins
        self._steps = np.rint(self.shifts).astype(int)
        gaps = self.shifts[:, None] - self.shifts
        self._aliases = np.setdiff1d(np.rint(gaps).astype(int) % self._loops, 0)
        moves, shared = np.unique((gaps % self._loops).round(2), return_counts=True)
        self._moves = moves[np.argsort(-shared, kind="stable")[: 1 + CLOSEST_ALIASES]]  # zero first
        places = np.unique(((self._moves[:, None] + self.shifts) % self._loops).round(1))
        apart = (places[:, None] - self.shifts + 2) % self._loops
        self._empty = places[(apart > 4).all(axis=1)]  # where only those aliases have lines
        self._faint = special.gammainccinv(num_rx, FAINT_RATE / max(len(self._empty), 1)) / num_rx
        self._lit = special.gammainccinv(num_rx, LIT_RATE) / num_rx
        self._overlaps = Overlaps(waveform, num_rx)

    def combine(self, power: np.ndarray) -> np.ndarray:
        """The mean power of the lines that an echo in each bin [Doppler, range] would leave."""
        twice = np.concatenate([power, power])
        lines = (twice[step : step + self._loops] for step in self._steps % self._loops)
        return sum(lines, np.zeros_like(power)) / np.float32(len(self._steps))

    def looks_static(self, peaks: Peaks) -> np.ndarray:
        """Which peaks lie at zero Doppler, or at one of its aliases."""
        return np.isin(peaks.bins[:, 0], [0, *self._aliases])

    def separate(
        self,
        spectrum: RangeDoppler,
        power: np.ndarray,
        combined: np.ndarray,
        peaks: Peaks,
        noise_ratios: np.ndarray | None,
    ) -> Separated:
        """The echoes among the `peaks` of the `combined` map, most of which are aliases."""
        rows, columns = peaks.bins[:, :1], peaks.bins[:, 1:]
        rival = combined[(rows + self._aliases) % self._loops, columns].max(axis=1, initial=0)
        darkest = power[(rows + self._steps) % self._loops, columns].min(axis=1)
        likely = np.flatnonzero(
            (darkest > self._lit * peaks.noise) | (peaks.power > NEAR_BEST * rival)
        )
        likely = np.sort(likely[np.argsort(-peaks.power[likely])[:MAX_CANDIDATES]])
        peaks, rival = peaks[likely], rival[likely]
        # The map was combined at whole bins.
        peaks.offsets[:, 0] += (self._steps - self.shifts).mean()

        scale = 1.0 if noise_ratios is None else np.sqrt(noise_ratios)
        values = spectrum.values_at(peaks.places, self.shifts).astype(complex) / scale
        level = self._overlaps.take_in_turn(peaks, values)
        echo = level > 0
        peaks, values, level, rival = peaks[echo], values[echo], level[echo], rival[echo]

        doubtful = self._overlaps.spoil(peaks, level)
        lead = (peaks.power - rival) / peaks.noise * len(self.shifts) * self._num_rx
        close = np.flatnonzero(~doubtful & (lead < CLEAR_LEAD))
        if len(close) and len(self._moves) > 1:
            places, values[close], doubtful[close] = self._settle(spectrum, peaks[close], scale)
            peaks.bins[close] = np.rint(places) % power.shape
            peaks.offsets[close] = places - np.rint(places)

        # An echo too faint to be found still shows in the empty bands, and spoils the others.
        empty = line_power(spectrum.values_at(peaks.places, self._empty).astype(complex) / scale)
        empty = (empty - SPUR_SHARE * level[:, None]) / peaks.noise[:, None]
        doubtful |= ((empty > self._faint) & (empty < 3 * self._faint)).any(axis=1)
        return Separated(peaks, (values * scale).astype(np.complex64), doubtful)

    def _settle(
        self, spectrum: RangeDoppler, peaks: Peaks, scale: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The place and values of the best among each peak and its aliases, and if that is unsure.

        A faint line is told from an empty band better by the RX patterns that the lines share.
        """
        places = peaks.places[:, None] + self._moves[:, None] * [1, 0]
        values = spectrum.values_at(places.reshape(-1, 2), self.shifts).astype(complex) / scale
        values = values.reshape(*places.shape[:2], *values.shape[1:])
        fit = (np.linalg.svd(values, compute_uv=False)[..., :2] ** 2).sum(axis=2)
        brightest = line_power(values).max(axis=2)
        fit[brightest > OWN_LINE * brightest[:, :1]] = 0
        second, first = np.sort(fit)[:, -2:].T
        best = np.arange(len(fit)), fit.argmax(axis=1)
        return places[best], values[best], first - second < SURE * peaks.noise


def shifts_warning(snapshots: np.ndarray, noise: np.ndarray) -> str | None:
    """Whether the strong echoes speak against the waveform's shifts."""
    power = line_power(snapshots.astype(complex))
    strong = power[power.max(axis=1) > 10 * noise]
    lacking = strong.min(axis=1) < 0.1 * strong.max(axis=1)
    return OTHER_SHIFTS if len(strong) > 2 and lacking.mean() > 0.75 else None
