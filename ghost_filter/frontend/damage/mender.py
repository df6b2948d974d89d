"""The spectrum of a raw frame, with what damage can be mended taken out of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.errors import FrameError
from ghost_filter.frontend.damage import interference, noisy_channels, zero_runs
from ghost_filter.frontend.damage.saturation import is_saturated
from ghost_filter.frontend.range_doppler import RangeDoppler

INCOMPLETE = "the raw frame is incomplete, so its cells stay untested: packets were lost"
SATURATED = "the ADC is saturated, so the frame's cells stay untested: lower the RX gain"
JAMMED = "other radars drown much of the frame, so its cells stay untested"

MOST_INTERFERENCE = 0.25  # of the samples
MOST_ZEROS = 0.1  # beyond it, samples filled in without noise make all others look like bursts


@dataclass(frozen=True, eq=False)
class Mended:
    cube: np.ndarray  # [loop, channel, sample]
    power: np.ndarray  # [Doppler, range]
    noise_ratios: np.ndarray | None  # of the channels, where some are noisier than the rest
    interference: float  # the share of the samples that was blanked
    damage: list[str]  # what is left that distorts the snapshots


class Mender:
    """Leaves each frame's spectrum in `spectrum`. A clean frame is only looked at."""

    def __init__(self, spectrum: RangeDoppler, num_rx: int) -> None:
        self._spectrum, self._num_rx = spectrum, num_rx
        self._probe = interference.BurstProbe(spectrum.taper)

    def mend(self, cube: np.ndarray, threads: int) -> Mended:
        """`cube` [loop, channel, sample] is in single precision, and stays as it is."""
        spectrum = self._spectrum
        cube, power = self._transform(cube, threads)
        received, damage, blanked = cube, [], None

        runs = zero_runs.find(cube) if spectrum.met_zeros else None
        if runs is not None:
            planes = _windowed(cube, spectrum.taper)
            zero_runs.fill(planes, runs.transpose(1, 0, 2))
            cube, power = self._transform(_unwindowed(planes, spectrum.taper, cube), threads)
            if runs[..., 0].any():  # a packet is longer than most chirps
                damage.append(INCOMPLETE)

        ratios = noisy_channels.noise_ratios(spectrum.spectrum, power)
        if (runs is None or runs.mean() < MOST_ZEROS) and self._has_bursts(power, ratios):
            cleared, bursts = self._blank(cube, ratios)
            cleared_power = spectrum.transform(cleared, threads)
            if bursts.any() and interference.has_helped(power, cleared_power):
                cube, power, blanked = cleared, cleared_power, bursts
                ratios = noisy_channels.noise_ratios(spectrum.spectrum, power)
            else:
                spectrum.transform(cube, threads)

        share = 0.0 if blanked is None else float(blanked.mean())
        if share > MOST_INTERFERENCE:
            damage.append(JAMMED)
        if is_saturated(received, blanked):
            damage.append(SATURATED)
        if ratios is not None:
            power = noisy_channels.evened(spectrum.spectrum, ratios)
        return Mended(cube, power, ratios, share, damage)

    def _has_bursts(self, power: np.ndarray, ratios: np.ndarray | None) -> bool:
        quietest = 0 if ratios is None else ratios.reshape(-1, self._num_rx).max(axis=0).argmin()
        return self._probe.finds_bursts(self._spectrum.spectrum[quietest :: self._num_rx], power.T)

    def _blank(self, cube: np.ndarray, ratios: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """A noisy receiver must not hide the bursts. Noise in a whole slot is the bursts' own."""
        taper = self._spectrum.taper
        if ratios is not None:
            by_slot = ratios.reshape(-1, self._num_rx)
            by_slot = by_slot / by_slot.min(axis=1, keepdims=True)
            taper = taper / np.sqrt(by_slot, dtype="f4").reshape(-1, 1, 1)
        planes = _windowed(cube, taper)
        bursts = interference.blank(planes, self._spectrum.taper, self._num_rx)
        return _unwindowed(planes, taper, cube), bursts

    def _transform(self, cube: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
        """Samples that are not numbers count as zero."""
        power = self._spectrum.transform(cube, threads)
        if not np.isfinite(power.max()):
            cube = np.where(np.isfinite(cube), cube, cube.dtype.type(0))
            power = self._spectrum.transform(cube, threads)
        if not power.max() < 1e30:
            raise FrameError("the raw frame's samples are too large for single precision")
        return cube, power


def _windowed(cube: np.ndarray, taper: np.ndarray) -> np.ndarray:
    """Complex [channel, loop, sample]."""
    return np.multiply(cube.transpose(1, 0, 2), taper, dtype=np.complex64, order="C")


def _unwindowed(planes: np.ndarray, taper: np.ndarray, like: np.ndarray) -> np.ndarray:
    planes *= 1 / taper
    return (planes if np.iscomplexobj(like) else planes.real.copy()).transpose(1, 0, 2)
