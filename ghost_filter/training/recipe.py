"""How the shipped model is made: from our own simulation alone, and one seed."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ghost_filter.evidence import FEATURES, POINT_FEATURES
from ghost_filter.evidence.feature import EITHER, Feature
from ghost_filter.judge.model import Forest, Model
from ghost_filter.training.cell_drives import cell_examples, trap_examples
from ghost_filter.training.examples import Examples
from ghost_filter.training.fitting import calibrated, fit_forest
from ghost_filter.training.point_drives import point_examples

DriveMap = Callable[[Callable[[int], Examples], Sequence[int]], Iterable[Examples]]
Progress = Callable[[str, int, int], None]  # what, how many are done, and of how many

FIRST_SEED = 10**6  # of the drives: far from those of tests and benchmarks
HELD_OUT = 11  # one drive in so many, for the calibration


@dataclass(frozen=True)
class Recipe:
    name: str
    drives: dict[Callable[[int], Examples], int]  # how many of each kind
    features: Sequence[Feature]
    trees: int
    leaves: int
    rate: float
    trust: float = 1.0  # scales the calibrated log-odds


# Real drivers have faults that no simulation foresees, and a road user may be a single point.
POINTS = Recipe("points", {point_examples: 1300}, POINT_FEATURES, 300, 16, rate=0.15, trust=0.62)
# Beside pairs, the points' evidence can mean the opposite: a real car may drive on an image.
_UNSIGNED = (
    *(replace(one, sign=EITHER) for one in POINT_FEATURES),
    *FEATURES[len(POINT_FEATURES) :],
)
CELLS = Recipe("cells", {cell_examples: 1900, trap_examples: 600}, _UNSIGNED, 400, 80, rate=0.1)


def train_shipped(
    seed: int = 0, map_drives: DriveMap = map, on_progress: Progress = lambda *_: None
) -> Model:
    """`map_drives` may work in parallel, but must keep the order."""
    points, cells = (train(recipe, seed, map_drives, on_progress) for recipe in (POINTS, CELLS))
    origin = f"the simulated world of ghost_filter alone, with the seed {seed}"
    return Model(points, cells, origin)


def train(recipe: Recipe, seed: int, map_drives: DriveMap, on_progress: Progress) -> Forest:
    first, parts = FIRST_SEED * (seed + 1), []
    for examples_of, count in recipe.drives.items():
        for part in map_drives(examples_of, range(first, first + count)):
            parts.append(part)
            on_progress(f"drives of {recipe.name}", len(parts), sum(recipe.drives.values()))
    examples, grown = Examples.joined(parts), iter(range(1, recipe.trees + 1))
    is_held_out = examples.group % HELD_OUT == 0
    report = functools.partial(on_progress, f"trees for {recipe.name}")
    forest = fit_forest(
        examples.take(~is_held_out),
        recipe.features,
        recipe.trees,
        recipe.leaves,
        seed,
        rate=recipe.rate,
        on_tree=lambda: report(next(grown), recipe.trees),
    )
    return calibrated(forest, examples.take(is_held_out), recipe.trust)
