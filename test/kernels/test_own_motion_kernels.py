"""The C++ searches for own motion give what their NumPy reference gives."""

import numpy as np
import pytest
from street_scans import scan_of, truck, verge, wrapped

from ghost_filter.kernels.compiled import compiled_module, instruction_sets
from ghost_filter.kernels.own_motion import NumpyOwnMotion, VelocitySearch

pytestmark = pytest.mark.parametrize("choice", instruction_sets())
SEARCH = VelocitySearch(0.0, 70.0, 4.0, 0.08, 0.008, 2.5, 0.03, 48, 1500, 32, 2, 8, 1.0, 0.12)


@pytest.mark.parametrize("span", [0.0, 10.4])
@pytest.mark.parametrize("seeds", [[], [17.8 - 4.1j]])
def test_the_velocities_agree(choice, span, seeds):
    scan = scan_of((verge(100), -18 + 4j), (truck(14 + 4j), 3), (truck(30 - 9j), 3))
    scan = wrapped(scan, span) if span else scan
    elevation = np.linspace(-0.05, 0.05, len(scan)) if seeds else None
    inputs = scan.range, scan.azimuth, elevation, scan.doppler_velocity, np.array(seeds, complex)

    found = compiled_module(choice).fit_velocities(*inputs, SEARCH._replace(span=span))
    table, backing, places = NumpyOwnMotion.fit_velocities(*inputs, SEARCH._replace(span=span))

    assert found[0].shape == table.shape
    assert complex(*table[0, :2]) == pytest.approx(18 - 4j, abs=0.1)
    np.testing.assert_allclose(found[0], table, rtol=0.01, atol=0.02)
    np.testing.assert_allclose(found[1], backing, atol=0.01)
    np.testing.assert_allclose(found[2], places, atol=1e-3)


@pytest.mark.parametrize(("earlier", "later"), [(0, 5), (5, 0), (1, 1), (70, 101)])
def test_the_turns_agree(choice, earlier, later):
    places = verge(101)
    inputs = places[:earlier], (places[:later] + 0.05) * np.exp(-0.03j), 0.15, 0.018, 0.3

    expected = NumpyOwnMotion.fit_turn(*inputs)

    assert expected[0] == pytest.approx(0.03 if earlier and later else 0, abs=0.002)
    assert compiled_module(choice).fit_turn(*inputs) == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_what_does_not_fit_is_refused(choice):
    fit, ones, seeds = compiled_module(choice).fit_velocities, np.ones(3), np.zeros(0, complex)
    with pytest.raises(ValueError, match="doppler has the wrong shape"):
        fit(ones, ones, None, ones[:2], seeds, SEARCH)
    with pytest.raises(ValueError, match="too many Doppler ambiguities"):
        fit(ones, ones, None, ones, seeds, SEARCH._replace(span=0.01))
