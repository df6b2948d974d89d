"""What the cells of a frame, and the frames before it, say together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.paths import Result
from ghost_filter.scene import marking
from ghost_filter.scene.images.judge import judge_images
from ghost_filter.scene.memory import Past
from ghost_filter.scene.mirror.links import link_past_ghosts
from ghost_filter.scene.mirror.rule import MirrorRule
from ghost_filter.scene.precision import Measurements, Precision
from ghost_filter.scene.predicted.pairs import PredictedPairs
from ghost_filter.scene.predicted.prediction import predict_pairs
from ghost_filter.scene.rescue import legs_over_real_points, with_points_at
from ghost_filter.scene.second_trip import find_second_trips
from ghost_filter.scene.sightings import (
    CONVICTED,
    UNSUSPECTED,
    Sightings,
    direct_sightings,
    implied_sightings,
)
from ghost_filter.scene.survey import survey
from ghost_filter.surroundings import Surroundings


class SceneStage:
    """Keeps no state: the past comes in as an argument, and goes out with the result."""

    def __init__(self, detector: Detector) -> None:
        self.precision = Precision(detector)
        self._predicted_pairs = PredictedPairs(detector)
        self._mirror_rule = MirrorRule(detector)

    def apply(
        self,
        result: Result,
        cells: Cells,
        seen: Measurements,
        past: Past,
        own: complex | None,
        remove: bool,
    ) -> tuple[Result, Past]:
        """`own` is the radar's velocity. Unless `remove`, only the detector's pairs go."""
        # The road, and the walls along it.
        velocity = None if own is None else (own.real, own.imag)
        past = past.following(velocity) if past.leads_to(seen) else Past()
        scene = survey(seen, past, velocity)
        road, mirrors = scene.road, scene.mirrors

        # Each target and wall predict a pair: test the cell where it must be.
        if remove and len(mirrors) and not result.late.any():
            result = self._predicted_pairs.apply(result, cells, seen, predict_pairs(scene))
            seen = self.precision.measure(result.paths, cells, seen)

        # A target, its pair and its image within this frame need no known wall.
        behind = mirrors.hide(road, result.paths["x"] + 1j * result.paths["y"])
        result = self._mirror_rule.apply(result, cells, remove, behind, seen)

        # Second round trips, and images behind the known walls.
        paths, seen = result.paths, self.precision.measure(result.paths, cells, seen)
        points = direct_sightings(seen, seen.direct, road, scene.velocity)
        pairs = implied_sightings(seen, road, scene.velocity)
        if remove:
            marking.mark_second_trips(
                paths, find_second_trips(seen, scene.velocity, cells.velocity_span)
            )
        is_ghost = paths["cause"][points.row] > 0
        guilt = np.where(is_ghost, CONVICTED, UNSUSPECTED * seen.share[points.row])
        twins = Sightings.empty()
        if remove and len(mirrors):
            verdicts = judge_images(points, pairs, past, scene)
            marking.mark_images(paths, points, verdicts, road)
            # Only this frame's evidence is remembered, or a verdict would confirm itself.
            least = np.where(is_ghost[verdicts.point] > verdicts.is_twin, CONVICTED, -np.inf)
            guilt[verdicts.point] = np.maximum(verdicts.evidence, least)
            twins = points.take(verdicts.point[verdicts.is_twin.nonzero()[0]])
        points = replace(points, guilt=guilt)
        kept = points.take(paths["cause"][points.row] == 0)
        marking.link_to_walls(paths, seen, pairs, kept, scene)
        link_past_ghosts(paths)

        # No pair takes a real point with it.
        legs = legs_over_real_points(seen, pairs, kept, past, scene)
        paths = with_points_at(paths, legs) if len(legs) else paths

        surroundings = Surroundings(scene.velocity, scene.walls.outlines(road))
        past = replace(past, velocity=scene.velocity, road=road, tally=scene.tally)
        past = past.with_frame(seen, points, pairs, twins)
        return replace(result, paths=paths, surroundings=surroundings), past
