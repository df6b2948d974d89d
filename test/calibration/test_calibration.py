import math
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from ghost_filter import Cells, load_layout
from ghost_filter.calibration.error_left import FLOOR
from ghost_filter.calibration.reflector import Reflector, calibrate
from ghost_filter.cli.main import cli
from ghost_filter.errors import FileError
from ghost_filter.layout import ChannelError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.settings.layout_file import layout_path
from ghost_filter.simulation.cells import channel_gains, complex_normal
from ghost_filter.simulation.raw import point_targets, render_frame, road_waveform

LAYOUT = load_layout("filled_6x8")
UNCALIBRATED = ChannelError(2.0, 90.0)


def echo(layout, range, azimuth, elevation=0.0):
    """From distances in three dimensions, with the range counted from the middle of the array."""
    middle = (layout.tx[layout.tx[:, 1] == 0, 0].mean() + layout.rx[:, 0].mean()) / 2
    ground = range * math.cos(elevation)
    point = [middle + ground * math.sin(azimuth), range * math.sin(elevation)]
    out, back = (
        np.hypot(ground * math.cos(azimuth), np.linalg.norm(antennas - point, axis=1))
        for antennas in (layout.tx, layout.rx)
    )
    return np.exp(-2j * np.pi * np.add.outer(out, back) / layout.wavelength)


def recording(snapshots, ranges, frames=5, velocities=0.0):
    rng = np.random.default_rng(1)
    snapshots, ranges = np.array(snapshots), np.array(ranges)
    for _ in range(frames):
        turned = 100 * snapshots * np.exp(2j * np.pi * rng.random((len(ranges), 1, 1)))
        yield Cells(
            turned + complex_normal(rng, turned.shape), ranges, 0 * ranges + velocities, 1.0
        )


def gains_of(layout, error=UNCALIBRATED):
    return channel_gains(layout, error, np.random.default_rng(0), 1)[0]


def assert_same_gains(found, true, tolerance=0.02):
    ratio = found / true
    np.testing.assert_allclose(ratio / ratio.mean(), 1, atol=tolerance)


@pytest.mark.parametrize("conjugate", [False, True])
@pytest.mark.parametrize("preset", ["filled_6x8", "mmwcas", "awr1843"])
def test_a_near_reflector_off_axis_gives_the_true_gains(preset, conjugate):
    layout = replace(load_layout(preset), conjugate=conjugate)
    gains = gains_of(layout)
    snapshot = gains * echo(layout, 1.5, 0.3, 0.1)
    frames = recording([snapshot.conj() if conjugate else snapshot], [1.5])
    result = calibrate(layout, frames, Reflector(1.6, 0.3, 0.1))
    assert_same_gains(np.outer(result.tx, result.rx), gains)
    assert (result.frames, result.range, result.warnings) == (5, 1.5, [])
    assert result.at_reflector.phase_deg < 1
    assert result.channel_error == ChannelError()  # no other target shows less


def test_weaker_moving_and_broken_cells_at_its_range_are_passed_over():
    gains = gains_of(LAYOUT)
    snapshots = [
        level * gains * echo(LAYOUT, 5, azimuth)
        for level, azimuth in [(0.5, 0.4), (1, 0), (3, -0.2), (np.nan, 0)]
    ]
    frames = recording(snapshots, [4.9, 5, 5.1, 5], velocities=np.array([0, 0, 1.5, 0]))
    result = calibrate(LAYOUT, frames, Reflector(5, 0))
    assert_same_gains(np.outer(result.tx, result.rx), gains)


def test_the_noise_power_may_be_unknown():
    gains = gains_of(LAYOUT)
    frames = recording(1e4 * gains * [echo(LAYOUT, 5, 0), echo(LAYOUT, 7, 0.5)], [5, 7])
    result = calibrate(LAYOUT, (replace(f, noise_power=None) for f in frames), Reflector(5, 0))
    assert_same_gains(np.outer(result.tx, result.rx), gains)
    assert result.on_targets.targets == 1


def test_errors_that_change_with_direction_are_measured_on_other_targets():
    azimuths = np.linspace(-0.9, 0.9, 20)
    patterns = channel_gains(LAYOUT, ChannelError(0.8, 7.0), np.random.default_rng(2), 20)
    others = [pattern * echo(LAYOUT, 9, a) for pattern, a in zip(patterns, azimuths, strict=True)]
    snapshots = gains_of(LAYOUT) * np.array([echo(LAYOUT, 5, 0), *others])
    result = calibrate(LAYOUT, recording(snapshots, [5] + 20 * [9], frames=1), Reflector(5, 0))
    assert result.at_reflector.phase_deg < 1
    assert result.on_targets.targets == 20
    assert result.channel_error.gain_db == pytest.approx(0.8, rel=0.2)
    assert result.channel_error.phase_deg == pytest.approx(7.0, rel=0.2)


