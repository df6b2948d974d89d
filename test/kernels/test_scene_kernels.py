"""The C++ of the scene and the evidence gives what its NumPy reference gives, and is guarded."""

import numpy as np
import pytest

from ghost_filter.kernels import bounces, gating, mirrors, rows
from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.gating import Found, Gate

GATES = [
    Gate(1.2, 1.2, 1.0, 0.012, 0.6, oldest=0),
    Gate(2.0, 2.0, 1.2, 0.018, 0.8, 1.0, 3.0, 3.0, newest=1),
    Gate(0.4, 0.4, 2.5, 0.05, 0.25, 0.5, 3.0, 1.0, aside=True),
    Gate(1e3, -1.5, 0.35, 0.004, nearest=10.0),
    Gate(-2.0, 1e3, 0.35, 0.012),
]
RULES = mirrors.Rules(
    1.8, 2, 3, 0.25, 0.6, 0.015, 0.6, 0.05, 0.3, 1, 16, 9, 0.9, 2, 4, 0.1, 10, 0.3
)
GRID, ROW = rows.RoadGrid(0.6, 36, 3.0, 34, 4), rows.RowShape(4, 0.15, 0.003)
SEARCH, WINDOW = rows.OffsetSearch(0.8, 24.0, 0.2, 0.1, 6), np.array([0.2, 0.7, 1, 0.7, 0.2])
SIZES = [(0, 0), (0, 5), (5, 0), (1, 1), (300, 77)]
THREE, TWO = np.ones(3), np.ones(2)


