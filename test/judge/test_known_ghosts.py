"""Single frames whose ghosts are known: a real recording, and scenes of point targets."""

import numpy as np
import pytest
from exact_worlds import exact_echoes, target, wall

from ghost_filter import Cells, Pipeline, load_layout
from ghost_filter.evaluation.scene_score import Score, score
from ghost_filter.simulation.cells import channel_gains
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.quick_cells import render_cells
from ghost_filter.simulation.traffic.point_scenes import TRAPS

# Range and degrees, model-labelled from the corridor's geometry.
CORRIDOR_IMAGES = [(5.44, 23.8), (7.28, -29.5)]
CORRIDOR_TARGETS = [
    *[(5.02, 0), (2.67, -28.3), (6.52, 9.5), (7.45, 9.2), (1.72, -49.2)],
    *[(2.24, -35.5), (3.06, 21.6), (4.48, -18.4), (9.11, -22.8), (10.78, -6.7)],
]


def scored(layout, frames):
    pipeline = Pipeline(layout)
    return sum((score(truth, pipeline.process(cells).paths) for cells, truth in frames), Score())


def test_the_corridor_loses_its_images_and_keeps_its_targets(captures):
    saved = np.load(captures / "corridor" / "cells.npz")
    cells = Cells(
        *(saved[key] for key in ("snapshots", "range", "doppler_velocity", "noise_power"))
    )

    paths = Pipeline(load_layout(captures / "corridor" / "layout.yaml")).process(cells).paths

    def kinds_at(range_, degrees):
        near = np.abs(paths["range"] - range_) < 0.03
        return set(paths["kind"][near & (np.abs(np.degrees(paths["doa"]) - degrees) < 1.5)])

    assert all(kinds_at(*image) == {"mirror"} for image in CORRIDOR_IMAGES)
    assert all(kinds_at(*target) == {"direct"} for target in CORRIDOR_TARGETS)
    walls = paths["wall_y"][(paths["kind"] == "mirror") & np.isfinite(paths["wall_y"])]
    assert len(walls) >= len(CORRIDOR_IMAGES)
    assert walls == pytest.approx(np.where(walls > 0, 1.15, -1.27), abs=0.15)


@pytest.mark.parametrize(("name", "most_left"), [("sla_6x8", 10), ("filled_6x8", 25)])
def test_a_guardrail_leaves_the_targets_and_few_ghosts(name, most_left):
    layout = load_layout(name)

    total = scored(layout, (next(drive(layout, seed=seed)) for seed in range(100)))

    assert total.kept_share >= 0.99
    assert total.left_per_100 <= most_left


@pytest.mark.parametrize("scene", TRAPS)
def test_a_trap_costs_at_most_one_target_in_a_thousand(scene):
    layout = load_layout("sla_6x8")

    total = scored(layout, (next(drive(layout, scene, seed=seed)) for seed in range(4)))

    assert total.targets_mirrored <= total.targets_kept / 1000


@pytest.mark.parametrize("name", ["sla_6x8", "filled_6x8"])
def test_a_far_target_survives_the_cell_that_it_shares_with_its_ghosts(name):
    layout, rng = load_layout(name), np.random.default_rng(0)

    def frame():
        car = target(complex(rng.uniform(90, 118), rng.uniform(-1, 0)), rng.uniform(32, 45))
        echoes = exact_echoes([car], [wall(-rng.uniform(2, 3), rng.uniform(3, 7))])
        gains = channel_gains(layout, layout.channel_error, rng, 1)[0]
        cells, _ = render_cells(layout, echoes, gains, rng)
        assert len(cells) == 1
        return cells, echoes.truth

    assert scored(layout, (frame() for _ in range(150))).kept_share == 1
