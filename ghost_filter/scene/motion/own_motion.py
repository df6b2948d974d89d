"""One radar's motion, from scan to scan."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ghost_filter.odometry import Odometry
from ghost_filter.points import Scan
from ghost_filter.scene.motion.candidates import MAX_VOTERS, Candidate, Candidates, thinned
from ghost_filter.scene.motion.doppler import BIN_ERROR, DOPPLER_ERROR
from ghost_filter.scene.motion.doppler_check import DopplerCheck
from ghost_filter.scene.motion.estimate import OwnVelocity
from ghost_filter.scene.motion.odometry_check import OdometryCheck, agree
from ghost_filter.scene.motion.track import ESTABLISHED, Track
from ghost_filter.scene.motion.yaw import YawRate
from ghost_filter.scene.precision import bin_step

BIN_REVIEW = 16  # scans between two looks at the steps in which the Doppler comes
ODOMETRY_ERROR, ODOMETRY_SHARE = 0.1, 0.01  # m/s, and of the speed
MIN_BACKING, MIN_BACKING_SHARE = 3.0, 0.2  # votes, and of the best candidate's, for odometry
PACE, PLATOON = 1.5, 25.0  # m/s, votes: a slower and smaller answer may be traffic all round


@dataclass(frozen=True)
class Motion:
    """The radar's motion over the ground, in its own axes."""

    velocity: complex | None = None  # x + iy; None if unknown
    error: float = 0.0  # of the velocity, rms
    yaw_rate: float = 0.0  # zero if unknown
    likeliest: complex | None = None  # if unknown; perhaps that of traffic, which runs our way


class OwnMotion:
    """Follows one radar from scan to scan."""

    def __init__(self) -> None:
        self.warnings: list[str] = []  # each keeps its text for as long as it stands
        self._doppler_check, self._odometry_check = DopplerCheck(), OdometryCheck()
        self._scans, self._bin = 0, 0.0
        self._track, self._yaw_rate = Track(), YawRate()

    @property
    def acceleration(self) -> complex:
        """The recent change of the velocity per second, to carry it on to the next scan."""
        return self._track.acceleration

    def update(
        self,
        scan: Scan,
        elapsed: float | None,
        odometry: Odometry | None = None,
        doppler_error: float | None = None,
    ) -> Motion:
        """`scan` has finite values, and follows the last by `elapsed` seconds, or not at all.

        `doppler_error` is the standard deviation of its Doppler, where the caller knows it.
        """
        doppler_error = doppler_error or self._doppler_error(scan)
        self._doppler_check.update(scan, elapsed, doppler_error)
        if not elapsed:  # what is known of the settings still holds
            self._track, self._yaw_rate = Track(), YawRate()
        elapsed = elapsed or 0.0
        stated = _velocity_of(odometry)

        # Static objects tell the velocity. Where several answers fit, the last scans choose.
        seeds = [seed for seed in (self._track.predict(elapsed), stated) if seed is not None]
        candidates = Candidates(scan, doppler_error, seeds)
        estimate = self._track.update(candidates, elapsed)

        # So does odometry, for as long as the radar bears it out.
        if stated is not None:
            estimate = self._with_odometry(stated, candidates, estimate, elapsed)
        self.warnings = self._doppler_check.warnings or self._odometry_check.warnings
        if self._doppler_check.warnings:
            estimate = None

        followed = self._track.followed if estimate else None
        static = candidates.static_places(followed) if followed else None
        yaw_rate = self._yaw_rate.update(elapsed, followed.velocity if followed else 0j, static)
        if estimate is None:
            best = candidates.best()
            return Motion(likeliest=best.velocity if best else None)
        is_borne_out = stated is not None and agree(stated, estimate.velocity)
        if odometry and is_borne_out and self._odometry_check.is_trusted:
            yaw_rate = odometry.yaw_rate
        return Motion(estimate.velocity, estimate.error, yaw_rate)

    def _doppler_error(self, scan: Scan) -> float:
        """Larger than usual for a driver that reports whole bins, and coarse ones."""
        if not self._scans % BIN_REVIEW or self._scans < BIN_REVIEW:
            self._bin = bin_step(thinned(scan, MAX_VOTERS).doppler_velocity) or self._bin
        self._scans += 1
        return max(DOPPLER_ERROR, BIN_ERROR * self._bin)

    def _with_odometry(
        self, stated: complex, candidates: Candidates, estimate: OwnVelocity | None, elapsed: float
    ) -> OwnVelocity | None:
        check, track = self._odometry_check, self._track
        if not check.warnings and not (estimate and agree(stated, estimate.velocity)):
            # Traffic that passes for the ground is slower than it, as the radar sees them.
            own = estimate or candidates.clear()
            may_be_traffic = own is None or abs(own.velocity) < abs(stated)
            if may_be_traffic and (backed := _backed(stated, candidates)):
                estimate = track.start(backed, ESTABLISHED)

        support = track.followed.support if track.followed else 0.0
        if estimate and (abs(estimate.velocity) > PACE or support > PLATOON):
            if track.followed:
                check.update(stated, estimate.velocity, elapsed)
        elif check.is_trusted and not (estimate and agree(stated, estimate.velocity)):
            variance = (ODOMETRY_ERROR + ODOMETRY_SHARE * abs(stated)) ** 2 / 2
            return OwnVelocity(stated, (variance, 0.0, variance))
        return estimate


def _velocity_of(odometry: Odometry | None) -> complex | None:
    is_sound = odometry and math.isfinite(sum(odometry.velocity) + odometry.yaw_rate)
    return complex(*odometry.velocity) if odometry and is_sound else None


def _backed(stated: complex, candidates: Candidates) -> Candidate | None:
    """The candidate that agrees with the odometry, if the radar has a fair one."""
    most = max((one.support for one in candidates.all), default=0.0)
    least = max(MIN_BACKING, MIN_BACKING_SHARE * most)
    fair = (one for one in candidates.all if one.support >= least and agree(stated, one.velocity))
    return max(fair, key=lambda one: one.support, default=None)
