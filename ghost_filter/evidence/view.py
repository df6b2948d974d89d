"""What the evidence is gathered from: the candidates of one frame, and all that is around them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ghost_filter.kernels.gating import Found, Gate, search
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.recent import MIN_SPEED, Observed, Recent

Finding = TypeVar("Finding")

SLOWEST_TURN = 4.0  # m/s: below it, the rate of turn says little of the road
TIGHTEST_BEND = 1 / 40
NARROW_SPAN = 30.0  # m/s: traffic is often faster, and then its range does not follow its Doppler


class View:
    """The candidates are `rows` of `seen`, which is the newest frame of `recent`."""

    def __init__(
        self,
        seen: Observed,
        rows: np.ndarray,
        recent: Recent,
        motion: Motion,
        velocity_span: float | None,
    ) -> None:
        self.seen, self.rows, self.points = seen, rows, seen.take(rows)
        self.recent, self.motion, self.span = recent, motion, velocity_span or 0.0
        self.frames = len(recent.ages)
        self.findings: dict[object, Any] = {}
        self.unknown = np.full(len(rows), np.nan)
        points = self.points
        self.queries = np.array([points.range, points.azimuth, points.doppler, rows], np.float32)
        self.ray = np.exp(1j * points.azimuth)
        self.is_driving = abs(motion.velocity or 0) > MIN_SPEED
        self.range_drift = 1.5 * self.span if self.span < NARROW_SPAN else 0.0
        bend = motion.yaw_rate / max(abs(motion.velocity or 0), SLOWEST_TURN)
        self.curvature = min(max(bend, -TIGHTEST_BEND), TIGHTEST_BEND)
        self.on_road = self.road_coordinates(points.range * self.ray)
        self._any_static = bool(points.is_static.any())

        # Clouds to search, sorted by range.
        tracks = recent.tracks
        place = tracks.place.astype(np.complex64)
        range_ = abs(place) + 1e-6
        doppler = (tracks.velocity * tracks.place.conj()).real / range_
        columns = [range_, np.angle(place), doppler, tracks.level_db, tracks.age, tracks.frame]
        cloud, order = np.array([*columns, tracks.row], np.float32), range_.argsort()
        kind = np.where(np.isnan(tracks.departure), tracks.is_static, 2)[order]
        self.moving_tracks, self.static_tracks, self.leg_tracks = (
            order[kind == k] for k in range(3)
        )
        self.moving, self.static, self.legs = (
            cloud.take(which, axis=1)
            for which in (self.moving_tracks, self.static_tracks, self.leg_tracks)
        )

    def near(self, cloud: np.ndarray, gate: Gate, queries: np.ndarray | None = None) -> Found:
        """The points of a cloud about each candidate, or about other `queries`."""
        return search(cloud, self.queries if queries is None else queries, gate, self.span)

    def alike(self, gate: Gate, queries: np.ndarray | None = None) -> Found:
        """Those that move where the candidate does, and the static ones where it is static."""
        found = self.near(self.moving, gate, queries)
        if not self._any_static:
            return found
        return Found(*np.where(self.points.is_static, self.near(self.static, gate, queries), found))

    def elsewhere(self, range_: np.ndarray, azimuth: np.ndarray, doppler: np.ndarray) -> np.ndarray:
        """Queries at other places, which do not find their own candidate either."""
        return np.array([range_, azimuth, doppler, self.rows], np.float32)

    def road_coordinates(self, place: np.ndarray) -> np.ndarray:
        """Along our way, plus i times the offset to the left of it."""
        turned = place * self.recent.heading.conjugate()
        return turned - 0.5j * self.curvature * turned.real**2

    def if_moving_known(self, values: np.ndarray) -> np.ndarray:
        """Without our own velocity, nothing is known to be static, and such evidence is missing."""
        return self.unknown if self.motion.velocity is None else values


def shared(find: Callable[[View], Finding]) -> Callable[[View], Finding]:
    """For a search that several pieces of evidence read: it is done once a frame."""

    @functools.wraps(find)
    def once(view: View) -> Finding:
        if find not in view.findings:
            view.findings[find] = find(view)
        return view.findings[find]

    return once
