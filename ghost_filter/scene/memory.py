"""All that is remembered of the scene from frame to frame."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ghost_filter.scene.columns import Columns
from ghost_filter.scene.expectation import Expectation
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.motion import Velocity
from ghost_filter.scene.precision import Measurements
from ghost_filter.scene.sightings import Sightings
from ghost_filter.scene.walls.road import RoadShape
from ghost_filter.scene.walls.wall_map import MIN_PROOFS_ALONE, Tally

MAX_FRAMES = 7
MAX_AGE = 0.55  # seconds; a longer gap ends the memory
MAX_TWIN_AGE = 1.0
MOST_ENTRIES = 4096  # of each table
MIN_FOUND_AGAIN = 0.25
SAME_AZIMUTH = 0.04
SAME_BINS = 0.6
HARD_BRAKING = 8.0  # m/s^2

Table = TypeVar("Table", bound=Columns)


@dataclass(frozen=True, eq=False)
class PastCells(Columns):
    """Cells, by where they were when they were seen."""

    frame: np.ndarray  # counted back from the newest
    range: np.ndarray
    velocity: np.ndarray
    facing: np.ndarray  # the cosine of the angle from the road's heading


@dataclass(frozen=True, eq=False)
class Past:
    """What the last frames showed; by default nothing. Each table has the newest entries first."""

    ages: np.ndarray = field(default_factory=lambda: np.zeros(0))  # [frame], in seconds
    velocity: Velocity | None = None
    road: RoadShape | None = None
    tally: Tally = field(default_factory=Tally.empty)
    cells: PastCells = field(default_factory=PastCells.empty)
    points: Sightings = field(default_factory=Sightings.empty)  # direct paths, images too
    pairs: Sightings = field(default_factory=Sightings.empty)  # the targets that pairs imply
    twins: Sightings = field(default_factory=Sightings.empty)  # real vehicles beside an image

    def with_frame(
        self, seen: Measurements, points: Sightings, pairs: Sightings, twins: Sightings
    ) -> Past:
        rows = np.append(seen.direct, seen.pairs[:, 0])
        rows = rows[np.unique(seen.cell[rows], return_index=True)[1]]
        facing = np.cos(seen.azimuth[rows] - (self.road.heading if self.road else 0.0))
        frame = np.zeros(len(rows), np.intp)
        cells = PastCells(frame, seen.range[rows], seen.velocity[rows], facing)
        return replace(
            self,
            ages=np.append(0.0, self.ages),
            cells=cells.followed_by(replace(self.cells, frame=self.cells.frame + 1)),
            points=points.followed_by(self.points),
            pairs=pairs.followed_by(self.pairs),
            twins=twins.followed_by(self.twins),
        )

    def advanced(self, elapsed: float) -> Past:
        """Carried on to the next frame, less what has grown too old."""
        ages = (self.ages + elapsed)[:MAX_FRAMES]
        ages, road = ages[ages < MAX_AGE], self.road
        if not len(ages) or road is None:
            return Past()
        oldest = self.ages[len(ages) - 1]
        points, pairs = (
            _first(table, table.age <= oldest).advanced(elapsed, road)
            for table in (self.points, self.pairs)
        )
        drift = 0.0 if self.velocity is None else road.split(self.velocity)[1]
        cells = _first(self.cells, self.cells.frame < len(ages))
        tally, twins = self.tally.faded(elapsed, drift), self.twins
        if len(twins):
            twins = _first(twins, twins.age < MAX_TWIN_AGE).advanced(elapsed, road)
        return Past(ages, self.velocity, road, tally, cells, points, pairs, twins)

    def following(self, velocity: Velocity | None) -> Past:
        """As if the radar had had this velocity all along, so that braking moves nothing."""
        if velocity is None or self.velocity is None or self.road is None:
            return self
        faster = self.road.split(velocity)[0] - self.road.split(self.velocity)[0]
        points, pairs, twins = (
            replace(table, pace=table.pace - faster)
            for table in (self.points, self.pairs, self.twins)
        )
        cells, closer = self.cells, faster * self.cells.facing
        before = self.ages[cells.frame] - self.ages[0] / 2  # the change, on average
        cells = replace(
            cells, range=cells.range + closer * before, velocity=cells.velocity - closer
        )
        return replace(
            self, velocity=velocity, cells=cells, points=points, pairs=pairs, twins=twins
        )

    def leads_to(self, seen: Measurements) -> bool:
        """Whether this frame shows the same scene: it has many of the last one's points."""
        if self.road is None or not len(self.points) or not len(seen.direct):
            return True
        last = _first(self.points, self.points.age == self.points.age[0])
        index = PathIndex(seen.direct, seen.azimuth, seen.range, SAME_AZIMUTH)
        azimuth = last.bearing + self.road.heading
        gate = SAME_BINS * seen.range_bin + HARD_BRAKING * last.age[0] ** 2 / 2
        point, row = index.between(azimuth, last.range - gate, last.range + gate, 4)
        change = seen.velocity[row] - (last.pace * np.cos(last.bearing))[point]
        same = np.abs(change) < SAME_BINS * seen.velocity_bin + HARD_BRAKING * last.age[0]
        same &= np.abs(seen.azimuth[row] - azimuth[point]) < SAME_AZIMUTH
        found_again = int(np.count_nonzero(np.bincount(point[same])))
        return found_again >= MIN_FOUND_AGAIN * min(len(last), len(seen.direct))

    def expectation(self) -> Expectation | None:
        cells = self.cells
        if not len(cells) or self.road is None:
            return None
        return Expectation(
            self.velocity,
            self.road,
            self.tally.offset[self.tally.proofs > MIN_PROOFS_ALONE],
            self.ages,
            cells.frame,
            cells.range,
            cells.velocity,
        )


def _first(table: Table, wanted: np.ndarray) -> Table:
    return table.take(slice(min(np.count_nonzero(wanted), MOST_ENTRIES)))
