"""A labelled bag as examples to train on, with the very evidence that the node would gather."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.evaluation.point_score import MOVING, STATIC, LabelledPoints, PointScore
from ghost_filter.evidence import POINT_FEATURES
from ghost_filter.judge.model import Forest
from ghost_filter.recordings.labelled import LabelledBag
from ghost_filter.training.examples import Examples
from ghost_filter.training.own_labels import GROUPS, groups_of


@dataclass(frozen=True, eq=False)
class BagExamples:
    examples: Examples  # the points that the judge weighs; it keeps the others
    others: np.ndarray  # how many those are, [group, label]
    frames: np.ndarray  # [group]
    counts: Counter[str]

    @classmethod
    def joined(cls, bags: Iterable[BagExamples]) -> BagExamples:
        examples, others, frames, counts = zip(*(vars(bag).values() for bag in bags), strict=True)
        sums = np.sum(others, axis=0), np.sum(frames, axis=0), sum(counts, Counter[str]())
        return cls(Examples.joined(examples), *sums)

    def score(self, group: int, forest: Forest, threshold: float) -> PointScore:
        """On the stretches of one group; it knows no ranges and no neighbours."""
        examples = self.examples.take(self.examples.group == group)
        probability = forest.probability(examples.evidence).astype(np.float32).astype(float)
        zero = np.zeros(len(examples), int)
        weighed = LabelledPoints(
            examples.is_ghost, probability > threshold, probability, zero, zero + MOVING, zero
        )
        zero = np.zeros(2, int)
        kept = LabelledPoints(np.array([False, True]), zero, zero, zero, zero + STATIC, zero)
        return PointScore().add(weighed).add(kept, self.others[group])


def examples_of_bag(
    bag: LabelledBag, on_frame: Callable[[int], None] = lambda total: None
) -> BagExamples:
    evidence_parts, label_parts, others = [], [], []

    def take(points: LabelledPoints, evidence: np.ndarray | None) -> None:
        if not len(points):
            return
        if evidence is None:
            evidence = np.full((len(points), len(POINT_FEATURES)), np.nan, np.float32)
        is_weighed = ~np.isnan(evidence).all(axis=1)
        evidence_parts.append(evidence[is_weighed])
        label_parts.append(points.is_ghost[is_weighed])
        others.append(np.bincount(points.is_ghost[~is_weighed], minlength=2))

    # No verdict bears on the evidence, and at this threshold none needs explaining.
    pipeline = bag.settings.pipeline | {"max_ghost_probability": 1.0}
    settings = replace(bag.settings, points_only=True, pipeline=pipeline)
    counts = replace(bag, settings=settings).replay(take, on_frame)

    of_frame, is_ghost = groups_of(len(others)), np.concatenate(label_parts)
    group = of_frame.repeat(list(map(len, label_parts)))
    examples = Examples(np.concatenate(evidence_parts), is_ghost, np.ones(len(group)), group)
    in_group = of_frame == np.arange(GROUPS)[:, None]
    return BagExamples(examples, in_group @ np.array(others), in_group.sum(axis=1), counts)
