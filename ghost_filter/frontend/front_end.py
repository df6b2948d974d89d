"""The front end: one raw frame in, its cells out."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.cells import Cells
from ghost_filter.detection.hypotheses import HeadStart
from ghost_filter.errors import FrameError
from ghost_filter.frontend import neighbours
from ghost_filter.frontend.ambiguity.choice import choose_aliases, reach_warnings
from ghost_filter.frontend.cfar import Cfar, Peaks
from ghost_filter.frontend.checks.doubts import Doubts
from ghost_filter.frontend.damage import noisy_channels
from ghost_filter.frontend.damage.glitches import GLITCH
from ghost_filter.frontend.damage.iq_images import are_images
from ghost_filter.frontend.damage.mender import INCOMPLETE, Mended, Mender
from ghost_filter.frontend.doppler_division import DopplerDivision
from ghost_filter.frontend.motion import MotionCompensation
from ghost_filter.frontend.range_doppler import RangeDoppler, true_range
from ghost_filter.frontend.raw_frame import RawFormat
from ghost_filter.layout import ChannelError, Layout
from ghost_filter.limits import most_cells
from ghost_filter.sample_order import is_real
from ghost_filter.scene.expectation import Expectation
from ghost_filter.waveform import Waveform

logger = logging.getLogger(__name__)

DC_BINS = 1.5
LEAKAGE_RANGE = 0.2  # metres: nearer static echoes are the antennas' coupling and the radome

_Found = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # snapshots, noise, range, velocity


class FrontEnd:
    """Finds the cells of raw frames. One instance serves one thread, and may use more `threads`.

    Filter the cells with `layout`, which is the given one as the waveform drives it. `warnings`
    holds what is wrong with the latest frame; each is logged the first time, unless `quiet`.
    """

    def __init__(
        self, layout: Layout, waveform: Waveform, *, unfold: bool = True, quiet: bool = False
    ) -> None:
        """Without `unfold`, no target is taken to be faster than the unambiguous velocity."""
        self.layout, self._row_tx = waveform.fit(layout)
        self.waveform = waveform
        self.format = RawFormat(waveform, self.layout.num_rx)
        self.shape = self.format.shape
        self.threads = 1
        self.warnings: list[str] = []
        self.interference = 0.0  # the share of the latest frame's samples that were blanked
        self._quiet, self._unfold = quiet, unfold
        self._velocity_span = 2 * waveform.unambiguous_velocity * (waveform.slots if unfold else 1)
        self._logged: set[str] = set()
        self._doubts = Doubts(self.layout, waveform, self._row_tx)
        self._spectrum = RangeDoppler(
            waveform.loops, waveform.slots * self.layout.num_rx, waveform.samples
        )
        self._mender = Mender(self._spectrum, self.layout.num_rx)
        self._cfars: dict[tuple[int, ...], Cfar] = {}
        self._bands = None
        if waveform.tx_doppler_shift:
            self._bands = DopplerDivision(waveform, self.layout.num_rx)
        else:
            self._motion = MotionCompensation(self.layout, waveform, self._row_tx, unfold)

    def process(
        self, cube: np.ndarray, complete: bool = True, expected: Expectation | None = None
    ) -> Cells:
        """The cells of complex or real samples [loop, slot, rx, sample], nearest first.

        Those that cannot be trusted, as in a frame that is not `complete`, get no noise power.
        """
        waveform, cube = self.waveform, self._samples(cube)

        # The range and Doppler FFTs, of samples cleared of interference and gaps.
        frame = self._mender.mend(cube, self.threads)
        self.interference = frame.interference

        # One cell per peak, read between the bins, with the TX told apart by Doppler or by time.
        peaks, (snapshots, noise, range_, velocity) = (
            self._by_doppler(frame, self._bands, expected)
            if self._bands
            else self._by_time(frame, expected)
        )

        range_ = true_range(range_, velocity, waveform)

        # Damage or a wrong waveform distorts the snapshots, and then a target can pass for a ghost.
        mismatch, doubts = self._doubts.update(cube, frame, peaks, snapshots)
        damage = mismatch or frame.damage
        if not complete and INCOMPLETE not in damage:
            damage = [INCOMPLETE, *damage]
        if not mismatch:
            doubts += noisy_channels.warnings(frame.noise_ratios, waveform.slots)
            doubts += [GLITCH] if frame.had_glitch else []
            doubts += reach_warnings(expected, waveform)
        self._warn(damage + doubts)
        return Cells(
            snapshots,
            range_,
            velocity,
            np.zeros_like(noise) if damage else noise,
            waveform.range_resolution,
            waveform.velocity_resolution,
            self._velocity_span,
        )

    @property
    def head_start(self) -> HeadStart | None:
        """The fits that chose the latest cells' velocities, for `Detector.head_start`."""
        return None if self._bands else self._motion.head_start

    def assume(self, error: ChannelError | None) -> None:
        """Choose among the Doppler ambiguities for antennas with this error."""
        if not self._bands:
            self._motion.detector.assume(error)

    def _samples(self, cube: np.ndarray) -> np.ndarray:
        """The frame as [loop, channel, sample], in single precision."""
        if cube.shape != self.shape or cube.dtype.kind not in "iufc":
            raise FrameError(
                f"the raw frame is {cube.dtype} of shape {cube.shape}, but the waveform and the "
                f"layout call for numbers of shape {self.shape} (loops, slots, RX, samples)"
            )
        if is_real(self.waveform.sample_order):
            cube = cube.real
        with np.errstate(all="ignore"):
            cube = np.require(cube, "c8" if cube.dtype.kind == "c" else "f4", ["C", "A", "E"])
        return cube.reshape(len(cube), -1, self.waveform.samples)

    def _by_time(self, frame: Mended, expected: Expectation | None) -> tuple[Peaks, _Found]:
        unexplained = partial(neighbours.unexplained, self._spectrum.spectrum, frame.power)
        peaks = self._peaks(frame.power, unexplained if frame.noise_ratios is None else None)
        peaks = peaks[~self._are_images(frame, peaks)]
        readings = self._spectrum.read(peaks)
        values, noise = self._restored(frame, readings.values, peaks.noise)
        by_slot = values.reshape(len(values), *self.shape[1:3])
        by_slot, noise = neighbours.separated(by_slot, noise, peaks, frame.power.shape)
        readings = replace(readings, values=by_slot.reshape(values.shape))
        return peaks, self._motion.compensate(readings, noise, *self._place(peaks), expected)

    def _by_doppler(
        self, frame: Mended, bands: DopplerDivision, expected: Expectation | None
    ) -> tuple[Peaks, _Found]:
        combined = bands.combine(frame.power)
        peaks = self._peaks(combined)
        echoes = bands.separate(self._spectrum, frame.power, combined, peaks, frame.noise_ratios)
        echoes = echoes[~self._are_images(frame, echoes.peaks, bands.shifts)]
        values, noise = self._restored(frame, echoes.values, echoes.peaks.noise)
        range_, doppler = self._place(echoes.peaks)
        velocity = 2 * self.waveform.unambiguous_velocity * doppler
        if self._unfold:
            velocity = choose_aliases(range_, velocity, expected, self.waveform)
        # Our phase convention is the conjugate of a positive beat frequency's.
        return echoes.peaks, (values.conj(), noise * ~echoes.doubtful, range_, velocity)

    def _peaks(
        self, power: np.ndarray, unexplained: Callable[[Peaks], np.ndarray] | None = None
    ) -> Peaks:
        waveform = self.waveform
        if power.shape not in self._cfars:
            channels = len(waveform.transmitters) * self.layout.num_rx
            most = most_cells(waveform.slots * channels)  # each ambiguity of a cell may be tried
            quiet = 0.25 if self._bands else 0.5  # an echo's aliases fill every band
            cfar = Cfar(
                power.shape,
                channels,
                waveform.false_alarm_rate,
                most,
                quiet,
                len(waveform.transmitters),
            )
            self._cfars[power.shape] = cfar
        peaks = self._cfars[power.shape].find(power, unexplained)

        # No echo lies at zero range, to either side of it, or in an image band.
        range_bin = peaks.places[:, 1]
        from_zero = np.minimum(range_bin, waveform.samples - range_bin)
        static = self._bands.looks_static(peaks) if self._bands else peaks.bins[:, 0] == 0
        coupled = static & (from_zero * waveform.range_resolution < LEAKAGE_RANGE)
        beyond = waveform.board.image_band & (range_bin >= waveform.samples / 2)
        return peaks[~(coupled | beyond | (from_zero < DC_BINS))]

    def _are_images(self, frame: Mended, peaks: Peaks, shifts: ArrayLike = 0.0) -> np.ndarray:
        if not np.iscomplexobj(frame.cube):
            return np.zeros(len(peaks.power), bool)
        return are_images(self._spectrum, frame.power, peaks, self.layout.num_rx, shifts)

    def _restored(
        self, frame: Mended, values: np.ndarray, noise: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        if frame.noise_ratios is None:
            return values, noise
        return noisy_channels.restored(values, noise, frame.noise_ratios, self.layout, self._row_tx)

    def _place(self, peaks: Peaks) -> tuple[np.ndarray, np.ndarray]:
        """Range, and Doppler in turns per loop from -1/2 to 1/2."""
        doppler_bin, range_bin = peaks.places.T
        doppler = (doppler_bin / self.waveform.loops + 0.5) % 1 - 0.5
        return range_bin * self.waveform.range_resolution, doppler

    def _warn(self, warnings: list[str]) -> None:
        self.warnings = warnings
        for warning in warnings:
            if not self._quiet and warning not in self._logged:
                self._logged.add(warning)
                logger.warning("%s", warning)
