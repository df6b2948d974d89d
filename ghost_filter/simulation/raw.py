"""Raw frames, computed from the length of each echo's way between each two antennas."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.frontend import Waveform
from ghost_filter.layout import SPEED_OF_LIGHT, Layout
from ghost_filter.numerics import phasors
from ghost_filter.paths import DIRECT, new_paths, place
from ghost_filter.simulation.echoes import Echoes, distances

NOISE_RMS = 20.0  # ADC counts: far above the rounding, far below full scale
HANN_LOSS = 1.5**2  # of SNR, over both axes
_ECHOES_AT_ONCE = 256
_BLOCK = 16  # samples


def road_waveform(layout: Layout) -> Waveform:
    """A waveform about the layout's carrier that sees 75 m, in bins of 0.29 m."""
    return Waveform(
        start_frequency=layout.carrier_frequency - 255e6,
        slope=40e12,
        sample_rate=20e6,
        samples=256,
        loops=64,
        chirp_period=20e-6,
        tx_order=tuple(range(layout.num_tx)),
    )


def doppler_divided(waveform: Waveform, empty_bands: int = 2) -> Waveform:
    """A TDM waveform's chirps, each sent by all of its TX, in Doppler bands of equal width."""
    bands = waveform.slots + empty_bands
    return replace(
        waveform,
        loops=waveform.loops * waveform.slots,
        tx_order=(),
        tx_doppler_shift=tuple(band / bands for band in range(waveform.slots)),
    )


def point_targets(
    range_: ArrayLike,
    azimuth: ArrayLike,
    velocity: ArrayLike,
    snr_db: ArrayLike,
    rng: np.random.Generator,
) -> Echoes:
    """Targets in the open that move straight towards the radar or away from it.

    Those nearer than 2 m, beyond 65° or under 10 dB are left out.
    """
    columns = np.broadcast_arrays(range_, azimuth, velocity, snr_db)
    truth = new_paths(columns[0].size)
    truth["range"], truth["doa"], truth["doppler_velocity"], truth["snr_db"] = columns
    truth = truth[
        (truth["range"] >= 2) & (abs(truth["doa"]) <= math.radians(65)) & (truth["snr_db"] >= 10)
    ]
    truth["cell"], truth["kind"], truth["dod"] = -1, DIRECT, truth["doa"]
    rank = np.unique(truth["range"], return_inverse=True)[1]
    truth["amplitude"] = np.exp(2j * np.pi * rng.random(len(truth)))[rank]
    place(truth)
    ray = np.column_stack([np.cos(truth["doa"]), np.sin(truth["doa"])])[:, None].repeat(2, axis=1)
    positions, velocities = (
        ray * truth[name][:, None, None] for name in ("range", "doppler_velocity")
    )
    return Echoes(positions, velocities, truth)


def render_frame(
    layout: Layout, waveform: Waveform, echoes: Echoes, gains: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The samples [loop, slot, rx, sample] of a radar whose channels have `gains` [tx, rx].

    The echoes' positions are those in the middle of the frame, and their SNR is the one that is
    left after the front end's windows. Echoes beyond the last range bin are filtered out.
    """
    shape = (waveform.loops, waveform.slots, layout.num_rx, waveform.samples)
    tx, truth = list(waveform.transmitters), echoes.truth
    summed = waveform.loops * len(tx) * layout.num_rx * waveform.samples
    level = NOISE_RMS * np.sqrt(HANN_LOSS * 10 ** (truth["snr_db"] / 10) / summed)
    if layout.gains is not None:
        gains = gains * layout.gains
    heard = np.flatnonzero(truth["range"] < waveform.samples * waveform.range_resolution)

    cube = rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]
    cube *= NOISE_RMS / math.sqrt(2)
    for start in range(0, len(heard), _ECHOES_AT_ONCE):
        some = heard[start : start + _ECHOES_AT_ONCE]
        strength = (level * truth["amplitude"])[some, None, None] * gains
        if echoes.response is not None:
            strength = strength * echoes.response[some]
        length, growth = _ways(layout, waveform, echoes.positions[some], echoes.velocities[some])
        # Gains are stated in our phase convention, which is the conjugate of the samples'.
        _add_beats(cube, waveform, strength[:, tx].conj().transpose(1, 2, 0), length, growth)
    return cube


def _ways(
    layout: Layout, waveform: Waveform, positions: np.ndarray, velocities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each way's length [tx, rx, echo] in the middle loop, and how fast it grows [echo]."""
    growth = ((positions * velocities).sum(-1) / np.linalg.norm(positions, axis=-1)).sum(-1)
    out = distances(layout.tx[list(waveform.transmitters)], positions[:, 0])
    out += growth[:, None] * _centred(waveform.slots, waveform.chirp_period)
    return out.T[:, None] + distances(layout.rx, positions[:, 1]).T, growth


def _add_beats(
    cube: np.ndarray,
    waveform: Waveform,
    strength: np.ndarray,
    length: np.ndarray,
    growth: np.ndarray,
) -> None:
    """At one sample the beat signal is a product of matrices, [loop, echo] by [echo, channel].

    It splits so because a path grows at one rate for all channels during a frame.
    """
    fast_time = _centred(waveform.samples, 1 / waveform.sample_rate)
    waves_a_metre = (waveform.centre_frequency + waveform.slope * fast_time) / SPEED_OF_LIGHT
    travel = _centred(waveform.loops, waveform.slots * waveform.chirp_period)[:, None] * growth
    length, strength = (values.reshape(-1, len(growth)) for values in (length, strength))

    # The frequency rises alike through each block of samples, so its phasors serve them all.
    rise = (waves_a_metre[:_BLOCK] - waves_a_metre[0])[:, None, None]
    loops_rise = _phasors(rise * travel)
    channels_rise = _phasors(rise * length) * strength.astype(np.complex64)
    within_chirp = _phasors((waves_a_metre * fast_time)[:, None, None] * growth)
    codes = _phasors(np.outer(np.arange(waveform.loops), waveform.tx_doppler_shift or ()))
    for first in range(0, waveform.samples, _BLOCK):
        block = cube[..., first : first + _BLOCK]
        count = block.shape[-1]
        over_loops = loops_rise[:count] * _phasors(waves_a_metre[first] * travel)
        over_channels = channels_rise[:count] * _phasors(waves_a_metre[first] * length)
        over_channels *= within_chirp[first : first + _BLOCK]
        beats = over_loops @ over_channels.transpose(0, 2, 1)
        beats = beats.reshape(count, waveform.loops, -1, cube.shape[2])
        if waveform.tx_doppler_shift:
            beats = codes[:, None, :] @ beats
        block += beats.transpose(1, 2, 3, 0)


def _centred(count: int, step: float) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * step


def _phasors(turns: np.ndarray) -> np.ndarray:
    """Whole turns are dropped in double precision, so that single precision does for the rest."""
    return phasors(turns - np.rint(turns))