def test_less_than_the_default_is_advised_only_on_other_directions():
    def advice(azimuths):
        snapshots = gains_of(LAYOUT) * np.array(
            [echo(LAYOUT, 5, 0), *(echo(LAYOUT, 9, a) for a in azimuths)]
        )
        frames = recording(snapshots, [5] + len(azimuths) * [9], frames=2)
        return calibrate(LAYOUT, frames, Reflector(5, 0)).channel_error

    assert advice([-0.6, -0.3, 0.2, 0.5]) == FLOOR
    assert advice([0, 0, 0, 0]) == advice([0.5, 0.5, 0.5, 0.5]) == ChannelError()


def test_targets_that_fit_badly_are_evidence_too():
    patterns = channel_gains(LAYOUT, ChannelError(1.0, 35.0), np.random.default_rng(2), 8)
    others = [pattern * echo(LAYOUT, 9, 0.2 + 0.1 * k) for k, pattern in enumerate(patterns)]
    snapshots = gains_of(LAYOUT) * np.array([echo(LAYOUT, 5, 0), *others])
    result = calibrate(LAYOUT, recording(snapshots, [5] + 8 * [9], frames=1), Reflector(5, 0))
    assert result.channel_error.phase_deg == pytest.approx(35, rel=0.25)
    assert "fit badly even now" in result.warnings[0]


def test_echoes_from_one_direction_prove_no_other_order_of_the_channels():
    layout = load_layout("awr1843")
    second_trip = (echo(layout, 0.86, -0.12) ** 2).T.reshape(3, 4)  # fits if transposed
    snapshots = [gains_of(layout, ChannelError(0.4, 11)) * echo(layout, 0.86, -0.12), second_trip]
    frames = recording(snapshots, [0.86, 1.72], frames=20)
    warnings = calibrate(layout, frames, Reflector(0.86, -0.12)).warnings
    assert not any("order" in warning for warning in warnings)


def test_drift_from_frame_to_frame_counts():
    drifts = channel_gains(LAYOUT, ChannelError(0.0, 6.0), np.random.default_rng(3), 40)
    frames = [next(recording([drift * echo(LAYOUT, 5, 0)], [5])) for drift in drifts]
    error = calibrate(LAYOUT, frames, Reflector(5, 0)).channel_error
    assert error.phase_deg == pytest.approx(6.0, rel=0.15)


def test_a_reflector_on_the_other_side_points_to_conjugation():
    snapshot = gains_of(LAYOUT, ChannelError()) * echo(LAYOUT, 8, 0.35)
    (warning,) = calibrate(LAYOUT, recording([snapshot.conj()], [8]), Reflector(8, 0.35)).warnings
    assert "at -20°, not 20°" in warning
    assert "conjugate" in warning
    assert calibrate(LAYOUT, recording([snapshot], [8]), Reflector(8, 0.35)).warnings == []


def test_a_wrong_order_that_the_reflector_hides_is_named():
    snapshots = [echo(LAYOUT, 9, azimuth)[::-1] for azimuth in [0, *np.linspace(0.1, 0.8, 9)]]
    frames = recording(gains_of(LAYOUT) * snapshots, [9] + 9 * [12])
    (warning,) = calibrate(LAYOUT, frames, Reflector(9, 0)).warnings
    assert "order of the channels" in warning


@pytest.mark.parametrize(
    ("snapshot", "range", "message"),
    [
        (echo(LAYOUT, 5, 0), 7, "no strong, still cell lies within 0.3 m of 5 m"),
        (echo(LAYOUT, 5, 0) + echo(LAYOUT, 5, 0.4), 5, "no lone, steady reflector"),
        (echo(LAYOUT, 5, 0) * (np.arange(8) != 3), 5, "RX 3 .* dead"),
    ],
)
def test_an_unfit_recording_is_refused(snapshot, range, message):
    with pytest.raises(FileError, match=message):
        calibrate(LAYOUT, recording([snapshot], [range]), Reflector(5, 0))


def save_raw(folder, frames, waveform):
    """The recording, and the options that describe it."""
    np.save(folder / "adc.npy", frames)
    keys = ("start_frequency", "slope", "sample_rate", "samples", "loops", "chirp_period")
    lines = [f"{key}: {getattr(waveform, key)}" for key in keys]
    (folder / "waveform.yaml").write_text("\n".join([*lines, f"tx_order: {[*waveform.tx_order]}"]))
    return folder / "adc.npy", ["--waveform", folder / "waveform.yaml"]


