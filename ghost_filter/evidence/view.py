"""What the evidence is gathered from: the candidates of one frame, and all that is around them."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ghost_filter.kernels.gating import Found, Gate, search_gates
from ghost_filter.kernels.mirrors import on_road
from ghost_filter.scene.motion import Motion
from ghost_filter.scene.recent import MIN_SPEED, Observed, Recent
from ghost_filter.scene.walls.road import RoadShape

Finding = TypeVar("Finding")
AnyView = TypeVar("AnyView", bound="View")

SLOWEST_TURN = 4.0  # m/s: below it, the rate of turn says little of the road
TIGHTEST = 1 / 25
OFF_THE_ROAD = 1 / 80  # of curvature: we turn off the road, or it bends more than can be fitted
NARROW_SPAN = 30.0  # m/s: traffic is often faster, and then its range does not follow its Doppler


class View:
    """The candidates are the entries `which` of `seen`, the newest frame of `recent`."""

    def __init__(
        self,
        seen: Observed,
        which: np.ndarray | slice,
        recent: Recent,
        motion: Motion,
        velocity_span: float | None,
        road: RoadShape | None = None,
    ) -> None:
        self.points = points = seen.take(which)
        self.rows, self.frames = points.row, len(recent.ages)
        self.recent, self.motion, self.span = recent, motion, velocity_span or 0.0
        self.findings: dict[object, Any] = {}
        self.unknown = np.full(len(points), np.nan)
        self.queries = self.elsewhere(points.range, points.azimuth, points.doppler)
        self.ray = np.exp(1j * points.azimuth)
        self.range_drift = 1.5 * self.span if self.span < NARROW_SPAN else 0.0
        self.has_static = np.count_nonzero(points.is_static) > 0

        # Our way: that of the road where one is known, else the arc that we drive.
        speed = abs(motion.velocity or 0)
        self.is_driving, self.heading = speed > MIN_SPEED, recent.heading
        self.curvature = min(max(motion.yaw_rate / max(speed, SLOWEST_TURN), -TIGHTEST), TIGHTEST)
        if road and abs(self.curvature - road.curvature) < OFF_THE_ROAD:
            side = math.copysign(1, road.split(recent.heading).real)
            self.heading, self.curvature = (
                side * cmath.exp(1j * road.heading),
                side * road.curvature,
            )
        self.place = points.range * self.ray
        self.on_road = self.road_coordinates(self.place)

        # Clouds to search, and the track of each of their points.
        tracks = recent.tracks
        is_direct = np.isnan(tracks.departure)
        is_static, is_moving = is_direct & tracks.is_static, is_direct & ~tracks.is_static
        (
            (self.moving, self.moving_tracks),
            (self.static, self.static_tracks),
            (self.legs, self.leg_tracks),
            (
                self.everything,
                self.order,
            ),  # only static candidates search it
        ) = tracks.clouds(is_moving, is_static, ~is_direct, np.full(len(tracks), self.has_static))

    def near(self, cloud: np.ndarray, gate: Gate, queries: np.ndarray | None = None) -> Found:
        """The points of a cloud about each candidate, or about other `queries`."""
        queries = self.queries if queries is None else queries
        return Found.of(search_gates(cloud, queries, gate, self.span))

    def alike(self, gate: Gate) -> Found:
        """Those that move where the candidate does, and the static ones where it is static."""
        if not self.has_static:
            return self.near(self.moving, gate)
        moving, static = self._queries_by_kind
        among_moving = search_gates(self.moving, moving, gate, self.span)
        among_static = search_gates(self.static, static, gate, self.span)
        return Found.of(np.where(self.points.is_static, among_static, among_moving))

    @functools.cached_property
    def _queries_by_kind(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the moving candidates, and of the static ones. A search skips the others, as NaN."""
        is_static, none = self.points.is_static, np.float32(np.nan)
        return np.where(is_static, none, self.queries), np.where(is_static, self.queries, none)

    def elsewhere(self, range_: np.ndarray, azimuth: np.ndarray, doppler: np.ndarray) -> np.ndarray:
        """Queries at other places, which do not find their own candidate either."""
        return np.array([range_, azimuth, doppler, self.rows], np.float32)

    def road_coordinates(self, place: np.ndarray) -> np.ndarray:
        """Along our way, plus i times the offset to the left of it."""
        return on_road(place, self.heading, self.curvature)

    def per_earlier_frame(self, counts: np.ndarray) -> np.ndarray:
        return counts / (self.frames - 1) if self.frames > 1 else self.unknown

    def if_moving_known(self, values: np.ndarray) -> np.ndarray:
        """Without our own velocity, nothing is known to be static, and such evidence is missing."""
        return self.unknown if self.motion.velocity is None else values


def shared(find: Callable[[AnyView], Finding]) -> Callable[[AnyView], Finding]:
    """For a search that several pieces of evidence read: it is done once a frame."""

    @functools.wraps(find)
    def once(view: AnyView) -> Finding:
        if find not in view.findings:
            view.findings[find] = find(view)
        return view.findings[find]

    return once
