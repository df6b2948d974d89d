"""The drives that the trees for cells learn from: a scene, an array and a way to run the filter."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.settings.layout_file import load_layout
from ghost_filter.simulation.raw import road_waveform
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.point_scenes import POINT_SCENES, TRAPS
from ghost_filter.simulation.traffic.random_setting import (
    log_uniform,
    pick,
    random_physics,
    random_setting,
    room,
    slip_road,
)
from ghost_filter.simulation.traffic.scenes import build_world
from ghost_filter.simulation.traffic.setting import Edge, Lane, SceneSetting

FRAMES = 13
LAYOUTS = {"filled_6x8": 9.0, "sla_6x8": 7.0, "ula_6x8": 1.0, "awr1843": 2.0, "mmwcas": 1.0}
RAW_SHARE = 0.65  # only the front end makes the mistakes of a real one, but it takes longer


@dataclass(frozen=True)
class Outing:
    """A drive, and how the filter is run on it."""

    drive: TrafficDrive
    frames: int
    method: str = "robust"
    velocity_span: float | None = None  # at which the Doppler of its cells wraps


def outing(seed: int) -> Outing:
    """Every other one is a glance at a simple scene, where the geometry alone must decide."""
    rng = np.random.default_rng([seed, 3])
    is_glance = bool(seed % 2)
    setting = _simple_setting(rng) if is_glance else random_setting(rng)
    return _outing(rng, seed, setting, is_glance, RAW_SHARE)


def trap(seed: int) -> Outing | None:
    """Real things just where ghosts would be. They are rare, and losing them is the worst."""
    rng = np.random.default_rng([seed, 4])
    kind = pick(rng, {"twins": 2, "doubles": 1, "thin walls": 1})
    if kind == "twins":
        if seed % 5:  # they are long drives, and more of them would make every image look real
            return None
        setting = replace(
            slip_road(rng),
            twins=True,
            twin_spread=rng.uniform(0.15, 1),
            physics=random_physics(rng),
        )
        lanes = tuple(replace(lane, gap=rng.uniform(25, 70)) for lane in setting.lanes[:2])
        lanes = tuple(
            lane
            for lane in lanes
            if (lane.offset - setting.edges[0].offset) * setting.edges[0].offset < 0
        )
        setting = replace(
            setting, lanes=lanes, detail=log_uniform(rng, 0.2, 2), texture=log_uniform(rng, 0.1, 1)
        )
    elif kind == "doubles":
        setting = replace(_simple_setting(rng), doubles=True)
        if rng.random() < 0.4 and setting.scale == 1:
            setting = replace(setting, speed=0, lanes=(Lane(0, 0, rng.uniform(8, 25)),))
    else:
        setting = replace(room(rng), texture=log_uniform(rng, 0.1, 1), physics=random_physics(rng))
        poles = log_uniform(rng, 0.3, 3)
        edges = tuple(Edge("barrier", one.offset, greenery=0, poles=poles) for one in setting.edges)
        setting = replace(setting, edges=edges)
    return _outing(rng, seed, setting, kind != "twins", RAW_SHARE / 2)


def _outing(
    rng: np.random.Generator, seed: int, setting: SceneSetting, is_glance: bool, raw_share: float
) -> Outing:
    is_room = setting.scale < 1
    layout = load_layout("mmwcas" if is_room and rng.random() < 0.5 else pick(rng, LAYOUTS))
    raw = rng.random() < raw_share and layout.channels <= 48 and not (is_room or is_glance)
    waveform = road_waveform(layout)
    reach = log_uniform(rng, 0.15, 0.4) if is_room else rng.uniform(1, 1.45)
    waveform = replace(waveform, slope=waveform.slope / reach)
    if is_room:
        gain_db = setting.physics.snr_at_1_m_db - rng.uniform(10, 25)
        setting = replace(setting, physics=replace(setting.physics, snr_at_1_m_db=gain_db))
    period = pick(rng, {0.05: 3, 1 / rng.uniform(10, 20): 2})
    drive = TrafficDrive(
        layout, build_world(rng, setting), seed, period, raw=raw, waveform=waveform
    )
    return Outing(
        drive,
        pick(rng, {1: 3, 2: 1, 7: 1}) if is_glance else FRAMES,
        pick(rng, {"robust": 24, "cscd": 0 if raw else 1}),
        rng.uniform(9, 25) if not raw and rng.random() < 0.1 else None,
    )


def _simple_setting(rng: np.random.Generator) -> SceneSetting:
    """A room, or a few strong scatterers beside bare walls."""
    if rng.random() < 0.35:
        return replace(room(rng), texture=log_uniform(rng, 0.03, 0.5), physics=random_physics(rng))
    setting = pick(rng, {scene: 0.15 if scene.__name__ in TRAPS else 1 for scene in POINT_SCENES})(
        rng
    )
    if rng.random() < 0.12:
        setting = replace(
            setting, speed=0, lanes=(Lane(0, 0, rng.uniform(2, 6)), *setting.lanes[1:])
        )
    gaps = log_uniform(rng, 0.5, 4)
    physics = replace(
        setting.physics,
        snr_at_1_m_db=rng.uniform(86, 106),
        our_front_db=rng.uniform(-20, 60),
        our_front_reach=log_uniform(rng, 0.1, 0.8),
        road_bounce=rng.uniform(0, 0.3),
    )
    lanes = tuple(replace(lane, gap=lane.gap * gaps) for lane in setting.lanes)
    return replace(setting, lanes=lanes, mounting=rng.normal(0, 0.15), physics=physics)
