"""All that is remembered of a radar's cells from frame to frame."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.recent import MAX_AGE, MAX_FRAMES, Recent
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.wall_map import MIN_BOUNCES_ALONE, Tally

MOST_CELLS = 4096


@dataclass(frozen=True, eq=False)
class PastCells(Columns):
    """Cells, by where they were when they were seen. The newest come first."""

    frame: np.ndarray  # counted back from the newest
    range: np.ndarray
    velocity: np.ndarray
    ray: np.ndarray

    def with_frame(self, seen: Measurements) -> PastCells:
        rows = np.append(seen.direct, seen.pairs[:, 0])
        rows = rows[np.unique(seen.cell[rows], return_index=True)[1]]
        ray = np.exp(1j * seen.azimuth[rows])
        cells = PastCells(np.zeros(len(rows), np.intp), seen.range[rows], seen.velocity[rows], ray)
        cells = cells.followed_by(replace(self, frame=self.frame + 1))
        return cells.take(slice(min(cells.frame.searchsorted(MAX_FRAMES - 1), MOST_CELLS)))

    def following(self, gained: complex, ages: np.ndarray) -> PastCells:
        """As if the velocity `gained` had been there all along, so that braking moves nothing."""
        cells = self.take(slice(self.frame.searchsorted(len(ages))))
        if not len(cells):
            return cells
        closer = (gained * cells.ray.conj()).real
        before = ages[cells.frame] - ages[0] / 2  # the change, on average
        return replace(cells, range=cells.range + closer * before, velocity=cells.velocity - closer)


@dataclass(frozen=True, eq=False)
class Past:
    """What the last frames showed; by default nothing."""

    recent: Recent = field(default_factory=Recent)
    road: RoadShape | None = None
    tally: Tally = field(default_factory=Tally.empty)
    cells: PastCells = field(default_factory=PastCells.empty)

    def advanced(self, elapsed: float | None, motion: Motion) -> Past:
        """Carried on to the next frame, less what has grown too old."""
        recent, before = self.recent.advanced(elapsed, motion), self.recent.velocity
        if not elapsed or not recent.ages or self.road is None:
            return Past(recent)
        own = motion.velocity
        gained = 0j if own is None or before is None else own - before
        drift = self.road.split(own or 0j).imag
        cells = self.cells.following(gained, np.array(recent.ages))
        return Past(recent, self.road, self.tally.faded(elapsed, drift), cells)

    def expectation(self, elapsed: float | None, acceleration: complex) -> Expectation | None:
        """For the front end, of a frame that comes `elapsed` seconds after the last."""
        if not elapsed or self.road is None:
            return None
        ages = np.array(self.recent.ages[: MAX_FRAMES - 1]) + elapsed
        own, gained = self.recent.velocity, acceleration * elapsed
        cells = self.cells.following(0j if own is None else gained, ages := ages[ages < MAX_AGE])
        if not len(cells):
            return None
        return Expectation(
            None if own is None else ((own + gained).real, (own + gained).imag),
            self.road,
            self.tally.offset[self.tally.bounces > MIN_BOUNCES_ALONE],
            ages,
            cells.frame,
            cells.range,
            cells.velocity,
        )
