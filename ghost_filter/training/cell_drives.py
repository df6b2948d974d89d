"""Examples from the cells of random arrays on random roads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.evidence import FEATURES, gather
from ghost_filter.evidence.cell_view import CellView
from ghost_filter.evidence.observer import CellObserver
from ghost_filter.frontend import FrontEnd
from ghost_filter.numerics import wrapped
from ghost_filter.paths import DIRECT
from ghost_filter.settings.layout_file import load_layout
from ghost_filter.simulation.raw import road_waveform
from ghost_filter.simulation.traffic.drive import TrafficDrive, TrafficFrame
from ghost_filter.simulation.traffic.point_scenes import POINT_SCENES, TRAPS
from ghost_filter.simulation.traffic.random_setting import (
    log_uniform,
    pick,
    random_physics,
    random_setting,
    room,
)
from ghost_filter.simulation.traffic.scenes import build_world
from ghost_filter.simulation.traffic.setting import Lane, SceneSetting
from ghost_filter.training.examples import Examples, road_user_weights

FRAMES = 13
WARMING_UP = (2, 4, 5)
LAYOUTS = {"filled_6x8": 9.0, "sla_6x8": 7.0, "ula_6x8": 1.0, "awr1843": 2.0, "mmwcas": 1.0}
RAW_SHARE = 0.65  # only the front end makes the mistakes of a real one, but it takes longer
MOST_OF_A_FRAME = 120
NEAR, NEAR_SHARE, SAME_SPEED = 1.0, 0.01, 1.0  # of a path to the direct echo that it stands for
STRONG_DB = 20.0
# What a mistake costs, against that on a moving ghost.
WHOLE_USER, LAST_OF_AN_ECHO, ANY_REAL_PATH, STATIC_GHOST = 30.0, 3.0, 0.5, 0.5
PLAIN_LEGS = 0.3  # the share of those that are learnt from: they are many, and easy


@dataclass(frozen=True, eq=False)
class Seen:
    """One frame as the filter saw it."""

    cells: Cells
    view: CellView
    frame: TrafficFrame


@dataclass(frozen=True)
class Outing:
    """A drive, and how the filter is run on it."""

    drive: TrafficDrive
    frames: int
    method: str = "robust"
    velocity_span: float | None = None  # at which the Doppler of its cells wraps


def cell_examples(seed: int) -> Examples:
    rng = np.random.default_rng(seed)
    parts = [
        examples_of(one.view, one.frame, seed, rng)
        for index, one in enumerate(cell_frames(seed))
        if index not in WARMING_UP
    ]
    return Examples.joined(parts)


def outing(seed: int) -> Outing:
    """Every other one is a glance at a simple scene, where the geometry alone must decide."""
    rng = np.random.default_rng([seed, 3])
    is_glance = bool(seed % 2)
    setting = _simple_setting(rng) if is_glance else random_setting(rng)
    is_room = setting.scale < 1
    layout = load_layout("mmwcas" if is_room and rng.random() < 0.5 else pick(rng, LAYOUTS))
    raw = rng.random() < RAW_SHARE and layout.channels <= 48 and not (is_room or is_glance)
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


def cell_frames(seed: int) -> Iterator[Seen]:
    plan = outing(seed)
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
        yield Seen(cells, observer.view(result, cells, elapsed), frame)


def examples_of(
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
