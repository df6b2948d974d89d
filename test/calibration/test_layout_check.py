import math
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from ghost_filter import load_layout
from ghost_filter.calibration.layout_check import LayoutCheck
from ghost_filter.cli.main import cli

FILLED = load_layout("filled_6x8")


def test_a_filled_array_has_the_textbook_beam():
    check = LayoutCheck(FILLED)
    assert check.beamwidth == pytest.approx(0.886 / 24, rel=0.01)  # 48 half wavelengths
    assert check.sidelobe_db == pytest.approx(-13.26, abs=0.1)
    assert len(check.ambiguous_offsets) == 0


def test_blind_pairs_lie_a_tx_grating_period_apart():
    np.testing.assert_allclose(LayoutCheck(FILLED).blind_offsets, np.arange(1, 8) / 4, atol=2e-3)
    assert len(LayoutCheck(load_layout("sla_6x8")).blind_offsets) == 0


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8"])
def test_visibility_is_what_the_best_direct_path_leaves_of_a_leg(preset):
    layout = load_layout(preset)
    dod, doa = np.random.default_rng(0).uniform(-1.2, 1.2, (2, 50))
    azimuths = np.arcsin(np.linspace(-1, 1, 2001))
    direct = layout.steering(azimuths, azimuths).reshape(-1, 48)
    match = np.abs(layout.steering(dod, doa).reshape(-1, 48) @ direct.conj().T / 48) ** 2
    visibility = LayoutCheck(layout).visibility(dod, doa)
    np.testing.assert_allclose(visibility, 1 - match.max(axis=1), atol=0.015)


def test_a_narrow_field_of_view_leaves_no_ambiguity():
    sparse = replace(FILLED, tx=3 * FILLED.tx, rx=3 * FILLED.rx)
    np.testing.assert_allclose(LayoutCheck(sparse).ambiguous_offsets, [2 / 3, 4 / 3], atol=1e-3)
    narrow = replace(sparse, field_of_view=(-math.radians(19), math.radians(19)))
    assert len(LayoutCheck(narrow).ambiguous_offsets) == 0


@pytest.mark.parametrize(
    ("antennas", "words"),
    [
        ("tx: [0, 4]\nrx: [0, 1, 2, 3]", "differ by 1.00, such as -30.0° and 30.0°"),
        ("tx: [0]\nrx: [0, 0.5]", "too small to test"),
        ("tx: [0]\nrx: [0]", "no beam"),
    ],
)
def test_the_command_prints_and_draws(tmp_path, antennas, words):
    text = f"carrier_frequency: 77e9\nunits: wavelength\n{antennas}"
    (tmp_path / "radar.yaml").write_text(text)
    arguments = ["layout", str(tmp_path / "radar.yaml"), "-o", str(tmp_path / "radar.png")]
    assert words in CliRunner().invoke(cli, arguments).output
    assert imread(tmp_path / "radar.png").std() > 0.1
    assert "--force" in CliRunner().invoke(cli, arguments).output
