"""A drive through traffic as a driver's points, each with its label."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ghost_filter.paths import DIRECT
from ghost_filter.points import Scan
from ghost_filter.simulation.traffic.drive import FIRST_STAMP, world_of
from ghost_filter.simulation.traffic.driver import Driver, Reports
from ghost_filter.simulation.traffic.echoes import find_echoes
from ghost_filter.simulation.traffic.world import Moment, World

WAVELENGTH = 0.0039
ON_ITS_BODY = 0.9  # metres from one of its scatterers, and a share of the range on top
ON_ITS_BODY_SHARE = 0.015
FALSE_MOTION = 0.5  # m/s that noise may lend a static object before its point is a wrong one


@dataclass(frozen=True, eq=False)
class PointFrame:
    stamp: int  # nanoseconds
    scan: Scan
    is_ghost: np.ndarray  # for each point
    road_user: np.ndarray  # for each real point a number for its vehicle or person, else -1
    moment: Moment


class PointDrive:
    """A seeded drive without end, through a named scene or a world of your own."""

    def __init__(
        self,
        scene: str | World = "motorway",
        seed: int = 0,
        period: float = 0.05,
        driver: Driver | None = None,
    ) -> None:
        self.period, self.driver = period, driver or Driver()
        self._world, self._seed = world_of(scene, np.random.default_rng(seed)), seed

    def frames(self, count: int | None = None) -> Iterator[PointFrame]:
        """The first frames, or all."""
        return map(self.frame, itertools.islice(itertools.count(), count))

    def frame(self, index: int) -> PointFrame:
        """Any one frame. It does not depend on which others were asked for."""
        driver, rng = self.driver, np.random.default_rng([self._seed, index, 2])
        moment = self._world.at(index * self.period, 1.1 * driver.max_range)
        echoes, scatterer = find_echoes(moment, WAVELENGTH, driver.max_range)
        luck = moment.parts["facet_phase"][scatterer, -1]
        scan, reports = driver.scan(echoes.truth, luck, moment, rng)
        is_ghost, road_user = _labels(reports, echoes.truth, scatterer, moment)
        stamp = FIRST_STAMP + round(index * self.period * 1e9)
        return PointFrame(stamp, scan, is_ghost, road_user, moment)


def _labels(
    reports: Reports, truth: np.ndarray, scatterer: np.ndarray, moment: Moment
) -> tuple[np.ndarray, np.ndarray]:
    """A point is real if a direct path made it, or if it lies on the road user that made it."""
    # A false alarm's echo of -1 takes the entry that is appended.
    is_direct = np.append(truth["kind"] == DIRECT, False)[reports.echo] & ~reports.is_misplaced
    user = np.append(moment.road_user[scatterer], -1)[reports.echo]
    ray = np.exp(1j * np.arcsin(reports.sine))
    seems_to_move = abs(reports.doppler + (moment.velocity * ray.conj()).real) > FALSE_MOTION
    is_real = is_direct & ((user >= 0) | ~seems_to_move)

    rows, parts = ((user >= 0) & ~is_real).nonzero()[0], (moment.road_user >= 0).nonzero()[0]
    distance = abs((reports.range * ray)[rows, None] - moment.places[parts])
    is_on = distance < (ON_ITS_BODY + ON_ITS_BODY_SHARE * reports.range[rows, None])
    is_real[rows] = (is_on & (user[rows, None] == moment.road_user[parts])).any(axis=1)
    return ~is_real, np.where(is_real, user, -1)
