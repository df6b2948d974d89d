import math
from dataclasses import replace

import numpy as np
import pytest

from ghost_filter import Cells, load_layout
from ghost_filter.calibration.own_echoes import NO_HEADING, calibrate
from ghost_filter.calibration.strong_cells import DopplerAmbiguity
from ghost_filter.errors import ConfigError, FileError
from ghost_filter.layout import ChannelError
from ghost_filter.simulation.cells import channel_gains, complex_normal
from ghost_filter.simulation.raw import road_waveform

LAYOUT = load_layout("filled_6x8")


def journey(layout, speed=15.0, mounting=0.0, width=0.9, frames=6):
    """A board's gains and its frames. Of 30 cells, 8 move and 6 hold a second target."""
    rng = np.random.default_rng(0)
    gains = channel_gains(layout, ChannelError(1.5, 60), rng, 1)[0]

    def frame():
        azimuth, other = rng.uniform(-width, width, (2, 30))
        echo = layout.steering(azimuth, azimuth)
        echo[-6:] += 0.7 * layout.steering(other, other)[-6:]
        echo *= 30 * gains * np.exp(2j * np.pi * rng.random((30, 1, 1)))
        velocity = -speed * np.cos(azimuth + mounting) + rng.normal(0, 0.05, 30)
        velocity[:8] = rng.uniform(-20, 20, 8)
        return Cells(echo + complex_normal(rng, echo.shape), rng.uniform(300, 900, 30), velocity, 1)

    return gains, [frame() for _ in range(frames)]


def turn_and_fit(layout, result, gains):
    """The azimuth at which the calibrated board sees a target straight ahead, and how well."""
    azimuths = np.linspace(-1.2, 1.2, 2401)
    seen = gains / np.outer(result.tx, result.rx)
    match = np.abs(np.tensordot(layout.steering(azimuths, azimuths).conj(), seen)) ** 2
    return math.degrees(azimuths[match.argmax()]), match.max() / seen.size / (abs(seen) ** 2).sum()


@pytest.mark.parametrize(
    ("preset", "mounting"),
    [("filled_6x8", 0), ("sla_6x8", -0.8), ("awr1642", 0), ("awr1843", 1.57), ("mmwcas", 3.14)],
)
def test_a_drive_gives_the_gains_and_which_way_is_ahead(preset, mounting):
    layout = load_layout(preset)
    gains, frames = journey(layout, mounting=mounting)
    result = calibrate(layout, frames, mounting)
    turn, fit = turn_and_fit(layout, result, gains)
    assert result.heading_known
    assert abs(turn) < 0.5
    assert fit > 0.995
    assert result.channel_error.phase_deg <= 5


@pytest.mark.parametrize("preset", ["filled_6x8", "awr1843"])
def test_wrong_doppler_ambiguities_are_settled_by_the_radars_own_speed(preset):
    layout = load_layout(preset)
    waveform = replace(road_waveform(layout), chirp_period=40e-6)
    ambiguity = DopplerAmbiguity.of(layout, waveform)
    gains, frames = journey(layout, speed=20)

    def slowest(cells):
        wraps = -np.rint(cells.doppler_velocity / ambiguity.span)
        return replace(
            cells,
            snapshots=cells.snapshots * ambiguity.ramps(wraps)[:, :, None],
            doppler_velocity=cells.doppler_velocity + wraps * ambiguity.span,
        )

    result = calibrate(layout, map(slowest, frames), waveform=waveform)
    turn, fit = turn_and_fit(layout, result, gains)
    assert result.heading_known
    assert abs(turn) < 0.5
    assert fit > 0.995


def test_a_radar_that_stands_says_that_ahead_is_unknown():
    gains, frames = journey(LAYOUT, speed=0)
    result = calibrate(LAYOUT, frames)
    assert (result.heading_known, result.warnings) == (False, [NO_HEADING])
    assert turn_and_fit(LAYOUT, result, gains)[1] > 0.995


def test_a_mounting_angle_that_was_left_out_is_noticed():
    gains, frames = journey(LAYOUT, mounting=0.3)
    good_board = [replace(cells, snapshots=cells.snapshots / gains) for cells in frames]
    (warning,) = calibrate(LAYOUT, good_board).warnings
    assert "mounting angle" in warning
    assert calibrate(LAYOUT, good_board, 0.3).warnings == []


def test_a_poor_recording_is_refused():
    gains, frames = journey(LAYOUT)
    rng = np.random.default_rng(1)

    def spoilt(change):
        return [replace(cells, snapshots=change(cells.snapshots)) for cells in frames]

    poor = {
        "no frame": [],
        "three directions": journey(LAYOUT, width=0.001)[1],
        "a richer scene": spoilt(lambda z: complex_normal(rng, z.shape)),
        "no gains": spoilt(lambda z: z * channel_gains(LAYOUT, ChannelError(0, 90), rng, 30)),
        r"\[rx\]\[tx\]": spoilt(lambda z: (z / gains).transpose(0, 2, 1).reshape(z.shape)),
    }
    for words, recording in poor.items():
        with pytest.raises(FileError, match=words):
            calibrate(LAYOUT, recording)


def test_an_array_too_small_to_tell_errors_from_angles_is_refused():
    layout = replace(LAYOUT, tx=LAYOUT.tx[:2], rx=LAYOUT.rx[:1])
    with pytest.raises(ConfigError, match="too few antennas"):
        calibrate(layout, journey(layout)[1])