@pytest.fixture(params=instruction_sets())
def compiled(request):
    return compiled_module(request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def agreed(compiled, kernel, *arguments, tolerance=1e-6):
    """The result of a kernel, once its reference has given the same."""
    found = getattr(compiled, kernel.__name__)(*arguments)
    np.testing.assert_allclose(found, kernel.__wrapped__(*arguments), tolerance, tolerance)
    return found


def places(rng, count, length=60, width=12):
    return rng.uniform(-length / 5, length, count) + 1j * rng.uniform(-width, width, count)


def rails(rng, count):
    """Two rows along x, among points all over the place."""
    row = rng.uniform(2, 90, count) + 1j * rng.normal(rng.choice([-4, 6.5], count), 0.1)
    return np.where(rng.random(count) < 0.7, row, places(rng, count, 150, 40))


def tracks(rng, count):
    frame = rng.integers(0, 4, count)
    level_db = np.where(rng.random(count) < 0.1, np.nan, rng.normal(0, 8, count))
    velocity = rng.normal(0, 1, count) + 1j * rng.normal(0, 1, count)
    return places(rng, count, 30, 5), velocity, level_db, 0.05 * frame, frame, np.arange(count)


@pytest.mark.parametrize("count", [0, 1, 203])
def test_clouds_are_sorted_by_range_with_ties_in_order(compiled, rng, count):
    columns = tracks(rng, count)
    columns[0][1::7] = columns[0][:1].conj()
    members = [np.ones(count, bool), rng.random(count) < 0.4, np.zeros(count, bool)]
    expected = gating.sorted_clouds.__wrapped__(*columns, members)
    for ours, theirs in zip(compiled.sorted_clouds(*columns, members), expected, strict=True):
        np.testing.assert_array_equal(ours[1], theirs[1])
        np.testing.assert_allclose(ours[0], theirs[0], 2e-7)


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("span", [0.0, 1.7])
@pytest.mark.parametrize(("points", "queries"), SIZES)
def test_gates_find_the_same_points(compiled, rng, gate, span, points, queries):
    [(cloud, _)] = gating.sorted_clouds(*tracks(rng, points), [np.ones(points, bool)])
    [(others, _)] = gating.sorted_clouds(*tracks(rng, queries), [np.ones(queries, bool)])
    # Some queries are points of the cloud, and some are no numbers.
    asked = rng.permutation(np.hstack([others, cloud[:, :queries]])[[0, 1, 2, gating.ROW]], axis=1)
    asked[0, 3::11] = asked[1, 4::11] = asked[2, 5::11] = np.nan

    found = Found(*agreed(compiled, gating.search_gates, cloud, asked, gate, span, tolerance=1e-5))

    assert not found.points[np.isnan(asked).any(axis=0)].any()
    assert points < 100 or np.count_nonzero(found.points) > 10


@pytest.mark.parametrize(("curvature", "span"), [(0.0, 0.0), (0.01, 9.0)])
@pytest.mark.parametrize(("candidates", "sources"), SIZES)
def test_mirrors_match_the_same_sources(compiled, rng, curvature, span, candidates, sources):
    def table(count):
        place, _, level_db, _, frame, _ = tracks(rng, count)
        speed = np.where(rng.random(count) < 0.1, np.nan, rng.normal(8, 2, count))
        return np.array([2 * abs(place), np.angle(place), speed, level_db, frame % 2])

    scene = rails(rng, 200), places(rng, 50, 400, 200), np.exp(0.1j), curvature, span, RULES

    found = agreed(compiled, mirrors.match_mirrors, table(candidates), table(sources), *scene)

    for match in found if candidates > 100 else ():
        assert np.count_nonzero(mirrors.Match(*match).static_support) > 10


@pytest.mark.parametrize(("points", "candidates"), SIZES)
def test_rows_are_the_same(compiled, rng, points, candidates):
    static, shapes = rails(rng, points), np.linspace(-0.1, 0.1, 5)

    cover, _ = agreed(compiled, rows.fullest_row, static, places(rng, candidates, 150, 30), GRID)
    sharpness = agreed(compiled, rows.row_sharpness, static, shapes, shapes / 50, 0.4, 122)
    agreed(compiled, rows.row_equations, static, 0.004, 1e-4, 0.4, 122, ROW)
    offsets, _ = agreed(compiled, rows.densest_offsets, static.imag, abs(static), WINDOW, SEARCH)

    if points > 100:
        assert (cover.max() > 0.5, sharpness.argmax()) == (True, 2)
        assert sorted(offsets[:2]) == pytest.approx([-4, 6.5], abs=0.2)


@pytest.mark.parametrize("bend", [1e-7, 0.008, -0.004])
@pytest.mark.parametrize("count", [0, 200])
def test_bounces_are_the_same(compiled, rng, bend, count):
    range_, across = rng.uniform(5, 80, count), rng.uniform(-2, 2, count)
    first, second = rng.uniform(-0.7, 0.7, (2, count))
    offset = rng.uniform(3, 9, count) * rng.choice([-1, 1], count)

    found = (
        agreed(compiled, bounces.bounce_of, range_, across, offset, bend),
        agreed(compiled, bounces.trace_bounces, range_, first, offset, bend)[1],
        agreed(compiled, bounces.unfold_pairs, range_, first, second, bend, bend)[2],
    )

    assert all(np.isfinite(values).sum() >= count / 5 for values in found)


@pytest.mark.parametrize(
    ("kernel", "arguments", "message"),
    [
        ("search_gates", (np.ones((6, 2)), np.ones((4, 2)), GATES[0], 0), "cloud has the wrong"),
        ("search_gates", (np.ones((7, 2)), np.ones(4), GATES[0], 0), "queries has the wrong"),
        ("search_gates", (np.ones((7, 2)), np.ones((4, 2)), GATES[0][1:], 0), "wrong size"),
        ("sorted_clouds", (*[THREE] * 5, TWO, []), "differ in size"),
        ("sorted_clouds", (*[THREE] * 6, [TWO]), "differ in size"),
        ("match_mirrors", (np.ones((5, 2)), np.ones((4, 2)), TWO, TWO, 1, 0, 0, RULES), "shape"),
        ("fullest_row", (TWO, TWO, GRID._replace(steps=500)), "out of range"),
        ("row_sharpness", (TWO, TWO, THREE, 0.4, 122), "differ in size"),
        ("row_sharpness", (TWO, TWO, TWO, 0.4, 0), "out of range"),
        ("row_equations", (TWO, 0, 0, 0.4, -1, ROW), "out of range"),
        ("densest_offsets", (TWO, THREE, WINDOW, SEARCH), "differ in size"),
        ("densest_offsets", (TWO, TWO, TWO, SEARCH), "no middle"),
        ("densest_offsets", (TWO, TWO, WINDOW, SEARCH._replace(bin=0)), "out of range"),
        ("bounce_of", (TWO, TWO, THREE, 0), "differ in size"),
        ("trace_bounces", (TWO, THREE, TWO, 0), "differ in size"),
        ("unfold_pairs", (THREE, TWO, TWO, 0, 0), "differ in size"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(compiled, kernel, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(compiled, kernel)(*arguments)


def test_places_that_are_no_numbers_count_as_beyond_the_grid(compiled):
    wild = np.array([np.nan, np.inf, -1e300, complex(0, 1e300), complex(0, np.nan)])
    assert not compiled.fullest_row(wild, wild, GRID)[0].any()
    assert not compiled.densest_offsets(wild.real, np.ones(5), WINDOW, SEARCH).size
    found = compiled.match_mirrors(
        np.tile(wild.real, (5, 1)), np.ones((5, 3)), wild, wild, 1, 0, 0, RULES
    )
    assert (found[:, 1] == -1).all()
