"""The second round trip, on cells made to order."""

from dataclasses import replace

import numpy as np
import pytest
from known_cells import far_path

from ghost_filter import Cells, Pipeline, load_layout
from ghost_filter.paths import CAUSES
from ghost_filter.simulation.cells import complex_normal

LAYOUT = load_layout("sla_6x8")


def cells_of(*echoes):
    """Each echo is (range, velocity, SNR in dB, degrees); two angles make a pair."""
    snapshots = []
    for _, _, snr_db, *angles in echoes:
        wave = far_path(LAYOUT, *angles) + (len(angles) - 1) * far_path(LAYOUT, *angles[::-1])
        snapshots.append(np.sqrt(10 ** (snr_db / 10) / LAYOUT.channels) * wave)
    noise = complex_normal(np.random.default_rng(0), np.shape(snapshots))
    range_, velocity = np.array([echo[:2] for echo in echoes]).T
    return Cells(snapshots + noise, range_, velocity, 1.0, 0.3, 0.25)


def causes(*echoes, **settings):
    paths = Pipeline(LAYOUT, **settings).process(cells_of(*echoes)).paths
    return [CAUSES[cause] for cause in paths["cause"]]


@pytest.mark.parametrize(
    ("source", "trip", "threshold"),
    [
        ((12.0, -3.0, 50, 4), (24.0, -6.0, 22, 4), 0.9),
        # A static reflector, on a board with a range bias: it might be the first car of a queue.
        ((4.73, 0.0, 50, 0), (9.35, 0.0, 29, 0), 0.7),
    ],
)
def test_a_second_round_trip_goes_as_a_mirror_with_its_source(source, trip, threshold):
    paths = Pipeline(LAYOUT, max_ghost_probability=threshold).process(cells_of(source, trip)).paths

    assert list(paths["kind"]) == ["direct", "mirror"]
    assert (CAUSES[paths["cause"][1]], paths["source"][1]) == ("second_trip", 0)
    assert causes(source, trip, remove_mirrors=False) == ["", ""]


@pytest.mark.parametrize(
    "other",
    [(24.0, -3.0, 22, 4), (27.0, -6.0, 22, 4), (24.0, -6.0, 22, 15), (24.0, -6.0, 38, 4)],
    ids=["velocity", "range", "angle", "power"],
)
def test_a_point_that_differs_in_one_thing_stays(other):
    assert causes((12.0, -3.0, 50, 4), other) == ["", ""]


@pytest.mark.parametrize("snr_db", [(50, 38, 31), (52, 22, 16)], ids=["in sight", "in shadow"])
def test_a_queue_of_standing_cars_stays(snr_db):
    queue = [(at, 0.0, level, 1) for at, level in zip((7.0, 15.5, 22.0), snr_db, strict=True)]

    assert causes(*queue) == ["", "", ""]


def test_the_second_trip_of_an_oncoming_car_is_known_past_the_highest_velocity():
    cells = cells_of((15.0, -36.0, 52, 10), (30.0, -72.0 + 95.0, 22, 10))

    assert len(Pipeline(LAYOUT).process(cells).ghosts) == 0
    assert list(Pipeline(LAYOUT).process(replace(cells, velocity_span=95.0)).ghosts["source"]) == [
        0
    ]
