from dataclasses import replace

import numpy as np
import pytest

from ghost_filter import Cells, Pipeline, load_layout
from ghost_filter.calibration.monitor import REVIEW_PERIOD, FitMonitor, WrongLayout
from ghost_filter.errors import FrameError
from ghost_filter.layout import ChannelError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.settings.layout_file import PRESETS
from ghost_filter.simulation.cells import channel_gains, complex_normal, draw_trials, standard_frame
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

LAYOUT, SMALL = load_layout("filled_6x8"), load_layout("awr1642")
GAINS = channel_gains(LAYOUT, ChannelError(2, 60), np.random.default_rng(0), 1)[0]
VELOCITY = np.random.default_rng(0).uniform(-20, 20, 40)
ADVANCE = np.exp(4j * np.pi / LAYOUT.wavelength * 50e-6 * VELOCITY[:, None, None] * np.c_[:6])
JITTER = np.exp(2j * np.pi * np.random.default_rng(0).random((40, 1, 1)))


def targets(layout=LAYOUT, snr_db=38, seed=1, error=None, **paths):
    rng = np.random.default_rng(seed)
    error = error or ChannelError(0.35, 3.5)
    trials = draw_trials(layout, rng, 40, direct_snr_db=snr_db, error=error, **paths)
    return Cells(trials.snapshots, rng.uniform(50, 150, 40), VELOCITY, 1.0)


def warnings_of(layout, frames):
    """What stands after each frame."""
    monitor = FitMonitor(layout)
    return [monitor.update(cells) or monitor.warnings for cells in frames]


def tx(index):
    return np.c_[:6] == index


def rx(index):
    return np.arange(8) == index


def noise(z):
    return complex_normal(np.random.default_rng(2), z.shape)


MISTAKES = {
    "[rx][tx]": (LAYOUT, lambda z: z.transpose(0, 2, 1).reshape(z.shape)),
    "the other way round": (LAYOUT, lambda z: z[:, ::-1]),
    "entries [0, 3, 1, 2, 4, 5] of the layout's tx": (LAYOUT, lambda z: z[:, [0, 3, 1, 2, 4, 5]]),
    "entries [4, 0, 6, 2, 1, 7, 3, 5] of the layout's rx": (
        LAYOUT,
        lambda z: z[:, :, [4, 0, 6, 2, 1, 7, 3, 5]],
    ),
    "Set conjugate: true": (replace(LAYOUT, gains=GAINS), lambda z: (z * GAINS).conj()),
    "cause: units": (replace(LAYOUT, tx=LAYOUT.tx[1:] / 2, rx=LAYOUT.rx / 2), lambda z: z[:, 1:]),
    "Preset filled_6x8 fits": (load_layout("ula_6x8"), lambda z: z),
    "fixed error: run ghost-filter calibrate": (LAYOUT, lambda z: z * GAINS),
    "the driver does not do so too": (replace(LAYOUT, gains=GAINS), lambda z: z),
    "motion between TX slots": (LAYOUT, lambda z: z * ADVANCE),
    "sign of the third TX": (LAYOUT, lambda z: np.where(tx(2), -z, z)),
    "all TX slots are alike": (LAYOUT, lambda z: z[:, [0] * 6] + noise(z)),
    "fifth TX (TX 4, counted from 0) is conjugated": (
        LAYOUT,
        lambda z: np.where(tx(4), z.conj(), z),
    ),
    "first RX (RX 0, counted from 0) is conjugated": (
        LAYOUT,
        lambda z: np.where(rx(0), z.conj(), z),
    ),
    "fourth RX (RX 3, counted from 0) is weak": (LAYOUT, lambda z: np.where(rx(3), z / 3, z)),
    "second TX (TX 1, counted from 0) is weak": (LAYOUT, lambda z: np.where(tx(1), 0, z)),
    "sixth RX (RX 5, counted from 0) is noisy": (LAYOUT, lambda z: z + 4 * rx(5) * noise(z)),
    "third TX (TX 2, counted from 0) is noisy": (LAYOUT, lambda z: np.where(tx(2), JITTER * z, z)),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_each_mistake_is_named_from_one_frame(words):
    layout, spoil = MISTAKES[words]
    cells = targets()
    (warnings,) = warnings_of(layout, [replace(cells, snapshots=spoil(cells.snapshots))])
    assert words in warnings[0]


@pytest.mark.parametrize(
    ("words", "spoil"),
    [
        (
            "second TX (TX 1, counted from 0) is conjugated",
            lambda z: np.where(tx(1)[:2], z.conj(), z),
        ),
        ("sign of the second TX", lambda z: np.where(tx(1)[:2], -z, z)),
        ("all TX slots are alike", lambda z: z[:, [0, 0]] + noise(z)),
        ("third RX (RX 2, counted from 0) is noisy", lambda z: z + 5 * rx(2)[:4] * noise(z)),
        ("run ghost-filter calibrate", lambda z: z * np.exp([0, 0.5j, -0.3j, 0.2j])),
    ],
)
def test_faults_of_a_2x4_array_are_named(words, spoil):
    cells = targets(SMALL)
    (warnings,) = warnings_of(SMALL, [replace(cells, snapshots=spoil(cells.snapshots))])
    assert words.lower() in warnings[0].lower()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda z: np.random.default_rng(2).permuted(z, axis=1) * z[::-1] / abs(z[::-1]),
        lambda z: (
            targets(replace(LAYOUT, tx=0.6 * LAYOUT.tx)).snapshots
        ),  # not motion, nor a preset
        lambda z: z[:, ::-1] * GAINS,  # two mistakes at once
    ],
)
def test_no_cause_is_named_that_does_not_mend_the_data(spoil):
    cells = targets()
    ((warning,),) = warnings_of(LAYOUT, [replace(cells, snapshots=spoil(cells.snapshots))])
    assert "check that the layout is this radar's" in warning
    assert "cause" not in warning


