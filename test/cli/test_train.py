import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from point_drives import cloud, road_points, write_drive
from scipy.special import expit

from ghost_filter.cli import workers
from ghost_filter.evidence import POINT_FEATURES
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.judge.model_file import load_model, model_bytes
from ghost_filter.training import own_labels, recipe
from ghost_filter.training.examples import Examples

TRAIN = "train --label-field ghost -o model.npz"


@pytest.fixture(autouse=True)
def quickly(tmp_path, monkeypatch):
    pytest.importorskip("lightgbm")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(own_labels, "SIMULATED_DRIVES", 1)
    monkeypatch.setattr(own_labels, "TREES", 50)


def write(name, label, frames=100):
    scans = map(road_points, range(frames))
    clouds = [cloud(scan | {"ghost": label(scan, n)}, n) for n, scan in enumerate(scans)]
    write_drive(Path(name), points=clouds)


def quick_examples(seed):
    evidence = np.random.default_rng(seed).normal(size=(50, len(POINT_FEATURES)))
    return Examples(evidence.astype("f4"), evidence.sum(axis=1) > 0, np.ones(50), np.full(50, seed))


def far_and_moving(scan, frame):
    """A rule that no simulation teaches."""
    return (np.hypot(scan["x"], scan["y"]) > 30) & (scan["doppler"] > 0)


def test_it_learns_the_labels_and_reports_what_score_finds_on_the_held_out_frames():
    write("drive", far_and_moving)
    said = command(f"{TRAIN} drive")
    assert "Held out: 20 of 100" in said
    assert "Simulated drives: 1" in said
    removed = {}
    for name, option in (("Shipped", ""), ("New", "--model model.npz")):
        command(f"score drive --label-field ghost --frames 80: {option} --json {name}.json")
        found = json.loads(Path(f"{name}.json").read_text())["for_loss"]["of_moving_real"]
        removed[name] = found["ghosts_removed"]["share"]
        row = next(line for line in said.splitlines() if line.startswith(f"{name}, to lose"))
        assert f" {removed[name]:.2%} " in row
    assert removed["New"] > max(removed["Shipped"], 0.7)
    assert np.array_equal(load_model("model.npz").cells.nodes, load_model().cells.nodes)
    assert "label_field=ghost" in command("info model.npz")


def test_the_held_out_labels_do_not_reach_the_model(monkeypatch):
    monkeypatch.setattr(own_labels, "TREES", 3)
    write("drive", far_and_moving, 40)
    write("flipped", lambda scan, frame: far_and_moving(scan, frame) ^ (frame >= 32), 40)
    forests = []
    for name in ("drive", "flipped"):
        command(f"{TRAIN} {name} --force")
        forests.append(load_model("model.npz").points.nodes)
    assert np.array_equal(*forests)


@pytest.mark.parametrize(
    ("label", "frames", "cause"),
    [
        (lambda scan, frame: 0, 5, "all alike: 0 ghosts"),
        (lambda scan, frame: 1, 5, "all alike"),
        (far_and_moving, 5, "too few"),
        (lambda scan, frame: frame < 10, 50, "too few to hold some out"),
    ],
)
def test_labels_that_cannot_teach_are_refused(label, frames, cause):
    write("drive", label, frames)
    assert cause in command(f"{TRAIN} drive", 1)
    assert [path.name for path in Path().iterdir()] == ["drive"]


def test_without_bags_it_follows_the_recipe(monkeypatch):
    for name in ("POINTS", "CELLS"):
        small = replace(recipe.POINTS, drives={quick_examples: 11}, trees=2)
        monkeypatch.setattr(recipe, name, small)
    assert "Trees for points: 2" in command("train --seed 3 -o model.npz")
    assert Path("model.npz").read_bytes() == model_bytes(recipe.train_shipped(3))


def test_small_jobs_come_back_in_order_though_the_last_ends_first(monkeypatch):
    def backwards(jobs, count, work):
        return workers.outcomes_of(work, jobs[::-1], 1, None)

    monkeypatch.setattr(workers, "in_processes", backwards)
    assert list(workers.map_in_chunks(abs, range(-45, 0), 2, None)) == list(range(45, 0, -1))


def test_bags_and_their_label_field_go_together():
    assert "needs bags" in command(TRAIN, 2)
    assert "need --label-field" in command("train drive -o model.npz", 2)


@pytest.mark.parametrize("frames", [5, 100, 803, 5000])
def test_stretches_are_whole(frames):
    groups = own_labels.groups_of(frames)
    lengths = np.diff([-1, *np.flatnonzero(np.diff(groups)), frames - 1])
    assert lengths.min() >= min(frames // 5, 150)
    assert np.bincount(groups) == pytest.approx([frames / 5] * 5, abs=1)


def test_the_shift_makes_probabilities_true_unless_that_costs_real_points():
    rng = np.random.default_rng(0)
    rare, common = rng.normal(-2, 2, 20_000), rng.normal(2, 1.5, 20_000)
    is_ghost = rng.random(20_000) < expit(rare)
    assert own_labels.careful_shift(rare + 0.5, is_ghost) == pytest.approx(-0.5, abs=0.1)
    is_ghost = rng.random(20_000) < expit(common + 1)
    shift = own_labels.careful_shift(common - 1, is_ghost)
    lost = (expit(common[~is_ghost] - 1 + shift) > MAX_GHOST_PROBABILITY).mean()
    assert lost == pytest.approx(own_labels.MOST_LOST, abs=0.002)
