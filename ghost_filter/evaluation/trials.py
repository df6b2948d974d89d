"""Runs every method on the same seeded trials."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.detector import METHODS, Detector
from ghost_filter.errors import ConfigError
from ghost_filter.evaluation.estimates import Estimate
from ghost_filter.evaluation.figures import Figure, Point
from ghost_filter.layout import Layout
from ghost_filter.simulation.cells import IDEAL, MAX_AZIMUTH, Trials, draw_trials

VALUES_AT_ONCE = 96_000


@dataclass(frozen=True)
class Setup:
    """What all experiments share. The defaults are the paper's."""

    layouts: tuple[Layout, ...]
    methods: tuple[str, ...] = METHODS
    pfa: float = 1e-3
    trials: int = 10_000  # for each Pd and each RMSE
    pfa_trials: int = 100_000
    snr_db: tuple[float, ...] = (0.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0)
    channel_errors: bool = False  # draw those that each layout states
    seed: int = 0

    def __post_init__(self) -> None:
        names = [layout.name for layout in self.layouts]
        for layout in self.layouts:
            if names.count(layout.name) > 1:
                raise ConfigError(f"two layouts are named {layout.name!r}; give each its own name")
            if not Aperture(layout).testable:
                raise ConfigError(f"layout {layout.name!r} has too few antennas to test for pairs")
            if not layout.field_of_view[0] < 0 < layout.field_of_view[1]:
                raise ConfigError(f"layout {layout.name!r} does not look ahead, as the trials do")


@dataclass(frozen=True)
class Batch:
    """Trials with Rayleigh paths of one mean SNR; what to observe in each; how to sum that up."""

    layout: Layout
    num_direct: int
    num_pairs: int
    snr_db: float
    count: int
    observe: Callable[[Detector, Trials], np.ndarray]
    summaries: Mapping[Figure, Callable[[np.ndarray], Estimate]]

    @property
    def parts(self) -> list[int]:
        """The sizes of the parts that are drawn at once, which bounds the memory."""
        size = max(VALUES_AT_ONCE // (self.layout.num_tx * self.layout.num_rx), 1)
        return [min(size, self.count - start) for start in range(0, self.count, size)]

    def run(self, setup: Setup, advance: Callable[[], None]) -> Iterator[Point]:
        """One point for each method and figure."""
        # The simulated array is calibrated, and in our phase convention.
        layout = replace(self.layout, gains=None, conjugate=False)
        detectors = {method: Detector(layout, method, setup.pfa) for method in setup.methods}
        observed: dict[str, list[np.ndarray]] = {method: [] for method in detectors}
        for trials in self._draw(setup):
            for method, detector in detectors.items():
                observed[method].append(self.observe(detector, trials))
            advance()

        conditions = (self.num_direct, self.num_pairs, self.snr_db)
        for method, parts in observed.items():
            for figure, summary in self.summaries.items():
                yield Point(
                    figure, layout.name, method, *conditions, summary(np.concatenate(parts))
                )

    def _draw(self, setup: Setup) -> Iterator[Trials]:
        # A batch has a stream of its own, so its result does not depend on what else is run.
        rng = np.random.default_rng(
            [setup.seed, self.num_direct, self.num_pairs, round(abs(self.snr_db))]
        )
        for size in self.parts:
            yield draw_trials(
                self.layout,
                rng,
                size,
                num_direct=self.num_direct,
                num_pairs=self.num_pairs,
                direct_snr_db=self.snr_db,
                leg_snr_db=self.snr_db,
                rayleigh_legs=True,
                error=self.layout.channel_error if setup.channel_errors else IDEAL,
                max_azimuth=min(MAX_AZIMUTH, *map(abs, self.layout.field_of_view)),
            )
