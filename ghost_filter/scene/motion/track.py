"""The radar's velocity from scan to scan. It cannot jump, which settles most doubts."""

from __future__ import annotations

import math

from ghost_filter.scene.motion.candidates import MAX_ERROR, SAME, Candidate, Candidates
from ghost_filter.scene.motion.estimate import OwnVelocity

ACCELERATION = 2.0  # m/s^2, rms, beyond the one that is followed
MAX_ACCELERATION = 10.0
SMOOTHING = 0.3  # seconds over which the acceleration is averaged
SURPRISE = 0.25  # votes that a squared standard deviation from the prediction costs
MIN_SUPPORT = 1.5  # votes, to go on
FAIR = 3.0  # and to earn credit
MAX_COASTING = 0.3  # seconds without them, before the velocity is unknown
MAX_UNSEEN = 2.0  # and before it is forgotten
USUAL_OVER = 2.0  # seconds over which the usual score is averaged
USUAL_SHARE = 0.6  # of the usual score: a truck that hides the view has less
# One scan can be clear by luck. Until a track is established, each clear scan earns it a credit,
# and each contested one costs one.
ESTABLISHED, MAX_DEBT = 8, 3
CONFIRMED, AMPLE = 3, 8.0  # its velocity is given out from this credit, or with these votes
OUTVOTED = 1.3  # a rival with so many times the track's score puts it in doubt
PATIENCE, YOUNG = 1.0, 0.3  # seconds of that before a track gives way, unless it is so young


class Track:
    """`followed` is the candidate that the last scan gave it, if any."""

    def __init__(self) -> None:
        self.followed: Candidate | None = None
        self._estimate: OwnVelocity | None = None
        self.acceleration = 0j
        self._usual_score = self._weight = self._unseen = self._outvoted_for = 0.0
        self._age, self._credit = 0.0, 0

    def predict(self, elapsed: float) -> complex | None:
        if self._estimate is None or self._unseen + elapsed > MAX_UNSEEN:
            self._estimate = None
            return None
        # A change in acceleration lasts, so the error grows with the time unseen, not its root.
        error = ACCELERATION * math.sqrt(elapsed * (elapsed + 2 * self._unseen))
        self._estimate = self._estimate.moved(self.acceleration * elapsed, error)
        self._unseen += elapsed
        self._age += elapsed
        return self._estimate.velocity

    def update(self, candidates: Candidates, elapsed: float) -> OwnVelocity | None:
        """After `predict`. None where the velocity is unknown."""
        self.followed = None
        if self._estimate is None:
            return self._look_afresh(candidates)
        follower = self._follower(candidates, self._estimate)

        # A radar that was seen to brake to a stop is not in doubt for being at rest.
        self._weight = max(self._weight, follower.weight if follower else 0.0)
        score = follower.support * self._weight if follower else 0.0
        usual = USUAL_SHARE * self._usual_score if self._age > YOUNG else 0.0
        rival = candidates.best()
        if rival and follower and abs(rival.velocity - follower.velocity) < SAME:
            rival = None
        is_outvoted = rival is not None and rival.score > OUTVOTED * max(score, usual)
        self._outvoted_for = max(self._outvoted_for + (elapsed if is_outvoted else -elapsed), 0)
        if is_outvoted and (self._outvoted_for > PATIENCE or self._age <= YOUNG):
            clear = candidates.clear()
            if clear and not (follower and follower.support > clear.support):
                return self._try(clear)

        if follower and self._credit < ESTABLISHED:
            self._credit += -1 if candidates.contest(follower) else int(follower.support > FAIR)
            if self._credit <= 0:
                self._estimate, self._credit = None, -1
                return None

        self._usual_score += (score - self._usual_score) * min(elapsed / USUAL_OVER, 1)
        if follower:
            self._follow(follower, self._estimate)
        elif rival and rival.score > usual:  # another scene, perhaps
            return None
        is_known = self._unseen <= MAX_COASTING and self._estimate.error <= MAX_ERROR
        return self._estimate if is_known and self._is_confirmed() and not is_outvoted else None

    def start(self, candidate: Candidate, credit: int = 1) -> OwnVelocity:
        self.followed, self._estimate, self.acceleration = candidate, candidate.estimate, 0j
        self._credit, self._weight, self._usual_score = credit, candidate.weight, candidate.score
        self._age = self._unseen = self._outvoted_for = 0.0
        return self._estimate

    def _try(self, candidate: Candidate) -> OwnVelocity | None:
        estimate = self.start(candidate)
        return estimate if self._is_confirmed() else None

    def _is_confirmed(self) -> bool:
        support = self.followed.support if self.followed else 0.0
        return self._credit >= CONFIRMED or support >= AMPLE

    def _look_afresh(self, candidates: Candidates) -> OwnVelocity | None:
        clear = candidates.clear()
        if clear:
            self._credit = min(self._credit, 0) + 1
        elif (best := candidates.best()) and candidates.contest(best):
            self._credit = max(min(self._credit, 0) - 1, -MAX_DEBT)
        return self._try(clear) if clear and self._credit > 0 else None

    def _follower(self, candidates: Candidates, predicted: OwnVelocity) -> Candidate | None:
        """The best of those that the radar can have reached."""
        reach = SAME + MAX_ACCELERATION * self._unseen
        best, most = None, 0.0
        for candidate in candidates.all:
            step = abs(candidate.velocity - predicted.velocity)
            if candidate.support >= MIN_SUPPORT and step < reach:
                merit = candidate.score - SURPRISE * predicted.distance(candidate.estimate) ** 2
                if merit > most:
                    best, most = candidate, merit
        return best

    def _follow(self, candidate: Candidate, predicted: OwnVelocity) -> None:
        estimate = predicted.fused(candidate.velocity, candidate.information)
        correction = estimate.velocity - predicted.velocity
        change = self.acceleration + correction / (SMOOTHING + self._unseen)
        self.acceleration = change / max(abs(change) / MAX_ACCELERATION, 1)
        self.followed, self._estimate, self._unseen = candidate, estimate, 0.0