def by_position(layout):
    return np.argsort(
        np.add.outer(layout.tx[:, 0], layout.rx[:, 0]).round(5).ravel(), kind="stable"
    )


@pytest.mark.parametrize(
    ("preset", "words", "spoil"),
    [
        ("sla_6x8", "sorted by virtual position", lambda z, at: z.reshape(40, -1)[:, at]),
        ("mmwcas", "sorted by virtual position", lambda z, at: z.reshape(40, -1)[:, at[::-1]]),
        ("sla_6x8", "last first", lambda z, _: z[:, ::-1, ::-1]),
        ("filled_6x8", "transposed", lambda z, _: z.reshape(40, 8, 6).swapaxes(1, 2)),
        ("sla_6x8", "as [rx][tx] with the RX", lambda z, _: z[:, :, ::-1].swapaxes(1, 2)),
        ("awr2944", "[1, 0, 2, 3] of the layout's tx and [0, 2, 1, 3] of its rx",
         lambda z, _: z[:, [1, 0, 2, 3]][:, :, [0, 2, 1, 3]]),
    ],
)  # fmt: skip
def test_another_order_of_the_virtual_array_is_named_in_an_error(preset, words, spoil):
    layout = load_layout(preset)
    cells = targets(layout)
    snapshots = spoil(cells.snapshots, by_position(layout)).reshape(cells.snapshots.shape)
    ((warning,),) = warnings_of(layout, [replace(cells, snapshots=snapshots)])
    assert words in warning
    assert isinstance(warning, WrongLayout)


def test_a_board_that_is_only_poor_is_no_error():
    ((warning,),) = warnings_of(LAYOUT, [targets(snr_db=45, error=ChannelError(1.5, 15))])
    assert "larger antenna errors" in warning
    assert not isinstance(warning, WrongLayout)