def calibrate_and_follow_the_advice(source, original, folder, *options):
    layout = folder / "layout.yaml"
    layout.write_text(original.read_text())
    arguments = [source, "--layout", layout, "-o", folder / "gains.yaml", *options]
    result = CliRunner().invoke(cli, ["calibrate", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    layout.write_text("\n".join([layout.read_text(), *result.output.splitlines()[-2:]]))
    return load_layout(layout)


@pytest.mark.parametrize(
    ("preset", "tx_order"), [("filled_6x8", [0, 1, 2, 3, 4, 5]), ("awr1843", [2, 0])]
)
def test_the_command_calibrates_from_raw_frames(tmp_path, preset, tx_order):
    layout = load_layout(preset)
    waveform = replace(road_waveform(layout), loops=16, tx_order=tuple(tx_order))
    gains, rng = gains_of(layout), np.random.default_rng(4)
    reflector = point_targets([40.0], [math.radians(-15)], [0.0], 55, rng)
    frames = [render_frame(layout, waveform, reflector, gains, rng) for _ in range(2)]
    source, options = save_raw(tmp_path, frames, waveform)
    options += ["--range", 40, "--azimuth-deg", -15]
    calibrated = calibrate_and_follow_the_advice(source, layout_path(preset), tmp_path, *options)
    frame, _ = Recording(tmp_path / "adc.npy", calibrated, waveform)
    cells, _ = RadarFilter(calibrated, waveform).cells_of(frame.data)
    assert_same_gains(calibrated.gains[tx_order], gains[tx_order], 0.1)
    assert abs(cells.doppler_velocity[0]) < 0.1


def corridor_pairs_found(captures, folder, *options):
    """How many of the four pairs go after a calibration, and the points that stay."""
    source = captures / "corridor" / "uncalibrated.npz"
    original = captures / "corridor" / "layout.yaml"
    layout = calibrate_and_follow_the_advice(source, original, folder, *options)
    (frame,) = Recording(source, layout)
    outcome = RadarFilter(layout).process(frame.data)
    assert outcome.warnings == []
    paths = outcome.result.paths
    legs = paths[paths["kind"] == "first_order"]
    reflector = paths[np.abs(paths["range"] - 5.02) < 0.02]
    reflector = reflector[reflector["snr_db"].argmax()]
    assert reflector["kind"] == "direct"
    turn = np.sin(reflector["doa"])
    pairs = {5.25: (0, 23.7), 3.38: (-28.2, 57.3), 6.9: (-28.8, 9.4), 7.83: (-28.2, 9.2)}
    found = 0
    for range, angles in pairs.items():
        here = legs[np.abs(legs["range"] - range) < 0.02]
        off = np.sin([here["dod"], here["doa"]]).T - turn - np.sin(np.radians(angles))
        found += np.abs(off).max(axis=1).min(initial=1) < 0.03
    return found, turn


def test_calibrating_on_the_corridors_reflector_finds_its_four_pairs(captures, tmp_path):
    found, turn = corridor_pairs_found(captures, tmp_path, "--range", 5.02)
    assert found == 4
    assert abs(turn) < 0.01


def test_the_corridor_calibrates_on_its_own_echoes(captures, tmp_path):
    assert corridor_pairs_found(captures, tmp_path)[0] >= 3


def test_the_command_calibrates_on_a_raw_drive(tmp_path):
    waveform = replace(road_waveform(LAYOUT), samples=128, slope=80e12)
    gains, rng = gains_of(LAYOUT, ChannelError(1.5, 40)), np.random.default_rng(5)
    frames = []
    for _ in range(2):  # at 20 m/s, the Doppler of static objects wraps
        azimuths = rng.uniform(-1, 1, 20)
        posts = point_targets(np.linspace(8, 34, 20), azimuths, -20 * np.cos(azimuths), 40, rng)
        frames.append(render_frame(LAYOUT, waveform, posts, gains, rng))
    source, options = save_raw(tmp_path, frames, waveform)
    calibrated = calibrate_and_follow_the_advice(
        source, layout_path("filled_6x8"), tmp_path, *options
    )
    assert_same_gains(calibrated.gains, gains, 0.2)


@pytest.mark.parametrize(
    "options", [["--azimuth-deg", "5"], ["--range", "5", "--mounting-deg", "5"]]
)
def test_an_option_of_the_other_way_is_refused(tmp_path, options):
    arguments = ["cells.npz", "--layout", "filled_6x8", "-o", str(tmp_path / "gains.yaml")]
    result = CliRunner().invoke(cli, ["calibrate", *arguments, *options])
    assert result.exit_code != 0
    assert options[-2] in result.output


def test_a_calibration_is_not_written_under_another_formats_name(tmp_path):
    arguments = ["cells.npz", "--layout", "filled_6x8", "-o", str(tmp_path / "gains.csv")]
    assert "end it in .yaml" in CliRunner().invoke(cli, ["calibrate", *arguments]).output
