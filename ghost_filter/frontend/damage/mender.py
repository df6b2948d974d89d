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
        damage, share, unblanked = [], 0.0, cube

        runs = zero_runs.find(cube) if spectrum.met_zeros else None
        if runs is not None:
            planes = self._windowed(cube)
            zero_runs.fill(planes, runs.transpose(1, 0, 2))
            cube, power = self._transform(self._unwindowed(planes, cube), threads)
            if runs[..., 0].any():  # a packet is longer than most chirps
                damage.append(INCOMPLETE)

        ratios = noisy_channels.noise_ratios(spectrum.spectrum, power)
        if (runs is None or runs.mean() < MOST_ZEROS) and self._has_bursts(power, ratios):
            blanked, bursts = self._blank(cube, ratios)
            cleared = spectrum.transform(blanked, threads)
            if bursts.any() and interference.has_helped(power, cleared):
                cube, power, share = blanked, cleared, float(bursts.mean())
                unblanked = _between_bursts(unblanked, bursts)
                ratios = noisy_channels.noise_ratios(spectrum.spectrum, power)
            else:
                spectrum.transform(cube, threads)

        if share > MOST_INTERFERENCE:
            damage.append(JAMMED)
        if is_saturated(unblanked):
            damage.append(SATURATED)
        if ratios is not None:
            power = noisy_channels.evened(spectrum.spectrum, ratios)
        return Mended(cube, power, ratios, share, damage)

    def _has_bursts(self, power: np.ndarray, ratios: np.ndarray | None) -> bool:
        quietest = 0 if ratios is None else ratios.reshape(-1, self._num_rx).max(axis=0).argmin()
        return self._probe.finds_bursts(self._spectrum.spectrum[quietest :: self._num_rx], power.T)

    def _blank(self, cube: np.ndarray, ratios: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """A noisy receiver must not hide the bursts. Noise in a whole slot is the bursts' own."""
        by_slot = (np.ones(cube.shape[1]) if ratios is None else ratios).reshape(-1, self._num_rx)
        scale = np.sqrt(by_slot / by_slot.min(axis=1, keepdims=True), dtype="f4").reshape(-1, 1, 1)
        planes = self._windowed(cube) / scale
        bursts = interference.blank(planes, self._spectrum.taper, self._num_rx)
        return self._unwindowed(planes * scale, cube), bursts

    def _windowed(self, cube: np.ndarray) -> np.ndarray:
        planes = cube.transpose(1, 0, 2)
        return np.multiply(planes, self._spectrum.taper, dtype=np.complex64, order="C")

    def _unwindowed(self, planes: np.ndarray, like: np.ndarray) -> np.ndarray:
        planes = (planes if np.iscomplexobj(like) else planes.real) * (1 / self._spectrum.taper)
        return planes.transpose(1, 0, 2)

    def _transform(self, cube: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
        """Samples that are not numbers count as zero."""
        power = self._spectrum.transform(cube, threads)
        if not np.isfinite(power.max()):
            cube = np.where(np.isfinite(cube), cube, cube.dtype.type(0))
            power = self._spectrum.transform(cube, threads)
        if not power.max() < 1e30:
            raise FrameError("the raw frame's samples are too large for single precision")
        return cube, power


def _between_bursts(cube: np.ndarray, bursts: np.ndarray) -> np.ndarray:
    """Bursts may clip the ADC. Those at a chirp's ends, which the window hides, are not found."""
    keep = ~bursts.transpose(1, 0, 2).repeat(cube.shape[1] // len(bursts), axis=1)
    end = cube.shape[2] // 8
    return (cube * keep)[..., end:-end]
