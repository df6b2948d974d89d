"""The spectrum of a raw frame, with what damage can be mended taken out of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ghost_filter.errors import FrameError
from ghost_filter.frontend.damage import glitches, interference, noisy_channels, zero_runs
from ghost_filter.frontend.damage.saturation import is_saturated
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.kernels.peaks import peak_kernels

INCOMPLETE = "the raw frame is incomplete, so its cells stay untested: packets were lost"
SATURATED = "the ADC is saturated, so the frame's cells stay untested: lower the RX gain"
JAMMED = "other radars drown much of the frame, so its cells stay untested"

MOST_INTERFERENCE = 0.25  # of the samples
STRETCH = 16  # range bins
SAME_NOISE = 0.06
MOST_ZEROS = 0.1  # beyond it, samples filled in without noise make all others look like bursts


@dataclass(frozen=True, eq=False)
class Mended:
    cube: np.ndarray  # [loop, channel, sample]
    power: np.ndarray  # [Doppler, range]
    damage: list[str] = field(default_factory=list)  # what is left that distorts the snapshots
    bursts: np.ndarray | None = None  # [slot, loop, sample], where some were blanked
    noise_ratios: np.ndarray | None = None  # of the channels, where some are noisier than the rest
    had_glitch: bool = False

    @property
    def interference(self) -> float:
        return 0.0 if self.bursts is None else float(self.bursts.mean())


class Mender:
    """Leaves each frame's spectrum in `spectrum`. A clean frame is only looked at."""

    def __init__(self, spectrum: RangeDoppler, num_rx: int) -> None:
        self._spectrum, self._num_rx = spectrum, num_rx
        self._probe = interference.BurstProbe(spectrum.taper)
        self._clean_noise = np.empty(0)

    def mend(self, cube: np.ndarray, threads: int) -> Mended:
        """`cube` [loop, channel, sample] is in single precision, and stays as it is."""
        cube, power = self._transform(cube, threads)
        frame = Mended(cube, power)
        runs = zero_runs.find(cube) if self._spectrum.met_zeros else None
        if runs is not None:
            frame = self._without_runs(frame, runs, threads)

        # Bursts and noisy channels raise the noise, so noise as in a clean frame clears this one.
        noise = _noise_profile(frame.power)
        if not self._is_as_when_clean(noise):
            frame = self._without_noise(frame, threads, runs is None or runs.mean() < MOST_ZEROS)
            if frame.bursts is None and frame.noise_ratios is None:
                self._clean_noise = noise

        spectrum = self._spectrum.spectrum
        mended = glitches.without_glitch(spectrum, frame.power, cube.shape[2], frame.noise_ratios)
        if mended is not None:
            frame = replace(frame, power=mended, had_glitch=True)

        if frame.interference > MOST_INTERFERENCE:
            frame.damage.append(JAMMED)
        if is_saturated(cube, frame.bursts):
            frame.damage.append(SATURATED)
        return frame

    def _without_runs(self, frame: Mended, runs: np.ndarray, threads: int) -> Mended:
        taper = self._spectrum.taper
        planes = _windowed(frame.cube, taper)
        zero_runs.fill(planes, runs.transpose(1, 0, 2))
        cube, power = self._transform(_unwindowed(planes, taper, frame.cube), threads)
        # A packet is longer than most chirps.
        return Mended(cube, power, [INCOMPLETE] if runs[..., 0].any() else [])

    def _is_as_when_clean(self, noise: np.ndarray) -> bool:
        clean = self._clean_noise
        return noise.shape == clean.shape and bool((abs(noise - clean) < SAME_NOISE * clean).all())

    def _without_noise(self, frame: Mended, threads: int, may_blank: bool) -> Mended:
        spectrum = self._spectrum
        ratios = noisy_channels.noise_ratios(spectrum.spectrum, frame.power)
        if may_blank and self._has_bursts(frame.power, ratios):
            cube, bursts = self._blank(frame.cube, ratios)
            power = spectrum.transform(cube, threads)
            if bursts.any() and interference.has_helped(frame.power, power):
                frame = replace(frame, cube=cube, power=power, bursts=bursts)
                ratios = noisy_channels.noise_ratios(spectrum.spectrum, power)
            else:
                spectrum.transform(frame.cube, threads)
        if ratios is None:
            return frame
        power = noisy_channels.evened(spectrum.spectrum, ratios)
        return replace(frame, power=power, noise_ratios=ratios)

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


def _noise_profile(power: np.ndarray) -> np.ndarray:
    """The median over Doppler, summed in stretches of range."""
    medians = peak_kernels().ranked_by_range(power.T, len(power) // 2)
    return np.add.reduceat(medians, np.arange(0, max(len(medians) - STRETCH, 0) + 1, STRETCH))


def _windowed(cube: np.ndarray, taper: np.ndarray) -> np.ndarray:
    """Complex [channel, loop, sample]."""
    return np.multiply(cube.transpose(1, 0, 2), taper, dtype=np.complex64, order="C")


def _unwindowed(planes: np.ndarray, taper: np.ndarray, like: np.ndarray) -> np.ndarray:
    planes *= 1 / taper
    return (planes if np.iscomplexobj(like) else planes.real.copy()).transpose(1, 0, 2)
