"""The front end: one raw frame in, its cells out."""

from __future__ import annotations

import logging
from collections import Counter

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import FrameError
from ghost_filter.frontend import frame_checks
from ghost_filter.frontend.cfar import Cfar, Peaks
from ghost_filter.frontend.doppler_division import DopplerDivision
from ghost_filter.frontend.motion import Motion
from ghost_filter.frontend.range_doppler import RangeDoppler
from ghost_filter.frontend.raw_frame import RawFormat
from ghost_filter.frontend.sample_order import is_real
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.layout import Layout
from ghost_filter.limits import most_cells
from ghost_filter.scene.expectation import Expectation

logger = logging.getLogger(__name__)

DC_BINS = 1.5
LEAKAGE_RANGE = 0.2  # metres: nearer static echoes are the antennas' coupling and the radome

_Found = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # snapshots, noise, range, velocity


class FrontEnd:
    """Finds the cells of raw frames. One instance serves one thread.

    Filter the cells with `layout`, which is the given one as the waveform drives it. `warnings`
    holds what is wrong with the latest frame; each is logged the first time, unless `quiet`.
    """

    def __init__(
        self, layout: Layout, waveform: Waveform, *, unfold: bool = True, quiet: bool = False
    ) -> None:
        """Without `unfold`, no target is taken to be faster than the unambiguous velocity."""
        self.layout, slot_tx = waveform.fit(layout)
        self.waveform = waveform
        self.format = RawFormat(waveform, self.layout.num_rx)
        self.shape = self.format.shape
        self._quiet = quiet
        self.warnings: list[str] = []
        self.interference = 0.0  # the share of the latest frame's samples that were blanked
        self.threads = 1
        self._logged: set[str] = set()
        self._frames = 0
        self._doubts: Counter[str] = Counter()
        self._spectrum = RangeDoppler(
            waveform.loops, waveform.slots * self.layout.num_rx, waveform.samples
        )
        self._bands = None
        if waveform.tx_doppler_shift:
            self._bands = DopplerDivision(waveform, self.layout.num_rx)
        else:
            self._motion = Motion(self.layout, waveform, slot_tx, unfold)
        self._cfars: dict[tuple[int, ...], Cfar] = {}

    def process(
        self, cube: np.ndarray, complete: bool = True, expected: Expectation | None = None
    ) -> Cells:
        """The cells of complex or real samples [loop, slot, rx, sample], nearest first.

        Those of a frame that is saturated or not `complete` get a noise power of zero.
        """
        waveform = self.waveform
        cube, power = self._transform(cube)

        # One cell a peak, read between the bins, with the TX told apart by time or by Doppler.
        if self._bands:
            peaks, (snapshots, noise, range_, velocity) = self._by_doppler(self._bands, power)
        else:
            peaks, (snapshots, noise, range_, velocity) = self._by_time(power, expected)

        # The beat frequency holds the Doppler shift too.
        range_ = range_ - velocity * waveform.centre_frequency / waveform.slope
        range_ = np.abs(range_ - waveform.board.range_bias)

        # Damage distorts the snapshots, and a distorted target could pass for a ghost.
        damage = []
        if not complete or frame_checks.has_gaps(cube):
            damage.append(frame_checks.INCOMPLETE)
        if frame_checks.is_saturated(cube):
            damage.append(frame_checks.SATURATED)
        doubts = frame_checks.order_warnings(power, peaks) if np.iscomplexobj(cube) else []
        self._warn(damage, doubts)
        return Cells(
            snapshots,
            range_,
            velocity,
            np.zeros_like(noise) if damage else noise,
            waveform.range_resolution,
            waveform.velocity_resolution,
        )

    def _by_time(self, power: np.ndarray, expected: Expectation | None) -> tuple[Peaks, _Found]:
        peaks = self._peaks(power)
        readings = self._spectrum.read(peaks)
        return peaks, self._motion.compensate(readings, peaks.noise, *self._place(peaks), expected)

    def _by_doppler(self, bands: DopplerDivision, power: np.ndarray) -> tuple[Peaks, _Found]:
        combined = bands.combine(power)
        echoes = bands.separate(self._spectrum, power, combined, self._peaks(combined))
        range_, doppler = self._place(echoes.peaks)
        velocity = 2 * self.waveform.unambiguous_velocity * doppler
        noise = echoes.peaks.noise * ~echoes.doubtful
        # Our phase convention is the conjugate of a positive beat frequency's.
        return echoes.peaks, (echoes.values.conj(), noise, range_, velocity)

    def _place(self, peaks: Peaks) -> tuple[np.ndarray, np.ndarray]:
        """Range, and Doppler in turns a loop from -1/2 to 1/2."""
        doppler_bin, range_bin = peaks.places.T
        doppler = (doppler_bin / self.waveform.loops + 0.5) % 1 - 0.5
        return range_bin * self.waveform.range_resolution, doppler

    def _transform(self, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The frame as [loop, channel, sample] in single precision, and its power map."""
        if cube.shape != self.shape or cube.dtype.kind not in "iufc":
            raise FrameError(
                f"the raw frame is {cube.dtype} of shape {cube.shape}, but the waveform and the "
                f"layout call for numbers of shape {self.shape} (loops, slots, RX, samples)"
            )
        if is_real(self.waveform.sample_order):
            cube = cube.real
        with np.errstate(all="ignore"):
            cube = np.ascontiguousarray(cube, np.complex64 if cube.dtype.kind == "c" else "f4")
            cube = cube.reshape(len(cube), -1, self.waveform.samples)
            power = self._spectrum.transform(cube, self.threads)
            if not np.isfinite(power.max()):
                cube = np.where(np.isfinite(cube), cube, cube.dtype.type(0))
                power = self._spectrum.transform(cube, self.threads)
        if not power.max() < 1e30:
            raise FrameError("the raw frame's samples are too large for single precision")
        return cube, power

    def _peaks(self, power: np.ndarray) -> Peaks:
        if power.shape not in self._cfars:
            waveform = self.waveform
            channels = len(waveform.transmitters) * self.layout.num_rx
            most = most_cells(waveform.slots * channels)  # each fold of a cell may be tried
            quiet = 0.25 if self._bands else 0.5  # an echo's aliases fill every band
            cfar = Cfar(power.shape, channels, waveform.false_alarm_rate, most, quiet)
            self._cfars[power.shape] = cfar
        peaks = self._cfars[power.shape].find(power)
        return peaks[~self._is_leakage(peaks)]

    def _is_leakage(self, peaks: Peaks) -> np.ndarray:
        """Peaks at zero range, to either side of it."""
        waveform = self.waveform
        range_bin = peaks.bins[:, 1] + peaks.offsets[:, 1]
        from_zero = np.minimum(range_bin, waveform.samples - range_bin)
        coupled = (peaks.bins[:, 0] == 0) & (from_zero * waveform.range_resolution < LEAKAGE_RANGE)
        return coupled | (from_zero < DC_BINS)

    def _warn(self, damage: list[str], doubts: list[str]) -> None:
        """A scene can look like a wrong sample order now and then, but not for long."""
        self._frames += 1
        self._doubts.update(doubts)
        self.warnings = damage + [
            doubt for doubt in doubts if 3 * self._doubts[doubt] > self._frames
        ]
        for warning in self.warnings:
            if not self._quiet and warning not in self._logged:
                self._logged.add(warning)
                logger.warning("%s", warning)
