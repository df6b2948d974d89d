"""The rule alone, on paths as a perfect detector would report them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghost_filter import Cells, Detector, Result, load_layout
from ghost_filter.paths import new_paths
from ghost_filter.scene.index import PathIndex
from ghost_filter.scene.mirror.rule import MirrorRule
from ghost_filter.scene.precision import bin_step
from ghost_filter.simulation.road import Road, Wall, scatterers
from ghost_filter.simulation.tracing import trace

RULE = MirrorRule(Detector(load_layout("sla_6x8")))
TARGET, PAIR, IMAGE = 0, [1, 2], 3
RAIL = Wall(0.0, -2.0, 5.0)


def reported(x=12.0, y=5.0, wall=RAIL, cells=(0, 1, 1, 2)):
    """A target, its pair, and its image, which still passes for a direct path."""
    truth = trace(Road(scatterers(x, y, 40.0, 3.0), (wall,)), np.random.default_rng(0)).truth
    paths = new_paths(4)
    for name in ("kind", "range", "doppler_velocity", "dod", "doa", "snr_db"):
        paths[name] = truth[name]
    paths["kind"][IMAGE], paths["cell"] = "direct", cells
    return paths


def judged(paths, remove=True, **resolutions):
    count = paths["cell"].max() + 1
    multipath = np.isin(np.arange(count), paths["cell"][paths["kind"] == "first_order"])
    zeros, ones = np.zeros(count), np.ones(count)
    result = Result(paths, multipath, zeros, ones, ones > 0, ones < 0, zeros, ones)
    cells = Cells(np.zeros((count, 6, 8)), ones, ones, 1.0, **resolutions)
    return RULE.apply(result, cells, remove).paths


def mirrors(paths, **settings):
    return list(np.flatnonzero(judged(paths, **settings)["kind"] == "mirror"))


@given(
    x=st.floats(12, 60),
    y=st.floats(0, 5),
    side=st.sampled_from([-1, 1]),
    direction=st.floats(0, 0.1),
    loss_db=st.floats(2, 9),
)
def test_the_image_goes_and_the_wall_is_found(x, y, side, direction, loss_db):
    wall = Wall(0.0, -3.0 * side, loss_db, -direction * side)

    paths = judged(reported(x, y * side, wall))

    assert list(paths["kind"]) == ["direct", "first_order", "first_order", "mirror"]
    assert list(paths["source"]) == [-1, TARGET, TARGET, TARGET]
    meeting = np.column_stack([paths["wall_x"], paths["wall_y"]])[1:]
    assert (meeting - wall.middle) @ wall.normal == pytest.approx(0, abs=1e-6)
    assert np.arctan2(meeting[:, 1], meeting[:, 0]) == pytest.approx(paths["doa"][IMAGE])
    assert paths["wall_direction"][1:] == pytest.approx(wall.direction, abs=1e-6)


@pytest.mark.parametrize(
    ("row", "field", "change"),
    [
        (IMAGE, "range", 0.4),
        (IMAGE, "doppler_velocity", 0.35),
        (IMAGE, "doa", np.radians(2.5)),
        (TARGET, "doa", np.radians(2)),
        (IMAGE, "snr_db", 12),  # as strong as the target
        (IMAGE, "snr_db", -12),  # too weak for such a pair
        (PAIR, "snr_db", -15),  # too weak for such an image
        (IMAGE, "range", np.nan),
        (TARGET, "doppler_velocity", np.inf),
    ],
)
def test_a_path_that_disagrees_in_one_thing_stays(row, field, change):
    paths = reported()
    paths[field][row] += change

    assert mirrors(paths) == []


def test_the_gates_follow_the_resolution():
    paths = reported()
    paths["range"][IMAGE] += 0.15

    assert mirrors(paths) == [IMAGE]
    assert mirrors(paths, range_resolution=0.05) == []
    paths["range"][IMAGE] += 0.5
    assert mirrors(paths, range_resolution=1.0) == [IMAGE]


def test_the_nearer_path_stays_though_it_is_the_weaker():
    paths = reported()
    paths["snr_db"] = paths["snr_db"][::-1]

    assert mirrors(paths) == []


def test_in_one_cell_the_weaker_path_is_the_image_and_the_wall_is_unknown():
    paths = reported(90.0, 0.0, cells=0)
    paths["range"], paths["doppler_velocity"] = 90.0, 3.0

    assert mirrors(paths) == [IMAGE]
    assert mirrors(paths[::-1]) == [0]
    assert np.isnan(judged(paths)["wall_x"]).all()


def test_a_narrow_pair_stays_unless_its_target_is_seen():
    narrow, wide = reported(140.0, 0.0, cells=(0, 1, 1, 2)), reported()

    assert list(judged(narrow[PAIR])["kind"]) == ["direct", "direct"]
    assert list(judged(narrow[:3])["kind"]) == ["direct", "first_order", "first_order"]
    assert list(judged(wide[PAIR])["kind"]) == ["first_order", "first_order"]


def test_of_two_paths_where_the_image_belongs_only_the_closer_goes():
    paths = reported()[[0, 1, 2, 3, 3]]
    paths["cell"][4] = 3
    paths["doppler_velocity"][IMAGE] += 0.1

    assert mirrors(paths) == [4]


def test_a_path_that_is_the_target_of_another_pair_stays():
    first = reported()
    x, y = first["range"][IMAGE] * np.array(
        [np.cos(first["doa"][IMAGE]), np.sin(first["doa"][IMAGE])]
    )
    second = reported(x, y, Wall(0.0, 3.0, 3.0), cells=(2, 3, 3, 4))
    for name in ("snr_db", "doppler_velocity"):
        second[name] += first[name][IMAGE] - second[name][TARGET]

    assert mirrors(np.concatenate([first, second[1:]])) == [6]


def test_an_untested_path_stays():
    paths = reported()
    paths["kind"][IMAGE] = "untested"

    assert mirrors(paths) == []


def test_a_match_that_clutter_would_give_as_well_counts_for_nothing():
    paths = reported()
    paths["doppler_velocity"] = 0.0
    paths["range"][IMAGE] += 0.1
    clutter = paths[[IMAGE] * 120]
    clutter["cell"], clutter["snr_db"] = 3 + np.arange(120), 45.0
    clutter["range"] += np.random.default_rng(0).uniform(0.5, 5, 120)

    assert mirrors(paths) == [IMAGE]
    assert mirrors(np.concatenate([paths, clutter])) == []


@pytest.mark.parametrize("paths", [reported(), reported()[:3]], ids=["image", "no image"])
def test_pairs_are_linked_even_when_no_image_is_removed(paths):
    paths = judged(paths, remove=False)

    assert "mirror" not in paths["kind"]
    assert list(paths["source"][PAIR]) == [TARGET, TARGET]
    assert paths["wall_y"][PAIR] == pytest.approx(RAIL.y)


def test_whole_bins_are_told_from_interpolated_values():
    bins = np.array([11, 13, 18, 25, 25, 31, 40, 57, 90])

    assert bin_step((0.6 * bins + 0.07).astype(np.float32).astype(float)) == pytest.approx(
        0.6, 1e-4
    )
    assert bin_step(0.6 * bins + np.random.default_rng(0).uniform(-0.3, 0.3, 9)) == 0
    assert bin_step(np.array([13.0, 14.0, 15.0])) == 0


@given(seed=st.integers(0, 1000), reach=st.floats(0.01, 0.5))
def test_the_index_finds_what_a_full_search_finds(seed, reach):
    rng = np.random.default_rng(seed)
    sine, range_ = rng.uniform(-1, 1, 80), rng.uniform(1, 50, 80)
    at, near = rng.uniform(-1, 1, 20), rng.uniform(-10, 60, 20)

    query, row = PathIndex(np.arange(80), sine, range_, reach).between(at, near, near + 15, 80)

    found = np.zeros((20, 80), int)
    np.add.at(found, (query, row), 1)
    in_range = np.abs(range_ - near[:, None] - 7.5) <= 7.5
    assert (found <= in_range).all()
    assert found[in_range & (np.abs(sine - at[:, None]) <= reach)].all()
