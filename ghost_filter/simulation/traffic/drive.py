"""A drive through traffic, frame by frame."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.errors import ConfigError
from ghost_filter.layout import Layout
from ghost_filter.simulation.echoes import Echoes
from ghost_filter.simulation.quick_cells import render_cells
from ghost_filter.simulation.raw import render_frame, road_waveform
from ghost_filter.simulation.traffic.antennas import AntennaErrors
from ghost_filter.simulation.traffic.echoes import find_echoes
from ghost_filter.simulation.traffic.scenes import SCENES
from ghost_filter.simulation.traffic.world import Moment, World
from ghost_filter.waveform import Waveform

FIRST_STAMP = 10**9  # ROS tools take a stamp of zero for none
DETECTED_DB = 16.0  # from here an echo gets a quick cell, much as from the front end's CFAR


@dataclass(frozen=True, eq=False)
class TrafficFrame:
    """What the radar measured in one frame, and what was there."""

    stamp: int  # nanoseconds
    data: Cells | np.ndarray  # cells, or raw samples [loop, slot, rx, sample]
    truth: np.ndarray  # every path, of PATH_DTYPE; `cell` is -1 unless a quick cell holds it
    road_user: np.ndarray  # for each of them a number for its vehicle or person, else -1
    moment: Moment

    @property
    def velocity(self) -> tuple[float, float]:
        """The radar's, along its x and y."""
        return self.moment.velocity.real, self.moment.velocity.imag


def world_of(scene: str | World, rng: np.random.Generator) -> World:
    if not isinstance(scene, str):
        return scene
    if scene not in SCENES:
        names = ", ".join(SCENES)
        raise ConfigError(f"there is no traffic scene {scene!r}: choose from {names}")
    return SCENES[scene](rng)


class TrafficDrive:
    """A seeded drive without end, through a named scene or a world of your own.

    It gives quick cells, or with `raw` samples. Either has the bins of `waveform`, if one is given.
    """

    def __init__(
        self,
        layout: Layout,
        scene: str | World = "motorway",
        seed: int = 0,
        period: float = 0.05,
        *,
        raw: bool = False,
        waveform: Waveform | None = None,
    ) -> None:
        rng = np.random.default_rng(seed)
        self.layout, self.period = layout, period
        self.waveform: Waveform = replace(waveform or road_waveform(layout), frame_period=period)
        self._world = world_of(scene, rng)
        self._antennas = AntennaErrors(layout, rng)
        self._bins = (waveform.range_resolution, waveform.velocity_resolution) if waveform else None
        self._seed, self._raw = seed, raw

    def frames(self, count: int | None = None) -> Iterator[TrafficFrame]:
        """The first frames, or all."""
        return map(self.frame, itertools.islice(itertools.count(), count))

    def frame(self, index: int) -> TrafficFrame:
        """Any one frame. It does not depend on which others were asked for."""
        max_range = self.waveform.samples * self.waveform.range_resolution
        moment = self._world.at(index * self.period, 1.1 * max_range)
        echoes, scatterer = find_echoes(moment, self.layout.wavelength, max_range)
        truth = echoes.truth
        echoes = replace(echoes, response=self._antennas.response(truth["dod"], truth["doa"]))
        data = self._render(echoes, np.random.default_rng([self._seed, index, 1]))
        stamp = FIRST_STAMP + round(index * self.period * 1e9)
        return TrafficFrame(stamp, data, truth, moment.road_user[scatterer], moment)

    def _render(self, echoes: Echoes, rng: np.random.Generator) -> Cells | np.ndarray:
        gains = self._antennas.gains
        if self._raw:
            return render_frame(self.layout, self.waveform, echoes, gains, rng)
        cells, echoes.truth["cell"] = render_cells(
            self.layout, echoes, gains, rng, DETECTED_DB, self._bins
        )
        return cells
