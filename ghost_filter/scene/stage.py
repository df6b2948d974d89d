"""What the cells of a frame, and the frames before it, say together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import CAUSES, IMAGE, MIRROR, SECOND_TRIP, Result
from ghost_filter.scene import rescue
from ghost_filter.scene.images import judge_images
from ghost_filter.scene.memory import Past
from ghost_filter.scene.mirror.links import link_past_ghosts
from ghost_filter.scene.mirror.rule import MirrorRule
from ghost_filter.scene.precision import Precision
from ghost_filter.scene.predicted_pairs import PredictedPairs, predict_pairs
from ghost_filter.scene.second_trip import find_second_trips
from ghost_filter.scene.sightings import Sightings, direct_sightings, implied_sightings
from ghost_filter.scene.survey import Survey, survey
from ghost_filter.scene.walls.wall_map import Walls
from ghost_filter.surroundings import Surroundings

UNSUSPECTED = -1.0  # the evidence against a kept point that is behind no wall
CONVICTED = 2.0  # and against one that another rule removed


class SceneStage:
    """Keeps no state: the past comes in as an argument, and goes out with the result."""

    def __init__(self, detector: Detector) -> None:
        self._precision = Precision(detector)
        self._predicted_pairs = PredictedPairs(detector)
        self._mirror_rule = MirrorRule(detector)

    def apply(self, result: Result, cells: Cells, past: Past, remove: bool) -> tuple[Result, Past]:
        """Unless `remove`, only what the detector found goes."""
        # Our own velocity, the road, and the walls along it.
        seen = self._precision.measure(result.paths, cells)
        if not past.leads_to(seen):
            past = Past()
        scene = survey(seen, past)
        road, mirrors = scene.road, scene.walls.take(scene.walls.reflects)

        # Each target and wall predict a pair: test the cell where it must be.
        if remove and len(mirrors) and not result.late.any():
            predicted = predict_pairs(scene.known, road, mirrors)
            result = self._predicted_pairs.apply(result, cells, seen, predicted)

        # A target, its pair and its image within this frame need no known wall.
        behind = mirrors.hide(road, result.paths["x"] + 1j * result.paths["y"])
        result = self._mirror_rule.apply(result, cells, remove, behind)

        # Images behind the known walls, and second round trips.
        paths = result.paths
        seen = self._precision.measure(paths, cells)
        points = direct_sightings(seen, seen.direct, road, scene.velocity)
        pairs = implied_sightings(seen, road, scene.velocity)
        all_pairs = pairs.followed_by(past.pairs)
        points.guilt[:] = UNSUSPECTED
        if remove:
            trips = find_second_trips(seen)
            _mark(paths, trips.row, SECOND_TRIP, trips.source, trips.margin)
            if len(mirrors):
                _remove_images(
                    paths,
                    points,
                    points.followed_by(past.points),
                    all_pairs,
                    scene,
                    mirrors,
                )
            link_past_ghosts(paths)
        is_kept = paths["cause"][points.row] == 0
        points.guilt[~is_kept & (points.guilt < 0)] = CONVICTED

        # No pair takes a real point with it.
        kept = points.take(is_kept)
        legs = rescue.absorbed_targets(
            pairs, seen.range[pairs.row] - pairs.range, kept, mirrors, seen.range_bin
        )
        if len(past.points) and len(seen.pairs):
            arrivals = direct_sightings(seen, seen.pairs.ravel(), road, None)
            legs = np.union1d(legs, rescue.hidden_points(arrivals, kept, past.points))
        if len(legs):
            paths = rescue.with_points_at(paths, legs)

        surroundings = Surroundings(scene.velocity, scene.walls.outlines(road))
        past = replace(past, velocity=scene.velocity, road=road, tally=scene.tally)
        return replace(result, paths=paths, surroundings=surroundings), past.with_frame(
            seen, points, pairs
        )


def _remove_images(
    paths: np.ndarray,
    points: Sightings,
    known: Sightings,
    pairs: Sightings,
    scene: Survey,
    mirrors: Walls,
) -> None:
    verdicts = judge_images(points, known, pairs, scene.road, mirrors)
    points.guilt[verdicts.point] = verdicts.evidence
    images = verdicts.take(
        (verdicts.margin > 0) & (paths["cause"][points.row[verdicts.point]] == 0)
    )
    rows = points.row[images.point]
    _mark(paths, rows, IMAGE, images.source, images.margin)
    place, direction = scene.road.in_radar_frame(images.bounce)
    paths["wall_x"][rows], paths["wall_y"][rows], paths["wall_direction"][rows] = (
        place.real,
        place.imag,
        direction,
    )


def _mark(
    paths: np.ndarray, rows: np.ndarray, cause: str, source: np.ndarray, margin: np.ndarray
) -> None:
    paths["kind"][rows], paths["cause"][rows] = MIRROR, CAUSES.index(cause)
    paths["source"][rows], paths["margin"][rows] = source, margin
