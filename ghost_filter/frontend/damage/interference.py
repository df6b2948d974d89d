"""Bursts from other radars, whose chirps cross ours for a few samples at a time.

A burst can be weaker than the echoes and still bury the weak ones, so it is looked for in what
the echoes leave. It is replaced by the echoes: zeros would be a burst of the echoes' own size.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import ndimage, special

from ghost_filter.frontend.damage.echo_model import EchoModel, echo_floor, rest_share
from ghost_filter.kernels.spectrum import aligned_empty, transform

SPANS = (4, 16)  # samples that are averaged, for short bursts and for long weak ones
QUIET_SHARE = 0.25  # of the samples, at least, must be free of bursts
FALSE_RATE = 1e-9  # per sample
LEAST_FACTOR = 2.0  # over the noise; faint echoes stay in it, and are alike in all channels
EAGER = 0.85  # of that, for the probe: its sum over the slots dilutes each burst
ECHO_SHARE = 3e-4  # of the echoes' power: what phase noise leaves of them
# Taking bins out spreads the rest to the window's edges: so much, and more for the bins' share.
EDGE_SPREAD, SPREAD_A_BIN = 0.02, 4.0
LOUD = 10.0  # times the usual power of the samples, echoes and all
FIRST_FILLS = 2
HELPED = 0.9  # of a range bin's noise, left after blanking
LEAST_WIDTH = 8  # range bins
MAX_ROUNDS = 10
SETTLED = 0.02  # of the noise's energy: a change to the samples that no longer matters


class BurstProbe:
    """A quick look at one receiver's chirps, which tells a clean frame from one to `blank`."""

    def __init__(self, taper: np.ndarray) -> None:
        self._taper = self._window = taper
        self._rest = aligned_empty((0, 0, 0))

    def finds_bursts(self, spectra: np.ndarray, power: np.ndarray) -> bool:
        """`spectra` is [slot, range, Doppler], and `power` the map [range, Doppler] of them all."""
        slots, bins, loops = spectra.shape
        if self._rest.shape != (slots, loops, bins):
            # The half spectrum of real samples gives half as many complex ones.
            times = ((np.arange(bins) + 0.25) * self._taper.shape[1] / bins).astype(int)
            self._window = np.ascontiguousarray(self._taper[:, times] ** 2 * self._taper.size)
            self._rest = aligned_empty((slots, loops, bins))
        share = rest_share(power, echo_floor(power))
        energy = transform(spectra, share, self._rest, inverse=True).power
        expected = _expected(self._window, np.count_nonzero(share < 1) / share.size)
        energy /= expected
        level = float(_levels(np.abs(_middle(self._rest)) ** 2 / _middle(expected), 1).sum())
        level += slots * ECHO_SHARE * float(power.sum())
        for span in SPANS:
            whole = energy.reshape(-1)[: energy.size // span * span].reshape(-1, span)
            highest = (whole @ np.ones(span, np.float32)).max(initial=0) / span
            if highest > EAGER * _factor(slots, span) * level:
                return True
        return False


def blank(planes: np.ndarray, taper: np.ndarray, num_rx: int) -> np.ndarray:
    """Mend windowed `planes` [channel, loop, sample] in place; say where [slot, loop, sample]."""
    model, window = EchoModel(planes.shape), taper**2 * taper.size
    received = planes.reshape(-1, num_rx, *taper.shape).copy()
    mended = planes.reshape(-1)

    # Loud bursts would take many rounds to leave the echoes, but they show as they are.
    bursts = _stand_out(_energy(received) / window)
    blanked = _in_each_rx(bursts, num_rx)
    mended[blanked] = 0
    for round_ in range(MAX_ROUNDS):
        echoes = model.fit(planes).reshape(received.shape)
        echo_energy = float(np.vdot(echoes, echoes).real) / bursts.size
        rest = np.subtract(received, echoes, out=echoes)
        energy = _energy(rest) / _expected(window, model.filled_share)
        level = _levels(_middle(energy), num_rx)[:, None, None] + ECHO_SHARE * echo_energy

        # Each round judges the received samples anew, once the first gaps no longer mar the echoes.
        judges = round_ >= FIRST_FILLS or bursts.mean() * echo_energy < 0.1 * level.mean()
        if judges:
            bursts = _over(energy, level, num_rx)
        now = _in_each_rx(bursts, num_rx)
        touched = np.concatenate([now, blanked[~bursts.repeat(num_rx, axis=0).ravel()[blanked]]])
        before, blanked = mended[touched], now
        mended[touched] = received.ravel()[touched]
        mended[now] -= rest.ravel()[now]
        change = mended[touched] - before
        if judges and np.vdot(change, change).real <= SETTLED * level.mean() * energy.size:
            break
    return bursts


def _over(energy: np.ndarray, level: np.ndarray, channels: int) -> np.ndarray:
    bursts = np.zeros(energy.shape, bool)
    for span in SPANS:
        mean = ndimage.uniform_filter1d(np.where(bursts, level, energy), span + 1)
        bursts |= _widened(mean > _factor(channels, span) * level)
    return bursts


def _widened(marks: np.ndarray) -> np.ndarray:
    wide = marks.copy()
    wide[..., 1:] |= marks[..., :-1]
    wide[..., :-1] |= marks[..., 1:]
    return wide


def _in_each_rx(bursts: np.ndarray, num_rx: int) -> np.ndarray:
    """The flat indices into [channel, loop, sample]."""
    return np.flatnonzero(bursts.repeat(num_rx, axis=0))


def has_helped(before: np.ndarray, after: np.ndarray) -> bool:
    """Bursts lift many ranges of the map [Doppler, range]; a flickering echo lifts its own."""
    lowered = np.median(after, axis=0) < HELPED * np.median(before, axis=0)
    return bool(lowered.sum() >= LEAST_WIDTH)


def _stand_out(energy: np.ndarray) -> np.ndarray:
    """Echoes can fill a whole chirp, as with DDM, or the same samples of each; bursts do not."""
    energy = ndimage.uniform_filter1d(energy, 3)
    usual = (np.sort(energy, axis).take([energy.shape[axis] // 2], axis) for axis in (1, 2))
    return _widened(energy > LOUD * np.maximum(*usual))


def _expected(window: np.ndarray, filled_share: float) -> np.ndarray:
    """How the rest's power varies over the frame, if the squared `window` has a mean of one."""
    return window + np.float32(EDGE_SPREAD + SPREAD_A_BIN * filled_share)


def _middle(values: np.ndarray) -> np.ndarray:
    """Some of the `values` [..., loop, sample] from where the window hides nothing."""
    loops, samples = values.shape[-2:]
    return values[..., loops // 4 : loops - loops // 4, samples // 4 : -(samples // 4) : 3]


def _levels(energy: np.ndarray, channels: int) -> np.ndarray:
    """The mean that each slot's `energy`, summed over so many channels, has without bursts."""
    ranked = np.sort(energy.reshape(len(energy), -1))
    quiet = ranked[:, int(QUIET_SHARE * ranked.shape[1])]
    doubt = 1 + 4 / np.sqrt(channels * ranked.size)  # small frames give rough levels
    scale = doubt * channels / special.gammaincinv(channels, QUIET_SHARE)
    return np.maximum(quiet, quiet.mean()) * np.float32(scale)


@functools.cache
def _factor(channels: int, span: int) -> float:
    """Only every other sample counts, as a receiver's filters make neighbours alike."""
    count = channels * span / 2
    return float(max(special.gammainccinv(count, FALSE_RATE) / count, LEAST_FACTOR))


def _energy(values: np.ndarray) -> np.ndarray:
    parts = values.view(np.float32)
    squares = np.einsum("srlt,srlt->slt", parts, parts)
    return squares[..., ::2] + squares[..., 1::2]
