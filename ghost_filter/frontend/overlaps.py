"""Echoes at one range whose Doppler-division lines fall on each other's."""

from __future__ import annotations

import numpy as np
from scipy import special

from ghost_filter.frontend.cfar import SIDELOBE_MARGIN, Peaks
from ghost_filter.frontend.window import sidelobe_power
from ghost_filter.waveform import Waveform

SPUR_SHARE = 0.01  # of a line's power: what imperfect phase shifters put into the empty bands
HARMLESS_SHARE = 0.003  # of a snapshot's power: less than the antennas' errors
APART = 3  # range bins at which echoes can be taken in any order
TOUCHING = 0.01  # of a line's power, spilt into another
LEAST_SPILL = 1e-7  # of a line's power, ten range bins away


class Overlaps:
    def __init__(self, waveform: Waveform, num_rx: int) -> None:
        shifts = np.array(waveform.tx_doppler_shift) * waveform.loops
        self._loops, self._gaps = waveform.loops, shifts[:, None] - shifts
        channels = num_rx * np.arange(1, len(shifts) + 1)
        self._detected = special.gammainccinv(channels, waveform.false_alarm_rate) / channels

    def take_in_turn(self, peaks: Peaks, values: np.ndarray) -> np.ndarray:
        """The power of a line for each candidate that is an echo, and zero for the aliases.

        The best candidate at a range is an echo. Another is one only if it has lines that those
        before it do not explain. Their share is taken out of its `values` [peak, tx, rx].
        """
        power, places = line_power(values), peaks.places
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
            weights = np.where(fresh, 1, own / np.maximum(line_power(values[left]), own))
            lines = values[left] * weights[:, :, None]
            turned = _in_phase(lines)
            score = line_power(turned.mean(axis=1))  # highest where all lines hold one echo evenly
            best = _best_in_range(peaks.bins[left, 1], score)
            taken, left = left[best], np.delete(left, best)
            values[taken], level[taken] = lines[best], own[best, 0]

            candidate, echo, spill = self._spill(places[left], places[taken])
            candidate, echo = left[candidate], best[echo]
            np.add.at(spilt, candidate, (spill @ line_power(lines)[echo, :, None])[..., 0])
            touches = spill > TOUCHING
            part, along = _in_pattern(values[candidate], turned[echo], touches)
            np.subtract.at(values, candidate, part)  # a candidate may lie near several

            # Spurs come from the echo's direction, so a weak echo from elsewhere is still found.
            aside = np.maximum(own[echo] - score[echo, None], 0)
            spur = np.minimum(along, SPUR_SHARE * own[echo]) + SPUR_SHARE * aside
            np.add.at(spurs, candidate, spur * (touches.sum(axis=(1, 2)) > 0)[:, None])

    def spoil(self, peaks: Peaks, level: np.ndarray) -> np.ndarray:
        """Which snapshots hold other lines too, so that they could pass for a pair."""
        victim, source, spill = self._spill(peaks.places, peaks.places)
        across = (spill * (1 - np.eye(len(self._gaps)))).sum(axis=(1, 2)) * (victim != source)
        foreign = np.bincount(victim, across * level[source], len(level))
        harmless = HARMLESS_SHARE * len(self._gaps) * level + peaks.noise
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


def line_power(values: np.ndarray) -> np.ndarray:
    """In one channel, of `values` [..., rx]."""
    return (values.real**2 + values.imag**2).mean(axis=-1)


def _in_phase(lines: np.ndarray) -> np.ndarray:
    """`lines` [peak, tx, rx], each turned to the RX pattern that most of them share."""
    pattern = lines[np.arange(len(lines)), line_power(lines).argmax(axis=1), None]
    for _ in range(3):
        turned = lines * np.exp(-1j * np.angle((lines * pattern.conj()).sum(axis=2, keepdims=True)))
        pattern = turned.mean(axis=1, keepdims=True)
    return turned


def _in_pattern(
    values: np.ndarray, echo: np.ndarray, touches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The part of `values` in an echo's RX pattern where it `touches` them, and its power in all.

    The pattern is taken from the echo's other lines, which the values do not disturb.
    """
    pattern = (echo * np.where(touches.any(axis=1), 1e-3, 1)[:, :, None]).sum(axis=1, keepdims=True)
    pattern /= np.linalg.norm(pattern, axis=2, keepdims=True) + 1e-300
    along = (values * pattern.conj()).sum(axis=2, keepdims=True) * pattern
    return along * touches.any(axis=2, keepdims=True), line_power(along)


def _best_in_range(columns: np.ndarray, score: np.ndarray) -> np.ndarray:
    rank = score.argsort().argsort()
    top = np.full(columns.max() + 2 * APART + 1, -1)
    np.maximum.at(top, columns + APART, rank)
    return np.flatnonzero(rank == top[columns[:, None] + np.arange(2 * APART + 1)].max(axis=1))
