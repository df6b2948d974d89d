"""Follows one radar, and lays out each of its frames for the evidence."""

from __future__ import annotations

from ghost_filter.evidence.view import View
from ghost_filter.odometry import Odometry
from ghost_filter.points import Scan
from ghost_filter.scene.motion import OwnMotion
from ghost_filter.scene.observing import StrengthTrend, observe
from ghost_filter.scene.recent import Recent


class PointObserver:
    """It remembers measurements alone, so no model and no threshold changes what it sees."""

    def __init__(self) -> None:
        self.own_motion, self._trend, self._recent = OwnMotion(), StrengthTrend(), Recent()

    def view(self, scan: Scan, elapsed: float | None, odometry: Odometry | None = None) -> View:
        """The points that seem to move are the candidates. `scan` has finite values."""
        motion = self.own_motion.update(scan, elapsed, odometry)
        seen = observe(scan, self._trend.levels(scan, elapsed), motion)
        self._recent = self._recent.advanced(elapsed, motion).with_frame(seen)
        return View(seen, (~seen.is_static).nonzero()[0], self._recent, motion, scan.velocity_span)
