"""Cells with chosen paths, and ways to compare the detector's results."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from ghost_filter.simulation.cells import channel_gains, complex_normal, standard_frame

PRESETS_6X8 = ("ula_6x8", "sla_6x8", "filled_6x8")
TI_PRESETS = ("awr1642", "awr1843", "awr2944", "mmwcas")
METHODS = ("robust", "cscd", "omp")


def far_path(layout, dod_deg, doa_deg=None, elevation_deg=0.0):
    doa_deg = dod_deg if doa_deg is None else doa_deg
    return layout.steering(np.radians(dod_deg), np.radians(doa_deg), np.radians(elevation_deg))


def near_path(layout, distance, dod_deg, doa_deg=None):
    """A spherical wave from exact distances, for an array with no height."""

    def wave(antennas, azimuth):
        way = np.hypot(distance * np.cos(azimuth), distance * np.sin(azimuth) - antennas[:, 0])
        return np.exp(-2j * np.pi * (way - distance) / layout.wavelength)

    doa_deg = dod_deg if doa_deg is None else doa_deg
    return np.outer(wave(layout.tx, np.radians(dod_deg)), wave(layout.rx, np.radians(doa_deg)))


def observe(layout, paths, snr_db, count=20, errors=True):
    """Cells that hold all the `paths` at random phases, in noise of power one."""
    rng = np.random.default_rng(0)
    level = np.sqrt(10 ** (snr_db / 10) / (layout.num_tx * layout.num_rx))
    amplitudes = level * np.exp(2j * np.pi * rng.random((count, len(paths))))
    echo = np.einsum("cp,ptr->ctr", amplitudes, np.array(paths))
    if errors:
        echo *= channel_gains(layout, layout.channel_error, rng, count)
    return echo + complex_normal(rng, echo.shape)


def mixed_cells(layout, count=100):
    """Snapshots of one target, of two, and of a target with a pair, in noise of power one."""
    return standard_frame(layout, np.random.default_rng(0), count).snapshots.astype(complex)


def assert_same_paths(paths, expected):
    """The same kinds in the same cells, at the same angles but for rounding."""
    paths, expected = (rows[np.lexsort((rows["doa"], rows["cell"]))] for rows in (paths, expected))
    assert_array_equal(paths["cell"], expected["cell"])
    assert_array_equal(paths["kind"], expected["kind"])
    for angle in ("dod", "doa"):
        assert_allclose(np.sin(paths[angle]), np.sin(expected[angle]), atol=2e-3)


def assert_identical(result, expected):
    for name in expected.paths.dtype.names:
        assert_array_equal(result.paths[name], expected.paths[name], err_msg=name)
    assert result.surroundings.velocity == expected.surroundings.velocity
    for name in vars(expected).keys() - {"paths", "surroundings"}:
        assert_array_equal(getattr(result, name), getattr(expected, name), err_msg=name)
