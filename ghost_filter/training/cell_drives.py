"""Examples from the cells of random arrays on random roads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.evidence import FEATURES, gather
from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.observer import CellObserver
from ghost_filter.frontend import FrontEnd
from ghost_filter.numerics import wrapped
from ghost_filter.paths import DIRECT
from ghost_filter.simulation.traffic.drive import TrafficFrame
from ghost_filter.training.examples import Examples, road_user_weights
from ghost_filter.training.outings import Outing, outing, trap

WARMING_UP = (2, 4, 5)
MOST_OF_A_FRAME = 120
NEAR, NEAR_SHARE, SAME_SPEED = 1.0, 0.01, 1.0  # of a path to the direct echo that it stands for
STRONG_DB = 20.0
# What a mistake costs, against that on a moving ghost.
WHOLE_USER, LAST_OF_AN_ECHO, ANY_REAL_PATH, STATIC_GHOST = 30.0, 3.0, 0.5, 0.5
PLAIN_LEGS = 0.3  # the share of those that are learnt from: they are many, and easy


def cell_examples(seed: int) -> Examples:
    return _examples(outing(seed), seed)


def trap_examples(seed: int) -> Examples:
    """They are no fair sample of any road, so their group is never held out for the calibration."""
    plan = trap(seed)
    if plan is None:
        return Examples(np.zeros((0, len(FEATURES)), np.float32), *np.zeros((3, 0), bool))
    examples = _examples(plan, seed)
    return replace(examples, group=np.ones_like(examples.group))


def _examples(plan: Outing, seed: int) -> Examples:
    rng = np.random.default_rng(seed)
    return Examples.joined(
        _examples_of(view, frame, seed, rng)
        for index, (view, frame) in enumerate(_views(plan))
        if index not in WARMING_UP
    )


def _views(plan: Outing) -> Iterator[tuple[CellView, TrafficFrame]]:
    drive, span = plan.drive, plan.velocity_span
    front_end = FrontEnd(drive.layout, drive.waveform, quiet=True)
    detector = Detector(drive.layout, plan.method)
    observer = CellObserver(detector)
    for index, frame in enumerate(drive.frames(plan.frames)):
        elapsed = drive.period if index else None
        if isinstance(frame.data, Cells):
            doppler = wrapped(frame.data.doppler_velocity, span)
            cells = replace(frame.data, doppler_velocity=doppler, velocity_span=span)
        else:
            cells = front_end.process(frame.data, expected=observer.expectation(elapsed))
            detector.head_start = front_end.head_start
        result = detector.detect(
            cells.snapshots,
            cells.noise_power,
            range=cells.range,
            doppler_velocity=cells.doppler_velocity,
        )
        yield observer.view(result, cells, elapsed), frame


def _examples_of(
    view: CellView, frame: TrafficFrame, group: int, rng: np.random.Generator
) -> Examples:
    """A path is real if a direct echo lies at it. A leg is, only if no other shows that echo."""
    is_direct = frame.truth["kind"] == DIRECT
    echoes, points = frame.truth[is_direct], view.points
    apart = abs((points.range * view.ray)[:, None] - (echoes["x"] + 1j * echoes["y"]))
    change = wrapped(points.doppler[:, None] - echoes["doppler_velocity"], view.span)
    at_echo = (apart < NEAR + NEAR_SHARE * echoes["range"]) & (abs(change) < SAME_SPEED)
    is_strong = echoes["snr_db"] > STRONG_DB
    at_echo[view.is_leg] &= is_strong & ~at_echo[~view.is_leg].any(axis=0)

    user = np.where(at_echo, frame.road_user[is_direct], -1).max(axis=1, initial=-1)
    alone = at_echo @ (is_strong / np.maximum(at_echo.sum(axis=0), 1) ** 2)
    weight = road_user_weights(user, WHOLE_USER) - 1 + ANY_REAL_PATH
    weight += LAST_OF_AN_ECHO * np.minimum(alone, 2)
    is_ghost = ~at_echo.any(axis=1)
    weight[is_ghost] = np.where(points.is_static, STATIC_GHOST, 1)[is_ghost]
    share = np.where(is_ghost & view.is_leg, PLAIN_LEGS, 1)
    found = Examples(gather(view, FEATURES), is_ghost, weight / share, 0 * user + group)
    return found.take(
        rng.permutation((rng.random(len(share)) < share).nonzero()[0])[:MOST_OF_A_FRAME]
    )
