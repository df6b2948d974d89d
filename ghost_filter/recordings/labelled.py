"""A bag whose points carry labels, replayed: each point's label beside its verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ghost_filter.driver_points.cloud import CloudFields
from ghost_filter.driver_points.detection_filter import Filtered
from ghost_filter.driver_points.points import positions, turned, velocities
from ghost_filter.driver_points.points_alone import JudgedCloud
from ghost_filter.errors import FileError, FrameError
from ghost_filter.evaluation.baselines import count_neighbours
from ghost_filter.evaluation.point_score import (
    MOST_NEIGHBOURS,
    MOVING,
    STATIC,
    UNKNOWN_MOTION,
    LabelledPoints,
    PointScore,
)
from ghost_filter.numerics import wrapped
from ghost_filter.points import FARTHEST, FASTEST
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame, RecordedCloud
from ghost_filter.recordings.offline import open_recording
from ghost_filter.recordings.point_recording import PointRecording
from ghost_filter.recordings.replay import Replayer
from ghost_filter.recordings.replay_settings import ReplaySettings
from ghost_filter.scene.observing import STATIC_SPEED

LABEL_RULE = "1 for a ghost, 0 for a real point and NaN for unknown"
_VELOCITIES_HELD = 256  # frames

Velocity = tuple[float, float] | None
# Takes a frame's points, and where they were judged alone their evidence [point, feature].
TakeFrame = Callable[[LabelledPoints, np.ndarray | None], object]


@dataclass(frozen=True)
class LabelledBag:
    """All that it takes to read one, so that another process or machine can."""

    path: Path
    label_field: str
    settings: ReplaySettings

    def __str__(self) -> str:
        return str(self.path)

    def replay(self, take: TakeFrame, on_frame: Callable[[int], None]) -> Counter[str]:
        """Hand over each frame. Counts frames, those passed unjudged, and points without label."""
        reader = _LabelReader(self, take)
        recording = open_recording(self.path, self.settings)
        if isinstance(recording, PointRecording):
            recording.run(reader, on_frame)
        else:
            asked = self.settings.detections_topic, self.settings.detections.doppler_field
            if not recording.find_detections(*asked):
                raise FileError(f"{self} has no driver's points, which would carry the labels")
            Replayer(recording, self.settings, reader, reader.write_detections).run(on_frame)
            reader.counts["frames with cells"] = reader.counts["frames"]
        reader.check()
        return reader.counts


@dataclass(eq=False)
class BagScore:
    score: PointScore = field(default_factory=PointScore)
    counts: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: BagScore) -> BagScore:
        return BagScore(self.score + other.score, self.counts + other.counts)


def score_bag(bag: LabelledBag, on_frame: Callable[[int], None] = lambda total: None) -> BagScore:
    score = PointScore()
    return BagScore(score, bag.replay(lambda points, _: score.add(points), on_frame))


class _LabelReader:
    """The sink of either replay. A point that passes unjudged is kept, and counts so."""

    def __init__(self, bag: LabelledBag, take: TakeFrame) -> None:
        self.counts: Counter[str] = Counter()
        self._bag, self._take = bag, take
        self._velocities: dict[int, Velocity] = {}
        self._no_labels = f"its field {bag.label_field} is NaN throughout"
        self._unjudged = ""

    def write(self, frame: Frame, outcome: Outcome) -> None:
        self._velocities[frame.index] = outcome.result.surroundings.velocity
        self._velocities.pop(frame.index - _VELOCITIES_HELD, None)

    def write_detections(self, filtered: Filtered, frame: int, log_time: int) -> None:
        self._read(frame, filtered, self._velocities.get(frame), None)

    def write_cloud(self, recorded: RecordedCloud, cloud: JudgedCloud) -> None:
        result, evidence = cloud.result, None
        if result.evidence is not None:
            evidence = np.full((cloud.size, result.evidence.shape[1]), np.nan, np.float32)
            evidence[cloud.rows] = result.evidence
        self._read(recorded.frame, cloud.filtered, result.surroundings.velocity, evidence)

    def check(self) -> None:
        """A score of nothing would pass any limit on the loss."""
        if not self.counts["labelled points"]:
            raise FileError(f"{self._bag} has no labelled point: {self._no_labels}")
        if self.counts["frames unjudged"] == self.counts["frames"]:
            raise FileError(f"{self._bag}: no frame could be judged: {self._unjudged}")

    def _read(
        self, frame: int, filtered: Filtered, own: Velocity, evidence: np.ndarray | None
    ) -> None:
        message = filtered.message if filtered.original is None else filtered.original
        self.counts.update({"frames": 1, "frames unjudged": filtered.drop is None})
        self._unjudged = filtered.problem or self._unjudged
        try:
            columns = CloudFields(message)
            xyz = np.array(turned(positions(columns), self._bag.settings.detections.axes))
            labels = columns[self._bag.label_field]
        except FrameError as error:
            self._no_labels = str(error)
            self.counts["frames without labels"] += 1
            return
        with np.errstate(all="ignore"):
            range_ = np.linalg.norm(xyz, axis=0)
        rows = np.flatnonzero((range_ > 0) & (range_ < FARTHEST))  # without padding
        labels = labels[rows]
        is_known = ~np.isnan(labels)
        if len(wrong := labels[is_known & (labels != 0) & (labels != 1)]):
            raise FileError(
                f"{self._bag}: in frame {frame} the field {self._bag.label_field} holds "
                f"{wrong[0]:g}, but must be {LABEL_RULE}"
            )
        removed, probability = np.zeros(len(rows), bool), np.zeros(len(rows))
        if filtered.drop is not None and filtered.probability is not None:
            removed, probability = filtered.drop[rows], filtered.probability[rows]
            probability = np.where(np.isnan(probability), removed, probability)
        motion, neighbours = self._company(columns, rows, xyz[:, rows], own)
        points = LabelledPoints(labels == 1, removed, probability, range_[rows], motion, neighbours)
        self.counts["labelled points"] += int(is_known.sum())
        self.counts["points without label"] += int((~is_known).sum())
        evidence = None if evidence is None else evidence[rows[is_known]]
        self._take(points.take(is_known), evidence)

    def _company(
        self, columns: CloudFields, rows: np.ndarray, xyz: np.ndarray, own: Velocity
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether each point moves over the ground, and how many others move with it."""
        settings = self._bag.settings.detections
        motion, neighbours = np.full((2, len(rows)), [[UNKNOWN_MOTION], [MOST_NEIGHBOURS]])
        try:
            doppler = velocities(columns, settings)[rows]
        except FrameError:
            return motion, neighbours
        usable = abs(doppler) < FASTEST
        if own is not None:
            closing = np.dot(own, xyz[:2, usable]) / np.linalg.norm(xyz[:, usable], axis=0)
            speed = abs(wrapped(doppler[usable] + closing, settings.velocity_span))
            motion[usable] = np.where(speed < STATIC_SPEED, STATIC, MOVING)
        moves = usable & (motion != STATIC)
        x, y = xyz[:2, moves]
        neighbours[moves] = count_neighbours(x, y, doppler[moves], MOST_NEIGHBOURS)
        return motion, neighbours
