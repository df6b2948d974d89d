"""How well the points of a drive through traffic agree with what was there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ghost_filter.evaluation.counts import Counts
from ghost_filter.paths import DIRECT, is_ghost
from ghost_filter.simulation.traffic.drive import TrafficFrame

NEAR = 1.0  # metres, and a share of the range on top
NEAR_SHARE = 0.01
SAME_SPEED = 1.0
STRONG_DB = 22.0


@dataclass(frozen=True)
class TrafficScore(Counts):
    """Counts over frames. Those of several drives add up: `sum(scores, TrafficScore())`."""

    frames: int = 0
    true_points: int = 0  # kept, at a scatterer's direct echo
    false_moving: int = 0  # kept, at none, and seeming to move over the ground
    false_standing: int = 0
    ghosts_removed: int = 0  # removed, at no direct echo
    echoes: int = 0  # strong direct echoes
    echoes_found: int = 0  # with a kept point
    echoes_removed: int = 0  # whose only points were removed
    users: int = 0  # road users with a strong echo, counted in each frame
    users_found: int = 0
    users_removed: int = 0
    users_removed_twice: int = 0  # removed in the frame before as well

    def columns(self) -> dict[str, str]:
        """The figures as a table shows them; points are those of one frame."""
        frames, echoes = max(self.frames, 1), max(self.echoes, 1)
        return {
            "False moving": f"{self.false_moving / frames:.1f}",
            "False standing": f"{self.false_standing / frames:.1f}",
            "Echoes found": f"{self.echoes_found / echoes:.1%}",
            "Echoes removed": f"{self.echoes_removed / echoes:.2%}",
            "Users removed": f"{self.users_removed}/{self.users}",
            "Twice running": f"{self.users_removed_twice}",
        }


class Judgement:
    """One frame's `paths`, removed ones included, held against the truth."""

    def __init__(self, frame: TrafficFrame, paths: np.ndarray) -> None:
        self.frame, self.paths = frame, paths
        is_direct = frame.truth["kind"] == DIRECT
        self.echoes, self._user = frame.truth[is_direct], frame.road_user[is_direct]
        at_echo = _at_echo(paths, self.echoes)

        # One entry per point.
        self.kept = ~is_ghost(paths)
        self.real = at_echo.any(axis=1)
        forward, leftward = frame.velocity
        static = -forward * np.cos(paths["doa"]) - leftward * np.sin(paths["doa"])
        self.moving = np.abs(paths["doppler_velocity"] - static) > SAME_SPEED

        # One entry a direct echo.
        self.strong = self.echoes["snr_db"] >= STRONG_DB
        self.found = at_echo[self.kept].any(axis=0)
        self.removed = at_echo.any(axis=0) & ~self.found

        self.users = self._users_with(self.strong)
        self.users_found = self.users & self._users_with(self.found)
        self.users_removed = (self.users & self._users_with(self.removed)) - self.users_found

    def score(self, removed_before: Iterable[int] = ()) -> TrafficScore:
        false = self.kept & ~self.real
        return TrafficScore(
            frames=1,
            true_points=int(np.sum(self.kept & self.real)),
            false_moving=int(np.sum(false & self.moving)),
            false_standing=int(np.sum(false & ~self.moving)),
            ghosts_removed=int(np.sum(~self.kept & ~self.real)),
            echoes=int(np.sum(self.strong)),
            echoes_found=int(np.sum(self.strong & self.found)),
            echoes_removed=int(np.sum(self.strong & self.removed)),
            users=len(self.users),
            users_found=len(self.users_found),
            users_removed=len(self.users_removed),
            users_removed_twice=len(self.users_removed.intersection(removed_before)),
        )

    def _users_with(self, which: np.ndarray) -> set[int]:
        return set(self._user[which].tolist()) - {-1}


def score_drive(judgements: Iterable[Judgement]) -> TrafficScore:
    """The score of consecutive frames."""
    total, removed_before = TrafficScore(), set[int]()
    for judgement in judgements:
        total += judgement.score(removed_before)
        removed_before = judgement.users_removed
    return total


def _at_echo(points: np.ndarray, echoes: np.ndarray) -> np.ndarray:
    """[point, echo]"""
    dx, dy, dv = (points[name][:, None] - echoes[name] for name in ("x", "y", "doppler_velocity"))
    return (np.hypot(dx, dy) <= NEAR + NEAR_SHARE * echoes["range"]) & (np.abs(dv) <= SAME_SPEED)
