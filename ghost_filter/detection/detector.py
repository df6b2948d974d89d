"""The detector: snapshots in, paths out."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter import limits
from ghost_filter.detection.aperture import MIN_CHANNELS, Aperture
from ghost_filter.detection.cscd import OMP, Cscd, CscdSettings
from ghost_filter.detection.hypotheses import (
    HeadStart,
    PairEvidence,
    best_correction,
    pair_evidence,
)
from ghost_filter.detection.noise import overstatement
from ghost_filter.detection.path_builder import PathBuilder
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.detection.robust import Robust
from ghost_filter.detection.verdict import Deadline, check_budget
from ghost_filter.errors import ConfigError
from ghost_filter.kernels import load_kernels
from ghost_filter.layout import ChannelError, Layout
from ghost_filter.numerics import clamp
from ghost_filter.paths import Result, joined, new_paths

METHODS = ("robust", "cscd", "omp")
LEAST_LEFT = 1e-3  # of a cell's energy: one path fits real antennas no better


class Detector:
    """Tests each cell for first-order multipath. Building one takes milliseconds.

    A `time_budget_ms` of zero sets no limit. `kernels` is auto, native, numpy, or one of the C++
    builds: avx512, avx2 or portable.
    """

    def __init__(
        self,
        layout: Layout,
        method: str = "robust",
        pfa: float = 1e-3,
        *,
        threads: int = 1,
        time_budget_ms: float = 0.0,
        kernels: str = "auto",
    ) -> None:
        _check_settings(method, pfa, threads, time_budget_ms)
        self.layout, self.method, self.pfa = layout, method, pfa
        self.threads, self.time_budget_ms = threads, time_budget_ms
        self.aperture = aperture = Aperture(layout)
        self._kernels = load_kernels(kernels)
        self.kernel_name = self._kernels.name
        self.assume(layout.channel_error)
        self.head_start: HeadStart | None = None  # the next frame's, if the front end has one
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        if not aperture.testable:
            warnings.warn(
                f"layout {layout.name} has {len(aperture.tx)} TX and {len(aperture.rx)} RX in its "
                f"widest rows, but the test needs 2 of each and {MIN_CHANNELS} channels: "
                "every point will come out untested",
                stacklevel=2,
            )

    def assume(self, error: ChannelError | None) -> None:
        """Allow for these antenna errors from now on. With None, every point comes out untested."""
        self._testing = error is not None
        if error is None:
            return
        if error != self.layout.channel_error:
            self.layout = replace(self.layout, channel_error=error)
        self.robust = Robust(self.aperture, self.pfa, self._kernels, error)
        self._method: Robust | Cscd = self.robust
        if self.method != "robust":
            settings = OMP if self.method == "omp" else CscdSettings()
            self._method = Cscd(self.aperture, self.pfa, self._kernels, settings)
        self.path_builder = PathBuilder(self.layout, self.aperture)

    def detect(
        self,
        snapshots: ArrayLike,
        noise_power: ArrayLike | None = None,
        *,
        range: ArrayLike | None = None,
        doppler_velocity: ArrayLike | None = None,
        deadline: Deadline | None = None,  # a whole frame's, in place of our own budget
    ) -> Result:
        """The paths in snapshots [cell, tx, rx]. Raises FrameError if the shapes do not fit."""
        deadline = deadline or Deadline(self.time_budget_ms)
        begun, self.head_start = self.head_start, None
        if begun and self.method == "robust" and begun.serves(self.robust, snapshots, noise_power):
            # The front end has measured the noise, so that needs no check.
            position = range, doppler_velocity
            frame = PreparedCells(self.layout, self.aperture, snapshots, noise_power, *position)
        else:
            begun, frame = None, self._frame(snapshots, noise_power, range, doppler_velocity)
        count = len(frame)
        result = Result(
            paths=new_paths(0),
            multipath=np.zeros(count, bool),
            statistic=np.zeros(count),
            threshold=np.zeros(count),
            tested=np.zeros(count, bool),
            late=np.zeros(count, bool),
            misfit=np.zeros(count),
            noise_power=frame.noise_power,
        )
        sound = (frame.sound & self._testing).nonzero()[0]
        if begun and len(sound) == count:
            tables = [self._test(frame, sound, deadline, result, begun)]
        else:
            tables = self._in_threads(lambda rows: self._test(frame, rows, deadline, result), sound)

        # What could not be tested, or not in time, stays as one point.
        untested = (frame.placeable & ~result.tested).nonzero()[0]
        if len(untested):
            tables.append(self._locate(frame, untested))
        paths = tables[0] if len(tables) == 1 else joined([result.paths, *tables])
        legs = paths["cause"].nonzero()[0]
        paths["margin"][legs] = (result.statistic - result.threshold)[paths["cell"][legs]]
        return replace(result, paths=paths)

    def direct_only(self, snapshots: ArrayLike, noise_power: ArrayLike | None = None) -> np.ndarray:
        """The paths that the method finds under H0, which allows no pairs."""
        frame = self._frame(snapshots, noise_power)
        cells = frame.sound.nonzero()[0]
        rows, noise, _ = frame.inputs(cells)
        fits = self._method.direct_only(rows, noise)
        fits.cell = cells
        return self.path_builder.build(frame, fits, np.ones(len(cells), bool), noise)

    def best_correction(
        self,
        snapshots: np.ndarray,
        noise_power: np.ndarray,
        range: np.ndarray,
        tx_factors: np.ndarray,
        handicap: np.ndarray,
    ) -> np.ndarray:
        """For each cell, which row of `tx_factors` [candidate, tx] makes its snapshot fit best.

        The factors multiply the snapshots as given. `handicap` [cell, candidate] is each
        candidate's negative log prior. A candidate that needs a pair wins only by the margin
        that a pair needs, so that in doubt the point stays.
        """
        frame = PreparedCells(self.layout, self.aperture, snapshots, noise_power, range)
        factors = tx_factors[:, self.aperture.tx_index]
        factors = factors.conj() if self.layout.conjugate else factors
        return best_correction(self.robust, frame, factors, handicap)

    def pair_evidence(
        self,
        snapshots: np.ndarray,
        noise_power: np.ndarray | float | None,
        range: np.ndarray,
        azimuths: np.ndarray,
    ) -> PairEvidence:
        """How well each cell supports a pair at `azimuths` [cell, 2], known from elsewhere."""
        frame = PreparedCells(self.layout, self.aperture, snapshots, noise_power, range)
        return pair_evidence(self.robust, frame, np.sin(azimuths))

    def _frame(
        self, snapshots: ArrayLike, noise_power: ArrayLike | None, *position: ArrayLike | None
    ) -> PreparedCells:
        frame = PreparedCells(self.layout, self.aperture, snapshots, noise_power, *position)
        if self.method == "robust" and noise_power is not None:
            rows, noise, _ = frame.inputs(frame.sound.nonzero()[0])
            frame.noise_power /= overstatement(rows, noise)
        return frame

    def _in_threads(
        self, work: Callable[[np.ndarray], np.ndarray], cells: np.ndarray
    ) -> list[np.ndarray]:
        """`work` on batches of the cells, in as many threads as it can keep busy."""
        if not len(cells):
            return []
        busy = len(cells) * self.aperture.channels // self._method.values_per_thread
        threads = max(1, min(self.threads, busy))
        rounds = math.ceil(len(cells) / self._method.batch_size / threads)
        if rounds * threads == 1:
            return [work(cells)]
        batches = np.array_split(cells, rounds * threads)
        if self._pool is None or threads == 1:
            return [work(batch) for batch in batches]
        theirs = [self._pool.submit(work, batch) for batch in batches[rounds:]]
        return [work(batch) for batch in batches[:rounds]] + [job.result() for job in theirs]

    def _test(
        self,
        frame: PreparedCells,
        cells: np.ndarray,
        deadline: Deadline,
        result: Result,
        begun: HeadStart | None = None,
    ) -> np.ndarray:
        """Fill in these cells' verdicts, and return their paths."""
        if deadline.passed:
            result.late[cells] = True
            return new_paths(0)
        rows, noise, radius = frame.inputs(cells)
        if begun:
            verdict = self.robust.conclude(begun.search, begun.unit, deadline)
        else:
            verdict = self._method.test(rows, noise, radius, deadline)
        fits, done = verdict.fits, ~verdict.late
        fits.cell, fits.order = cells, fits.order * done
        result.tested[cells], result.late[cells] = done, verdict.late
        result.multipath[cells] = done & (fits.num_pairs > 0)
        result.statistic[cells] = done * verdict.statistic
        result.threshold[cells] = verdict.threshold
        excess = (fits.residual - self.aperture.channels) * noise / frame.energy[cells]
        result.misfit[cells] = clamp(excess, 0, 1)
        return self.path_builder.build(frame, fits, done, noise)

    def _locate(self, frame: PreparedCells, cells: np.ndarray) -> np.ndarray:
        rows, noise, radius = frame.inputs(cells)
        fits = self.robust.strongest(rows, radius)
        left = frame.energy[cells] - np.abs(fits.amplitudes[:, 0]) ** 2
        guess = np.maximum(left, LEAST_LEFT * frame.energy[cells]) / self.aperture.channels
        noise = np.where(frame.has_noise[cells], noise, guess)
        fits.cell = cells
        return self.path_builder.build(frame, fits, np.zeros(len(cells), bool), noise)


def _check_settings(method: str, pfa: float, threads: int, time_budget_ms: float) -> None:
    if method not in METHODS:
        raise ConfigError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if not (isinstance(pfa, numbers.Real) and 0 < pfa < 1):
        raise ConfigError(f"pfa must lie between 0 and 1, not {pfa!r}")
    if not (isinstance(threads, numbers.Integral) and 1 <= threads <= limits.MAX_THREADS):
        raise ConfigError(f"threads must be from 1 to {limits.MAX_THREADS}, not {threads!r}")
    check_budget(time_budget_ms)
