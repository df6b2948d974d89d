"""Four targets and a pair before a small radar, for tests that spoil its samples."""

from dataclasses import replace

import numpy as np

from ghost_filter import Pipeline, load_layout
from ghost_filter.frontend import FrontEnd, Waveform
from ghost_filter.simulation.cells import channel_gains
from ghost_filter.simulation.raw import point_targets, render_frame

BOARD = load_layout("awr1843")
TDM = Waveform(77.36e9, 60e12, 4e6, 128, 32, 70e-6, (0, 2, 1))  # sees 10 m
RANGES = np.array([1.1, 2.0, 3.1, 4.4])
AZIMUTHS = np.radians([20, -25, 8, 40])
VELOCITIES = np.array([0.0, 1.0, -0.8, 0.5])


def with_pairs(targets, ranges, outs, backs, velocities, snr_db):
    """The echoes of `targets`, and of first-order pairs whose legs have `snr_db` each."""
    rng = np.random.default_rng(0)
    ends = [point_targets(ranges, azimuths, velocities, snr_db, rng) for azimuths in (outs, backs)]

    def joined(name):
        legs = np.stack([getattr(end, name)[:, 0] for end in ends], axis=1)
        return np.concatenate([getattr(targets, name), legs, legs[:, ::-1]])

    truth = np.concatenate([targets.truth, ends[0].truth, ends[0].truth])
    return replace(
        targets, positions=joined("positions"), velocities=joined("velocities"), truth=truth
    )


def targets_at(ranges, azimuths, velocities, snr_db):
    """`point_targets`, which sees nothing nearer than 2 m, at any range."""
    far = point_targets(np.add(ranges, 2), azimuths, velocities, snr_db, np.random.default_rng(0))
    scale = 1 - 2 / far.truth["range"]
    far.truth["range"] *= scale
    return replace(far, positions=far.positions * scale[:, None, None])


def scene(waveform=TDM, layout=BOARD, snr_db=(40, 26, 33, 26), seed=0):
    rng = np.random.default_rng(seed)
    targets = targets_at(RANGES, AZIMUTHS, VELOCITIES, np.array(snr_db))
    echoes = with_pairs(targets, 3.7, 0.17, -0.6, 0.4, 33)
    gains = channel_gains(layout, layout.channel_error, rng, 1)[0]
    return render_frame(layout, waveform, echoes, gains, rng)


def filtered(cube, waveform=TDM, layout=BOARD):
    """The front end after this frame, and the frame's result."""
    front_end = FrontEnd(layout, waveform, quiet=True)
    cells = front_end.process(cube)
    return front_end, Pipeline(front_end.layout).process(cells)


def assert_the_four_targets(result):
    kept = result.kept
    assert len(kept) == 4
    assert np.abs(kept["range"] - RANGES).max() < 0.03
    assert np.abs(kept["doppler_velocity"] - VELOCITIES).max() < 0.1
    assert np.abs(kept["doa"] - AZIMUTHS).max() < 0.06
    assert result.multipath.sum() == 1
