"""What real boards and targets add to a plane wave must not become a ghost or a wild angle."""

import numpy as np
import pytest
from known_cells import far_path, near_path, observe

from ghost_filter import Detector, load_layout
from ghost_filter.calibration.wavefront import wavefront
from ghost_filter.simulation.cells import complex_normal

CASCADE = load_layout("mmwcas")


def taper(layout, depth):
    """A corner reflector sends most back to where it came from, so it favours RX near the TX."""
    apart = np.subtract.outer(*(side[:, 0] - side[:, 0].mean() for side in (layout.tx, layout.rx)))
    return 1 - depth * (apart / np.abs(apart).max()) ** 2


@pytest.mark.parametrize(("distance", "depth"), [(4.7, 0.5), (60.0, 0.5), (3.0, 1.0)])
def test_a_strong_corner_reflector_is_no_narrow_pair(distance, depth):
    layout = load_layout("sla_6x8")
    cells = observe(
        layout, [near_path(layout, distance, 0) * taper(layout, depth)], 65, errors=False
    )
    result = Detector(layout).detect(cells, 1.0, range=distance)
    assert not result.multipath.any()
    assert np.bincount(result.kept["cell"], minlength=20).tolist() == 20 * [1]


def test_a_near_pair_off_a_wall_is_still_found():
    layout = load_layout("sla_6x8")
    cells = observe(layout, [near_path(layout, 3, 0, 15), near_path(layout, 3, 15, 0)], 35)
    assert Detector(layout).detect(cells, 1.0, range=3.0).multipath.all()


@pytest.mark.parametrize("preset", ["awr1843", "awr2944", "filled_6x8", "mmwcas"])
def test_one_leg_is_one_level_point_where_it_arrives_from(preset):
    layout = load_layout(preset)
    cells = observe(layout, [far_path(layout, 10, -30)], 38, errors=False)
    paths = Detector(layout).detect(cells, 1.0, range=500.0).paths
    assert np.degrees(paths["doa"]) == pytest.approx(20 * [-30], abs=1)
    assert not paths["elevation"].any()


@pytest.mark.parametrize("spoilt", ["the upper antennas", "all antennas"])
def test_a_doubtful_elevation_is_zero_and_leaves_the_azimuth(spoilt):
    rng = np.random.default_rng(0)
    cells = observe(CASCADE, [far_path(CASCADE, -32)], 32, count=40)
    if spoilt == "all antennas":
        cells *= np.exp(0.7j * rng.standard_normal((40, 12, 1)) + 0.6j * rng.standard_normal(16))
    else:
        cells[:, 9:] = 3 * complex_normal(rng, (40, 3, 16))
    paths = Detector(CASCADE).detect(cells, 1.0, range=500.0).paths
    points = paths[paths["snr_db"] > 25]
    assert len(points) >= 30
    assert np.mean(np.abs(np.degrees(points["doa"]) + 32) < 1.5) >= 0.95
    assert np.mean(np.abs(np.degrees(points["elevation"])) < 10) >= 0.95


@pytest.mark.parametrize(
    ("distance", "beamwidths", "down_db", "points"),
    [(6, 1, 15, 1), (15, 1, 15, 1), (6, 1, 6, 2), (6, 2.5, 15, 2), (120, 1, 15, 2)],
)
def test_a_faint_shoulder_on_a_near_echo_is_no_point(distance, beamwidths, down_db, points):
    detector = Detector(CASCADE)
    azimuths = np.array([0, beamwidths, -beamwidths]) * detector.aperture.beamwidth
    levels = np.array([50, 50 - down_db, 23 if points == 1 else -99])
    sizes = 10 ** (levels / 20) * np.exp(1j * np.arange(3)) / CASCADE.channels**0.5
    snapshot = sum(
        a * wavefront(CASCADE, distance, u, 0.0) for a, u in zip(sizes, azimuths, strict=True)
    )
    snapshot += complex_normal(np.random.default_rng(0), snapshot.shape)
    paths = detector.detect(snapshot[None], 1.0, range=distance).paths
    assert paths["kind"].tolist() == points * ["direct"]
