"""Among many paths of like power none stands out, and the search must not give up on them."""

import numpy as np
import pytest

from ghost_filter import Detector, load_layout
from ghost_filter.layout import ChannelError
from ghost_filter.simulation.cells import draw_trials


def detect(preset, **paths):
    layout = load_layout(preset)
    trials = draw_trials(layout, np.random.default_rng(3), 200, error=ChannelError(), **paths)
    return Detector(layout).detect(trials.snapshots, 1.0)


@pytest.mark.parametrize("preset", ["sla_6x8", "filled_6x8"])
@pytest.mark.parametrize("targets", [4, 5, 6])
def test_equal_targets_in_one_cell_each_give_a_point(preset, targets):
    result = detect(preset, num_direct=targets, direct_snr_db=28, rayleigh_direct=False)
    assert len(result.kept) / 200 == pytest.approx(targets, rel=0.08)  # a few share a beam


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8"])
def test_three_equal_pairs_are_flagged(preset):
    assert detect(preset, num_pairs=3, leg_snr_db=25).multipath.mean() > 0.75
