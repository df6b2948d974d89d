"""Fits the trees for points to a user's labels, together with our simulation.

Neighbouring frames show the same objects, so whole stretches of time are held out, never points.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from ghost_filter.errors import ConfigError
from ghost_filter.evidence import POINT_FEATURES
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.judge.model import Forest
from ghost_filter.kernels.trees import VALUE
from ghost_filter.training.examples import Examples
from ghost_filter.training.fitting import fit_forest

GROUPS = 5  # the stretches of a bag take turns among these, and one group is held out
STRETCH_FRAMES = 200  # about; a short bag has shorter ones
FEWEST_FITTED, FEWEST_HELD_OUT = 100, 10  # moving points of each label
MOST_FITTED = 300_000

# One team's roads are few. Without the simulation, trees learn their lanes, and lose several times
# as many road users on another drive.
SIMULATED_DRIVES = 100
SIMULATED_WEIGHT = 0.3
SHIPPED_WEIGHT = 0.5  # of the shipped trees, to which the new ones are added
TREES, LEAVES = 120, 16
FITS = GROUPS  # at most; all but one are for the calibration
MOST_LOST = 0.02  # of the real moving points, at the default threshold
MOST_CAUTION = 1.0  # log-odds given up for that; a few odd objects could ask for any amount


def groups_of(frames: int) -> np.ndarray:
    """The group of each of a bag's labelled frames."""
    stretches = GROUPS * max(round(frames / (GROUPS * STRETCH_FRAMES)), 1)
    return np.arange(frames) * stretches // frames % GROUPS


def group_to_hold_out(own: Examples) -> int:
    """The last that leaves enough of both labels on both sides. Raises ConfigError if none does."""
    counts = np.zeros((GROUPS, 2), int)
    np.add.at(counts, (own.group, own.is_ghost.astype(int)), 1)
    real, ghosts = total = counts.sum(axis=0)
    found = f"{ghosts} ghosts and {real} real points among those that move"
    if bool(real) != bool(ghosts):
        raise ConfigError(f"the labels are all alike: {found}. Training needs both")
    if total.min() < (fewest := FEWEST_FITTED + FEWEST_HELD_OUT):
        raise ConfigError(f"the labels are too few: {found}. Training needs {fewest} of each")
    enough = ((counts >= FEWEST_HELD_OUT) & (total - counts >= FEWEST_FITTED)).all(axis=1)
    if not enough.any():
        raise ConfigError(
            f"the labels are too few to hold some out: no stretch of time has {FEWEST_HELD_OUT} "
            f"moving points of each label, and leaves {FEWEST_FITTED}. Label more frames"
        )
    return int(np.flatnonzero(enough)[-1])


def fit_to_labels(
    own: Examples,
    simulated: Examples,
    shipped: Forest,
    seed: int = 0,
    on_tree: Callable[[], None] = lambda: None,
) -> Forest:
    """The groups of `own` are those of `groups_of`, less the one that is held out."""
    own = own.take(np.sort(np.random.default_rng(seed).permutation(len(own))[:MOST_FITTED]))
    simulated = replace(simulated, weight=SIMULATED_WEIGHT * simulated.weight)
    start = _mapped(shipped, scale=SHIPPED_WEIGHT)

    def fitted(part: Examples) -> Forest:
        both = simulated.followed_by(part)
        return fit_forest(both, POINT_FEATURES, TREES, LEAVES, seed, start=start, on_tree=on_tree)

    # Trees are too sure of what they have seen, so each group is weighed by the others' trees.
    unseen = np.empty(len(own))
    for group in np.unique(own.group):
        is_in = own.group == group
        unseen[is_in] = fitted(own.take(~is_in)).log_odds(own.evidence[is_in])
    return _mapped(fitted(own), shift=careful_shift(unseen, own.is_ghost))


def careful_shift(log_odds: np.ndarray, is_ghost: np.ndarray) -> float:
    """What to add, so that the probabilities add up to the number of ghosts.

    It is somewhat less if the default threshold would then lose too many of the real points.
    """

    def excess(shift: float) -> float:
        return expit(log_odds + shift).mean() - is_ghost.mean()

    widest = abs(log_odds).max() + np.log(len(log_odds)) + 1
    at_most = logit(MAX_GHOST_PROBABILITY) - np.quantile(log_odds[~is_ghost], 1 - MOST_LOST)
    return float(min(brentq(excess, -widest, widest), max(at_most, -MOST_CAUTION)))


def _mapped(forest: Forest, scale: float = 1.0, shift: float = 0.0) -> Forest:
    """With its log-odds scaled and shifted."""
    nodes = forest.nodes.copy()
    nodes[:, VALUE] = scale * nodes[:, VALUE] + shift / len(forest.roots)
    return replace(forest, nodes=nodes)