@pytest.mark.parametrize(("phase_deg", "is_told"), [(5, False), (25, True), (45, True)])
def test_one_reflector_among_clutter_shows_an_uncalibrated_cascade(phase_deg, is_told):
    layout, rng = load_layout("mmwcas"), np.random.default_rng(0)
    for gains in channel_gains(layout, ChannelError(0.5, phase_deg), rng, 4):
        clutter = draw_trials(layout, rng, 12, num_direct=4, direct_snr_db=35).snapshots
        reflector = draw_trials(layout, rng, 1, direct_snr_db=50).snapshots
        cells = Cells(
            gains * np.vstack([reflector, clutter]), np.arange(200, 213.0), np.zeros(13), 1.0
        )
        (warnings,) = warnings_of(layout, [cells])
        assert ["ghost-filter calibrate" in warning for warning in warnings] == is_told * [True]


@pytest.mark.parametrize("preset", ["sla_6x8", "filled_6x8", "ula_6x8", "awr1843", "awr2944"])
def test_a_sound_radar_beside_a_large_near_mirror_gets_no_warning(preset):
    layout, rng = load_layout(preset), np.random.default_rng(0)
    gains = channel_gains(layout, layout.channel_error, rng, 1)

    def frame():
        """Each echo goes out and comes back by either way, all in one cell."""
        aside = rng.uniform(0.03, 0.4, 40)
        ways = [(0.5 - aside, 1), (0.5 + aside, 0.8 * np.exp(2j * np.pi * rng.random((40, 1, 1))))]
        echo = sum(a * b * layout.steering(out, back) for out, a in ways for back, b in ways)
        return Cells(
            10 * gains * echo + complex_normal(rng, echo.shape),
            rng.uniform(50, 150, 40),
            VELOCITY,
            1.0,
        )

    assert not any(warnings_of(layout, [frame() for _ in range(4)]))


def test_a_later_search_is_spread_over_frames():
    good, monitor = targets(), FitMonitor(LAYOUT)
    for _ in range(REVIEW_PERIOD - 1):
        monitor.update(good)
    bad = replace(good, snapshots=good.snapshots * GAINS)
    waited = next(n for n in range(200) if monitor.update(bad) or monitor.warnings)
    assert REVIEW_PERIOD < waited < 6 * REVIEW_PERIOD


@pytest.mark.parametrize("preset", PRESETS)
def test_an_uncalibrated_board_is_told_so_and_nothing_is_removed(preset):
    layout = load_layout(preset)
    gains = channel_gains(layout, ChannelError(1, 90), np.random.default_rng(0), 1)
    cells = targets(layout)
    outcome = RadarFilter(layout).process(replace(cells, snapshots=gains * cells.snapshots))
    assert "ghost-filter calibrate" in outcome.warnings[0]
    assert list(outcome.result.paths["kind"]) == 40 * ["untested"]


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "awr2944"])
def test_three_times_the_stated_error_makes_the_filter_careful(preset):
    layout = load_layout(preset)
    radar = RadarFilter(layout)
    frames = [targets(layout, 45, seed, ChannelError(1.5, 15)) for seed in range(6)]
    radar.process(frames[0])
    radar.configure(pfa=2e-3)  # caution outlives a change of settings
    outcomes = [radar.process(cells) for cells in frames[1:]]
    assert all("allows for larger antenna errors" in outcome.warnings[0] for outcome in outcomes)
    assert np.mean([outcome.result.multipath for outcome in outcomes]) <= 0.01
    assert radar.pipeline.detector.layout.channel_error.phase_deg == pytest.approx(18, rel=0.25)


