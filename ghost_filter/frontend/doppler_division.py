"""Doppler-division MIMO: from the lines that an echo leaves along the Doppler axis to its snapshot.

An echo leaves one line for each TX, at its own Doppler plus that TX's shift. Taking one TX's line
for another's gives an alias, which the empty bands expose: some of its lines are dark.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ghost_filter.frontend.cfar import SIDELOBE_MARGIN, Peaks
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.frontend.window import sidelobe_power

OTHER_SHIFTS = (
    "most echoes lack the Doppler line of some TX, so the cells stay untested: check "
    "tx_doppler_shift, or give tx_order if the TX send in turn (TDM)"
)

LIT_RATE = 1e-2  # of noise passing for a line
NEAR_BEST = 0.9  # of the strongest alias's power: close enough for the RX to decide
SPUR_SHARE = 0.01  # of a line's power: what imperfect phase shifters put into the empty bands
HARMLESS_SHARE = 0.003  # of a snapshot's power: less than the antennas' errors
SURE = 1.0  # nat by which an echo must beat its aliases
APART = 3  # range bins at which echoes can be taken in any order
TOUCHING = 0.01  # of a line's power, spilt into another
LEAST_SPILL = 1e-7  # of a line's power, ten range bins away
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
        self._gaps = self.shifts[:, None] - self.shifts
        self._aliases = np.setdiff1d(np.rint(self._gaps).astype(int) % self._loops, 0)
        self._lit = special.gammainccinv(num_rx, LIT_RATE) / num_rx
        channels = num_rx * np.arange(1, len(self.shifts) + 1)
        self._detected = special.gammainccinv(channels, waveform.false_alarm_rate) / channels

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
        level = self._take_in_turn(peaks, values)
        echo = level > 0
        peaks, values, level, rival = peaks[echo], values[echo], level[echo], rival[echo]

        lead = (peaks.power - rival) / peaks.noise * len(self.shifts) * self._num_rx
        alias = lead * level / (level + peaks.noise) < SURE
        # A stronger neighbour's alias is no rival to an echo whose lines are all its own.
        alias &= (_power(values).min(axis=1) < self._lit * peaks.noise) | (lead >= 0)
        doubtful = alias | self._is_overlapped(peaks, level)
        return Separated(peaks, (values * scale).astype(np.complex64), doubtful)

    def _take_in_turn(self, peaks: Peaks, values: np.ndarray) -> np.ndarray:
        """The power of a line for each candidate that is an echo, and zero for the aliases.

        The best candidate at a range is an echo. Another is one only if it has lines that those
        before it do not explain. Their share is taken out of its `values` [peak, tx, rx].
        """
        power, places = _power(values), peaks.places
        spilt, spurs = np.zeros((2, *power.shape))
        level, left = np.zeros(len(power)), np.arange(len(power))
        while True:
            fresh = power[left] > SIDELOBE_MARGIN * spilt[left]
            count, noise = fresh.sum(axis=1), peaks.noise[left]
            own = ((power - spurs)[left] * fresh).sum(axis=1) / np.maximum(count, 1)
            stands = own > self._detected[count - 1] * noise
            left, own, fresh = left[stands], own[stands, None], fresh[stands]
            if not len(left):
                return level

            # What remains of a stronger echo must not outweigh a candidate's own lines.
            weights = np.where(fresh, 1, own / np.maximum(_power(values[left]), own))
            lines = values[left] * weights[:, :, None]
            turned = _in_phase(lines)
            score = _power(turned.mean(axis=1))  # highest where all lines hold one echo evenly
            best = _best_in_range(peaks.bins[left, 1], score)
            taken, left = left[best], np.delete(left, best)
            values[taken], level[taken] = lines[best], own[best, 0]

            candidate, echo, spill = self._spill(places[left], places[taken])
            candidate, echo = left[candidate], best[echo]
            np.add.at(spilt, candidate, (spill @ _power(lines)[echo, :, None])[..., 0])
            touches = spill > TOUCHING
            rest, along = _without(values[candidate], turned[echo], touches)
            values[candidate] = rest

            # Spurs come from the echo's direction, so a weak echo from elsewhere is still found.
            aside = np.maximum(own[echo] - score[echo, None], 0)
            spur = np.minimum(along, SPUR_SHARE * own[echo]) + SPUR_SHARE * aside
            np.add.at(spurs, candidate, spur * (touches.sum(axis=(1, 2)) > 0)[:, None])

    def _is_overlapped(self, peaks: Peaks, level: np.ndarray) -> np.ndarray:
        """Another TX's line in a snapshot is no plane wave, and could pass for a pair."""
        victim, source, spill = self._spill(peaks.places, peaks.places)
        across = (spill * (1 - np.eye(len(self.shifts)))).sum(axis=(1, 2)) * (victim != source)
        foreign = np.bincount(victim, across * level[source], len(level))
        harmless = HARMLESS_SHARE * len(self.shifts) * level + peaks.noise
        return foreign > harmless

    def _spill(
        self, victims: np.ndarray, sources: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Couples near in range, and the share that leaks [couple, to line, from line]."""
        in_range = sidelobe_power(np.abs(victims[:, 1:] - sources[:, 1]))
        victim, source = np.nonzero(in_range > LEAST_SPILL)
        apart = (victims[victim, 0] - sources[source, 0])[:, None, None] + self._gaps
        in_doppler = sidelobe_power(np.abs(apart - self._loops * np.rint(apart / self._loops)))
        return victim, source, in_range[victim, source, None, None] * in_doppler


def shifts_warning(snapshots: np.ndarray, noise: np.ndarray) -> str | None:
    """Whether the strong echoes speak against the waveform's shifts."""
    power = _power(snapshots.astype(complex))
    strong = power[power.max(axis=1) > 10 * noise]
    lacking = strong.min(axis=1) < 0.1 * strong.max(axis=1)
    return OTHER_SHIFTS if len(strong) > 2 and lacking.mean() > 0.75 else None


def _power(values: np.ndarray) -> np.ndarray:
    return (values.real**2 + values.imag**2).mean(axis=-1)


def _in_phase(lines: np.ndarray) -> np.ndarray:
    """`lines` [peak, tx, rx], each turned to the RX pattern that most of them share."""
    pattern = lines[np.arange(len(lines)), _power(lines).argmax(axis=1), None]
    for _ in range(3):
        turned = lines * np.exp(-1j * np.angle((lines * pattern.conj()).sum(axis=2, keepdims=True)))
        pattern = turned.mean(axis=1, keepdims=True)
    return turned


def _without(
    values: np.ndarray, echo: np.ndarray, touches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`values` less an echo's RX pattern where it `touches` them, and each line's power in that.

    The pattern is taken from the echo's other lines, which the values do not disturb.
    """
    pattern = (echo * np.where(touches.any(axis=1), 1e-3, 1)[:, :, None]).sum(axis=1, keepdims=True)
    pattern /= np.linalg.norm(pattern, axis=2, keepdims=True) + 1e-300
    along = (values * pattern.conj()).sum(axis=2, keepdims=True) * pattern
    return values - along * touches.any(axis=2, keepdims=True), _power(along)


def _best_in_range(columns: np.ndarray, score: np.ndarray) -> np.ndarray:
    rank = score.argsort().argsort()
    top = np.full(columns.max() + 2 * APART + 1, -1)
    np.maximum.at(top, columns + APART, rank)
    return np.flatnonzero(rank == top[columns[:, None] + np.arange(2 * APART + 1)].max(axis=1))
