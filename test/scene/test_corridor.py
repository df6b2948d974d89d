"""A real recording of a corridor. Its answers are model-labelled, from the walls' geometry."""

import numpy as np
import pytest

from ghost_filter import Detector, load_layout

# By range in metres: azimuths in degrees.
DIRECT = {
    5.02: 0.0,
    2.67: -28.3,
    6.52: 9.5,
    7.45: 9.2,
    1.72: -49.2,
    2.24: -35.5,
    3.06: 21.6,
    4.48: -18.4,
    9.11: -22.8,
    10.78: -6.7,
}
PAIRS = {5.25: (0.0, 23.7), 3.38: (-28.2, 57.3), 6.90: (-28.8, 9.4), 7.83: (-28.2, 9.2)}


def detect(captures, method):
    with np.load(captures / "corridor" / "cells.npz") as cells:
        return Detector(load_layout(captures / "corridor" / "layout.yaml"), method).detect(
            cells["snapshots"],
            cells["noise_power"],
            range=cells["range"],
            doppler_velocity=cells["doppler_velocity"],
        )


def holds(paths, distance, dod_deg, doa_deg):
    errors = np.degrees([paths["dod"], paths["doa"]]).T - [dod_deg, doa_deg]
    return ((np.abs(paths["range"] - distance) < 0.02) & (np.abs(errors) <= 2).all(axis=1)).any()


@pytest.mark.parametrize(("method", "distance"), [*(("robust", r) for r in DIRECT), ("cscd", 5.02)])
def test_a_direct_path_stays(captures, method, distance):
    assert holds(detect(captures, method).kept, distance, DIRECT[distance], DIRECT[distance])


@pytest.mark.parametrize(("method", "distance"), [*(("robust", r) for r in PAIRS), ("cscd", 5.25)])
def test_a_pair_goes_and_is_annotated(captures, method, distance):
    ghosts, (first, second) = detect(captures, method).ghosts, PAIRS[distance]
    assert holds(ghosts, distance, first, second)
    assert holds(ghosts, distance, second, first)


def test_cells_do_not_splinter_into_many_points(captures):
    assert len(detect(captures, "robust").kept) <= 60