@pytest.mark.parametrize(
    ("words", "spoil"),
    [
        ("the order of the channels", lambda cube: cube[:, :, ::-1]),
        ("slots", lambda cube: cube[:, [0, 0, 0]] + 20 * noise(cube)),
        (None, lambda cube: cube),
    ],
)
def test_a_mistake_that_hides_in_the_doppler_ambiguity_is_named(words, spoil):
    layout, rng = load_layout("awr1843"), np.random.default_rng(0)
    waveform = replace(road_waveform(layout), loops=32)
    azimuths = np.radians([20, -25, 5, 40, -10, -45, 12, 30])
    velocities = [0, 1, -0.8, 0.5, 0, 0, 2, 0] if words else np.linspace(-40, 40, 8)
    echoes = point_targets(np.linspace(8, 34, 8), azimuths, velocities, 38, rng)
    cube = render_frame(layout, waveform, echoes, np.ones((3, 4)), rng)
    warnings = RadarFilter(layout, waveform).process(spoil(cube)).warnings
    assert words in warnings[0] if words else warnings == []


def test_the_papers_method_on_real_hardware_is_named():
    layout = load_layout("sla_6x8")
    (warning,) = RadarFilter(layout, method="cscd").process(targets(layout, 50)).warnings
    assert "Most cells are flagged" in warning


@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8", "awr1843"])
@pytest.mark.parametrize("num_direct", [0, 1])
def test_a_scene_of_nothing_but_pairs_gets_no_warning(preset, num_direct):
    layout = load_layout(preset)
    paths = {"num_direct": num_direct, "num_pairs": 1, "leg_snr_db": 35}
    frames = [targets(layout, seed=seed, **paths) for seed in range(4)]
    assert Pipeline(layout).process(frames[0]).multipath.any()
    assert not any(warnings_of(layout, frames))


def test_a_warning_stands_until_the_data_fits_again():
    good = targets()
    bad = replace(good, snapshots=good.snapshots[:, ::-1])
    monitor = FitMonitor(LAYOUT)

    def watch(cells, reviews):
        return [monitor.update(cells) or monitor.warnings for _ in range(reviews * REVIEW_PERIOD)]

    assert not any(watch(good, 10))
    first, *later = watch(bad, 9)[6 * REVIEW_PERIOD :]
    assert "the other way round" in first[0]
    assert all(warnings == first for warnings in later)
    assert monitor.error is None
    assert watch(good, 6)[-1] == []
    assert monitor.error == LAYOUT.channel_error


@pytest.mark.parametrize("scene", ["guardrail", "tunnel", "highway"])
@pytest.mark.parametrize("preset", ["ula_6x8", "sla_6x8", "filled_6x8", "awr1843"])
def test_healthy_drives_get_no_warning(preset, scene):
    layout = load_layout(preset)
    assert not any(warnings_of(layout, (cells for cells, _ in drive(layout, scene, 12))))


def test_bad_and_missing_cells_get_no_warning():
    cells = standard_frame(LAYOUT, np.random.default_rng(0), 200)
    cells.snapshots[:20] = np.repeat([np.nan, np.inf, 0, 1e30], 5)[:, None, None]
    cells.range[20:25] = [np.nan, np.inf, 0, -1, 1e300]
    cells.doppler_velocity[25:28] = [np.nan, np.inf, 1e300]
    empty = Cells(np.zeros((0, 6, 8), complex), np.zeros(0), np.zeros(0))
    assert not any(warnings_of(LAYOUT, [empty, cells, replace(cells, noise_power=None)]))
    with pytest.raises(FrameError, match="shape"):
        RadarFilter(SMALL).process(cells)


@pytest.mark.parametrize(
    ("source", "layout", "words"),
    [
        ("corridor/cells.npz", None, None),
        ("guardrail/adc.bin", None, None),
        ("corridor/uncalibrated.npz", None, "ghost-filter calibrate"),
        ("../faults/conjugated_tx/cells.npz", "awr1642", "the second TX"),
    ],
)
def test_the_captures(captures, source, layout, words):
    folder = (captures / source).parent
    waveform = folder / "waveform.yaml" if "adc" in source else None
    layout = load_layout(layout or folder / "layout.yaml")
    recording = Recording(captures / source, layout, waveform)
    warnings = RadarFilter(layout, recording.waveform).process(next(iter(recording)).data).warnings
    assert [words in warning for warning in warnings] == [True] if words else warnings == []
