from dataclasses import replace

import numpy as np
import pytest

from ghost_filter import Cells, Pipeline, load_layout
from ghost_filter.calibration.monitor import MOST_FLAGGED, REVIEW_PERIOD, FitMonitor
from ghost_filter.layout import ChannelError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.simulation.cells import channel_gains, complex_normal, draw_trials, standard_frame
from ghost_filter.simulation.drive import drive

LAYOUT = load_layout("filled_6x8")
GAINS = channel_gains(LAYOUT, ChannelError(2, 60), np.random.default_rng(0), 1)[0]
ADVANCE = np.exp(2j * np.pi * np.random.default_rng(0).random((40, 1, 1)) * np.c_[:6])


def targets(layout=LAYOUT, snr_db=38):
    rng = np.random.default_rng(1)
    trials = draw_trials(layout, rng, 40, direct_snr_db=snr_db, error=ChannelError())
    return Cells(trials.snapshots, np.full(40, 80.0), np.zeros(40), 1.0)


def warnings_of(layout, frames, method="robust"):
    """What stands after each frame."""
    pipeline, monitor = Pipeline(layout, method), FitMonitor(layout)
    return [monitor.update(cells, pipeline.process(cells)) for cells in frames]


MISTAKES = {
    "[rx][tx]": (LAYOUT, lambda z: z.transpose(0, 2, 1).reshape(z.shape)),
    "the other way round": (LAYOUT, lambda z: z[:, ::-1]),
    "entries [0, 3, 1, 2, 4, 5] of the layout's tx": (LAYOUT, lambda z: z[:, [0, 3, 1, 2, 4, 5]]),
    "cause: the order of the channels": (LAYOUT, lambda z: z[:, :, [4, 0, 6, 2, 1, 7, 3, 5]]),
    "Set conjugate: true": (replace(LAYOUT, gains=GAINS), lambda z: (z * GAINS).conj()),
    "cause: units": (replace(LAYOUT, tx=LAYOUT.tx / 2, rx=LAYOUT.rx / 2), lambda z: z),
    "run ghost-filter calibrate": (LAYOUT, lambda z: z * GAINS),
    "the driver does not do so too": (replace(LAYOUT, gains=GAINS), lambda z: z),
    "motion between TX slots": (LAYOUT, lambda z: z * ADVANCE),
    "keep fitting the layout badly": (
        LAYOUT,
        lambda z: np.random.default_rng(2).permuted(z, axis=1) * ADVANCE * z[::-1] / abs(z[::-1]),
    ),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_each_mistake_is_named(words):
    layout, spoil = MISTAKES[words]
    cells = targets()
    ((warning,),) = warnings_of(layout, [replace(cells, snapshots=spoil(cells.snapshots))])
    assert words in warning


def test_the_papers_method_on_real_hardware_is_named():
    layout = load_layout("sla_6x8")
    ((warning,),) = warnings_of(layout, [targets(layout, 50)], "cscd")
    assert "Most cells are flagged" in warning


def test_a_scene_that_is_mostly_true_pairs_gets_no_warning():
    layout, cells = load_layout("sla_6x8"), targets(load_layout("sla_6x8"))
    left, right = np.linspace(0.1, 0.9, 32), np.linspace(-0.8, -0.2, 32)
    pairs = 2 * (layout.steering(left, right) + layout.steering(right, left))
    cells.snapshots[8:] = pairs + complex_normal(np.random.default_rng(2), pairs.shape)
    assert Pipeline(layout).process(cells).multipath.mean() > MOST_FLAGGED
    assert not any(warnings_of(layout, [cells]))


def test_a_warning_stands_until_the_data_fits_again():
    good = targets()
    bad = replace(good, snapshots=good.snapshots[:, ::-1])
    pipeline, monitor = Pipeline(LAYOUT), FitMonitor(LAYOUT)

    def watch(cells, reviews):
        result = pipeline.process(cells)
        return [monitor.update(cells, result) for _ in range(reviews * REVIEW_PERIOD)]

    assert not any(watch(good, 10))
    first, *later = watch(bad, 6)[2 * REVIEW_PERIOD :]
    assert first
    assert all(warnings == first for warnings in later)
    assert watch(good, 2)[-1] == []


@pytest.mark.parametrize("scene", ["guardrail", "tunnel", "highway"])
@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8", "awr1843"])
def test_healthy_drives_get_no_warning(preset, scene):
    layout = load_layout(preset)
    assert not any(warnings_of(layout, (cells for cells, _ in drive(layout, scene, 22))))


def test_bad_and_missing_cells_get_no_warning():
    cells = standard_frame(LAYOUT, np.random.default_rng(0), 200)
    cells.snapshots[:20] = np.repeat([np.nan, np.inf, 0, 1e30], 5)[:, None, None]
    cells.range[20:25] = [np.nan, np.inf, 0, -1, 1e300]
    empty = Cells(np.zeros((0, 6, 8), complex), np.zeros(0), np.zeros(0))
    assert not any(warnings_of(LAYOUT, [empty, cells, replace(cells, noise_power=None)]))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("corridor/cells.npz", None),
        ("two_movers/adc.npy", None),
        ("guardrail/adc.bin", None),
        ("corridor/uncalibrated.npz", "cause: calibration"),
    ],
)
def test_the_captures(captures, source, words):
    folder = (captures / source).parent
    waveform = folder / "waveform.yaml" if "adc" in source else None
    layout = load_layout(folder / "layout.yaml")
    recording = Recording(captures / source, layout, waveform)
    (frame,) = recording
    cells, _ = RadarFilter(layout, recording.waveform).cells_of(frame.data)
    standing = warnings_of(recording.layout, [cells] * 3)[-1]
    assert [words in warning for warning in standing] == [True] if words else standing == []
