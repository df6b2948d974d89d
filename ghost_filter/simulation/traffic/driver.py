"""A radar that publishes points alone, with the faults that real ones have."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from ghost_filter.points import Scan
from ghost_filter.scene.columns import Columns
from ghost_filter.simulation.traffic.random_setting import log_uniform, pick
from ghost_filter.simulation.traffic.world import Moment, Physics

Strength = Literal["rcs", "snr", "none"]

CELL_DYNAMIC_DB = 15.0  # a weaker echo in the same range and Doppler bin gets no point
FASTEST_ALARM = 35.0


@dataclass(frozen=True, eq=False)
class Reports(Columns):
    echo: np.ndarray  # a row of the true paths; -1 for a false alarm
    range: np.ndarray
    sine: np.ndarray
    doppler: np.ndarray
    snr_db: np.ndarray
    is_misplaced: np.ndarray  # at a wrong angle or velocity, beyond the usual noise


@dataclass(frozen=True)
class Driver:
    """The defaults are those of a sound radar. Shares are of the points."""

    max_range: float = 100.0
    widest: float = 1.2  # azimuth
    bins: tuple[float, float, float] = (0.3, 0.15, 0.1)  # in range, Doppler and sine
    threshold_db: float = 15.0
    least_rcs: tuple[float, float] = (-30.0, 0.2)  # reported at zero range, and its rise a metre
    flicker_db: float = 2.0
    sine_error: float = 0.004
    leg_loss_db: float = 3.0  # a leg does not fit the beam that is formed for it
    legs_between: float = 0.1  # come out between their two angles, and not where they arrive
    wrong_angles: float = 0.0
    sidelobes: tuple[float, ...] = (0.6,)  # in sine: where a wrong angle mostly lands
    doubled: float = 0.3  # of the wrong angles come with the right one
    wrong_dopplers: float = 0.0
    wrong_fast_dopplers: float = 0.0  # of those that close faster than static objects can
    ambiguity: float = 30.0  # m/s, by which a Doppler is wrong
    stagger: float = 0.0  # the share by which that changes from scan to scan
    ambiguity_sine: float = 0.0  # and its angle with it, where the TX take turns
    wraps: bool = False  # every Doppler, at that span
    false_alarms: float = 0.0  # a scan
    dropped: float = 0.0
    most_points: int = 2000
    strength: Strength = "rcs"
    gain_db: float = 0.0

    @classmethod
    def random(cls, rng: Generator) -> Driver:
        wraps = rng.random() < 0.08
        strengths: dict[Strength, float] = {"rcs": 6, "snr": 2.5, "none": 1.5}
        return cls(
            max_range=rng.uniform(60, 105),
            widest=rng.uniform(0.9, 1.35),
            bins=(
                log_uniform(rng, 0.12, 0.7),
                log_uniform(rng, 0.06, 0.35),
                rng.uniform(0.03, 0.25),
            ),
            threshold_db=rng.uniform(11, 17),
            least_rcs=(rng.uniform(-38, -20), rng.uniform(0.05, 0.22)),
            flicker_db=rng.uniform(1, 5),
            sine_error=log_uniform(rng, 0.002, 0.012),
            leg_loss_db=rng.uniform(0, 14),
            legs_between=rng.uniform(0, 0.4),
            wrong_angles=log_uniform(rng, 0.01, 0.07),
            sidelobes=tuple(rng.uniform(0.15, 1.3, rng.integers(1, 5))),
            doubled=rng.uniform(0, 0.6),
            wrong_dopplers=log_uniform(rng, 0.004, 0.08) * (not wraps),
            ambiguity=rng.uniform(9, 26) if wraps else rng.uniform(15, 45),
            wrong_fast_dopplers=rng.choice([0, rng.uniform(0, 0.7)], p=[0.3, 0.7]) * (not wraps),
            stagger=rng.choice([0, 0.1], p=[0.3, 0.7]),
            ambiguity_sine=rng.choice([0, rng.uniform(0, 0.4)]),
            wraps=wraps,
            false_alarms=log_uniform(rng, 0.2, 6),
            dropped=rng.uniform(0, 0.4),
            most_points=round(log_uniform(rng, 120, 1500)),
            strength=pick(rng, strengths),
            gain_db=rng.normal(0, 10),
        )

    def scan(
        self, truth: np.ndarray, scatterer_luck: np.ndarray, moment: Moment, rng: Generator
    ) -> tuple[Scan, Reports]:
        """`scatterer_luck` is from 0 to 1 for each echo, and lasts: some always fare badly."""
        physics = moment.physics
        reports = self._detected(truth, physics, rng)
        reports = self._with_wrong_angles(reports, scatterer_luck[reports.echo], rng)
        reports = self._with_wrong_dopplers(reports, abs(moment.velocity), rng)
        reports = reports.followed_by(self._false_alarms(reports, physics, rng))
        reports = reports.take(
            (rng.random(len(reports)) > self.dropped) & (abs(reports.sine) < math.sin(self.widest))
        )
        azimuth = np.arcsin(reports.sine)
        rcs_db = reports.snr_db + self._loss_db(reports.range, physics)
        kept = np.sort((-rcs_db).argsort()[: self.most_points])
        rcs_db -= 40 * physics.pattern * np.log10(np.cos(azimuth))
        reports, doppler = reports.take(kept), reports.doppler[kept]
        level = {"rcs": rcs_db[kept], "snr": reports.snr_db, "none": None}[self.strength]
        span = self.ambiguity if self.wraps else None
        return Scan(
            reports.range,
            azimuth[kept],
            doppler - span * np.round(doppler / span) if span else doppler,
            None if level is None else level + self.gain_db,
            velocity_span=span,
        ), reports

    def _loss_db(self, range_: np.ndarray, physics: Physics) -> np.ndarray:
        return 40 * np.log10(range_) - physics.snr_at_1_m_db

    def _least_db(self, range_: np.ndarray, physics: Physics) -> np.ndarray:
        least_rcs = self.least_rcs[0] + self.least_rcs[1] * range_
        return np.maximum(self.threshold_db, least_rcs - self._loss_db(range_, physics))

    def _detected(self, truth: np.ndarray, physics: Physics, rng: Generator) -> Reports:
        """The strongest echo of each bin that passes the threshold, with noise on its place."""
        count, range_ = len(truth), truth["range"]
        leaving, arriving = np.sin(truth["dod"]), np.sin(truth["doa"])
        between = (rng.random(count) < self.legs_between) * rng.random(count)
        snr_db = truth["snr_db"] + rng.normal(0, self.flicker_db, count)
        snr_db -= self.leg_loss_db * np.minimum(abs(leaving - arriving) / self.bins[2], 1)
        sine, sound = arriving + between * (leaving - arriving), np.zeros(count, bool)
        heard = Reports(np.arange(count), range_, sine, truth["doppler_velocity"], snr_db, sound)
        heard = heard.take((snr_db > self._least_db(range_, physics)) & (range_ > 0.7))
        heard = heard.take((-heard.snr_db).argsort())

        bins = np.floor(np.array([heard.range, heard.doppler, heard.sine]).T / self.bins)
        _, first, cell = np.unique(bins[:, :2] @ [1e4, 1], return_index=True, return_inverse=True)
        peaks = np.unique(cell * 1e3 + bins[:, 2], return_index=True)[1]
        peaks = peaks[heard.snr_db[peaks] > heard.snr_db[first[cell[peaks]]] - CELL_DYNAMIC_DB]
        heard = heard.take(peaks)

        # Echoes that share a bin pull each other aside, so the errors have long tails.
        weakness = 10 ** (-heard.snr_db / 20)
        errors = rng.standard_t(3, (3, len(heard)))
        return replace(
            heard,
            range=abs(heard.range + errors[0] * self.bins[0] * (0.1 + weakness / 2)),
            doppler=heard.doppler + errors[1] * self.bins[1] * (0.1 + weakness / 2),
            sine=heard.sine + errors[2] * (self.sine_error + self.bins[2] * weakness / 3),
        )

    def _with_wrong_angles(self, reports: Reports, luck: np.ndarray, rng: Generator) -> Reports:
        """Weak echoes and those from the edge of the view go astray the most."""
        count = len(reports)
        odds = 0.6 + 1.2 * np.exp((self.threshold_db - reports.snr_db) / 8) + 3 * reports.sine**4
        is_wrong = rng.random(count) < self.wrong_angles * odds * np.where(luck < 0.08, 7, 0.5)
        lobes = np.outer(self.sidelobes, [1, -1]).ravel()
        shift = lobes[(luck * 7919).astype(int) % len(lobes)] + rng.normal(0, 0.008, count)
        spread = rng.choice([0.06, 0.3], count)
        shift = np.where(rng.random(count) < 0.45, rng.laplace(0, spread), shift)
        astray = replace(
            reports,
            sine=(reports.sine + shift + 1) % 2 - 1,
            snr_db=reports.snr_db - rng.exponential(2, count),
            is_misplaced=np.ones(count, bool),
        )
        stays = ~is_wrong | (rng.random(count) < self.doubled)
        return reports.take(stays).followed_by(astray.take(is_wrong))

    def _with_wrong_dopplers(self, reports: Reports, speed: float, rng: Generator) -> Reports:
        """Mostly those beyond the unambiguous span, and in some scans far more than in others."""
        count, span = len(reports), self.ambiguity * (1 + self.stagger * rng.uniform(-1, 1))
        is_beyond = abs(reports.doppler) > span / 2
        chance = self.wrong_dopplers * rng.lognormal(-0.3, 0.8) * np.where(is_beyond, 1, 0.15)
        chance += self.wrong_fast_dopplers * (is_beyond & (abs(reports.doppler) > speed + 1))
        is_wrong = rng.random(count) < chance
        step = is_wrong * np.where(reports.doppler < 0, 1, -1)
        turned = (rng.random(count) < 0.5) * self.ambiguity_sine * rng.choice([-1, 1, 2], count)
        return replace(
            reports,
            doppler=reports.doppler + step * span,
            sine=reports.sine + step * turned,
            is_misplaced=reports.is_misplaced | is_wrong,
        )

    def _false_alarms(self, reports: Reports, physics: Physics, rng: Generator) -> Reports:
        """Noise anywhere, and the Doppler sidelobes of strong echoes."""
        count = rng.poisson(self.false_alarms)
        range_ = 1 + (self.max_range - 1) * rng.random(count) ** 1.7
        sine, doppler = rng.uniform(-1, 1, count), rng.uniform(-1, 1, count) * FASTEST_ALARM
        if len(reports):
            strong = reports.take(rng.choice((-reports.snr_db).argsort()[:12], count))
            copies = rng.random(count) < 0.4
            range_, sine = np.where(copies, [strong.range, strong.sine], [range_, sine])
            doppler = np.where(copies, strong.doppler + rng.laplace(0, 4, count), doppler)
        snr_db = self._least_db(range_, physics) + rng.exponential(3, count)
        return Reports(np.full(count, -1), range_, sine, doppler, snr_db, np.ones(count, bool))
