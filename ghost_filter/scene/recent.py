"""The points of the last half second, carried into the present frame. No verdict is among them."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from ghost_filter.kernels.gating import Gate, search, sorted_clouds
from ghost_filter.numerics import clamp
from ghost_filter.scene.columns import Columns
from ghost_filter.scene.motion import Motion

MAX_FRAMES = 8  # with the present one
MAX_AGE = 0.56  # seconds
MOST_POINTS = 640  # static ones of one frame, and as many others
VOXEL = np.array([0.4, 0.02, 0.3])  # range, azimuth and Doppler, at first
CROSS_TRAFFIC = 0.03  # the variance of speeds across our way, over that of speeds along it
FOUND_AGAIN = Gate(1.0, 1.0, 1.0, 0.03, 0.6, 5.0, 5.0, 8.0)
MIN_FOUND_AGAIN, SAMPLE = 0.2, 48
LANE_TIME = 5.0  # seconds, for which it is remembered where oncoming traffic runs
LANE_STRIP, LANE_STRIPS = 1.5, 41
LANE_LENGTH = 70.0
MIN_SPEED = 1.0  # from here on, our velocity says which way the road runs


@dataclass(frozen=True, eq=False)
class Observed(Columns):
    """What the radar measured in one frame: its points, or the paths of its cells."""

    range: np.ndarray
    azimuth: np.ndarray
    doppler: np.ndarray
    strength_db: np.ndarray  # NaN if the radar gives none
    level_db: np.ndarray  # over what is usual at that range and angle
    ground_speed: np.ndarray  # the Doppler less our own motion, if that is known
    is_static: np.ndarray
    row: np.ndarray  # among the frame's paths
    departure: np.ndarray  # the azimuth at which a leg left, less `azimuth`; NaN for any other


@dataclass(frozen=True, eq=False)
class Tracks(Columns):
    """Points as they would lie now, had they kept their velocity."""

    place: np.ndarray
    velocity: np.ndarray  # relative to the radar
    strength_db: np.ndarray
    level_db: np.ndarray
    is_static: np.ndarray
    departure: np.ndarray
    age: np.ndarray
    frame: np.ndarray  # counted back from the present
    row: np.ndarray  # in that frame

    @property
    def doppler(self) -> np.ndarray:
        return (self.velocity * self.place.conj()).real / (abs(self.place) + 1e-9)

    def clouds(self, *members: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each mask, those tracks as a cloud to search, and the track of each of its points."""
        return sorted_clouds(
            self.place, self.velocity, self.level_db, self.age, self.frame, self.row, list(members)
        )


@dataclass(frozen=True, eq=False)
class Recent:
    tracks: Tracks = field(default_factory=Tracks.empty)  # the newest first
    ages: tuple[float, ...] = ()  # of the frames
    velocity: complex | None = None  # the radar's, at the newest frame
    oncoming: np.ndarray = field(default_factory=lambda: np.zeros(LANE_STRIPS))  # faded counts
    counted: float = 0.0  # frames in those, faded alike
    heading: complex = 1  # the way that it last drove, in its own axes

    def advanced(self, elapsed: float | None, motion: Motion) -> Recent:
        """Carried on by `elapsed` seconds, to the next frame. With None, all is forgotten."""
        own, heading = motion.velocity, self.heading if elapsed else 1
        if own is not None and abs(own) > MIN_SPEED:
            heading = own / abs(own)
        elif own is None and (guess := motion.likeliest) and abs(guess) > 2 * MIN_SPEED:
            heading = guess / abs(guess) * math.copysign(1, (guess / heading).real)
        ages = [age + elapsed for age in self.ages[: MAX_FRAMES - 1]] if elapsed else []
        ages = [age for age in ages if age < MAX_AGE]
        if not elapsed or not ages:
            return Recent(velocity=own, heading=heading)

        fading = math.exp(-elapsed / LANE_TIME)
        old = self.tracks.take(slice(self.tracks.frame.searchsorted(len(ages))))
        turn = cmath.exp(-1j * motion.yaw_rate * elapsed)
        gained = 0j if own is None or self.velocity is None else own - self.velocity * turn
        velocity = old.velocity * turn - gained
        place = old.place * turn + (velocity + gained / 2) * elapsed
        kept = old.strength_db, old.level_db, old.is_static, old.departure
        tracks = Tracks(place, velocity, *kept, old.age + elapsed, old.frame + 1, old.row)
        return Recent(
            tracks, tuple(ages), own, fading * self.oncoming, fading * self.counted, heading
        )

    def leads_to(self, seen: Observed, span: float | None) -> bool:
        """Whether this frame shows the same scene: a fair share of it was there in the last."""
        if not self.ages or not len(seen):
            return True
        [(cloud, last)] = self.tracks.clouds(self.tracks.frame < 2)
        some = slice(None, None, 1 + len(seen) // SAMPLE)
        queries = np.array(
            [seen.range[some], seen.azimuth[some], seen.doppler[some], seen.row[some]], np.float32
        )
        found = search(cloud, queries, FOUND_AGAIN, span or 0.0).points
        least = MIN_FOUND_AGAIN * len(found) * min(len(last) / len(seen), 1)
        return bool(np.count_nonzero(found) >= least)

    def with_frame(self, seen: Observed) -> Recent:
        if len(seen) > MOST_POINTS:
            kinds = (seen.is_static == kind for kind in (False, True))
            seen = seen.take(np.concatenate([_thinned(seen, kind.nonzero()[0]) for kind in kinds]))
        ray, own = np.exp(1j * seen.azimuth), self.velocity or 0j
        # Doppler gives only the speed along the ray. Most traffic runs the way that we do.
        along = (ray * self.heading.conjugate()).real
        likeliest = (along * self.heading + CROSS_TRAFFIC * ray) / (along**2 + CROSS_TRAFFIC)
        velocity = np.where(seen.is_static, ray, likeliest) * seen.ground_speed - own
        now = np.zeros(len(seen))
        tracks = Tracks(
            seen.range * ray,
            velocity,
            seen.strength_db,
            seen.level_db,
            seen.is_static,
            seen.departure,
            now,
            now,
            seen.row,
        )
        comes = (seen.ground_speed * along < -2 * along**2) & (
            abs(seen.doppler) > abs(own * along) + 1
        )
        strips = self.strip_of(tracks.place[comes & (seen.range < LANE_LENGTH)])
        oncoming = self.oncoming.copy()
        oncoming[strips] += 1  # once a frame, however many points a strip has
        tracks, ages = tracks.followed_by(self.tracks), (0.0, *self.ages)
        return Recent(tracks, ages, self.velocity, oncoming, self.counted + 1, self.heading)

    def strip_of(self, place: np.ndarray) -> np.ndarray:
        """The index in `oncoming` of places across our way."""
        across = (place * self.heading.conjugate()).imag
        return clamp(across / LANE_STRIP + LANE_STRIPS / 2, 0, LANE_STRIPS - 1).astype(np.intp)


def _thinned(seen: Observed, rows: np.ndarray) -> np.ndarray:
    """The strongest of each voxel, so that a small object stays while a dense one is thinned."""
    rows, voxel = rows[(-seen.level_db[rows]).argsort(kind="stable")], VOXEL
    while len(rows) > MOST_POINTS:
        places = np.column_stack([seen.range[rows], seen.azimuth[rows], seen.doppler[rows]])
        keys = np.floor(places / voxel) @ [2.0**24, 1, 2.0**10]
        rows, voxel = rows[np.sort(np.unique(keys, return_index=True)[1])], voxel * 1.6
    return rows
