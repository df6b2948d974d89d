"""Raw frames, computed from the length of each echo's way between each two antennas."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ghost_filter.frontend import Waveform
from ghost_filter.layout import SPEED_OF_LIGHT, Layout
from ghost_filter.numerics import phasors
from ghost_filter.simulation.road import Road, scatterers
from ghost_filter.simulation.tracing import Echoes, distances, trace

NOISE_RMS = 20.0  # ADC counts: far above the rounding, far below full scale
HANN_LOSS = 1.5**2  # of SNR, over both axes
_ECHOES_AT_ONCE = 64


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


def point_targets(
    range_: ArrayLike,
    azimuth: ArrayLike,
    velocity: ArrayLike,
    snr_db: ArrayLike,
    rng: np.random.Generator,
) -> Echoes:
    """Targets in the open that move straight towards the radar or away from it."""
    place, motion = (
        np.multiply(size, np.exp(1j * np.asarray(azimuth))) for size in (range_, velocity)
    )
    targets = scatterers(place.real, place.imag, np.asarray(snr_db), motion.real, motion.imag)
    return trace(Road(targets), rng)


def render_frame(
    layout: Layout, waveform: Waveform, echoes: Echoes, gains: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The samples [loop, slot, rx, sample] of a radar whose channels have `gains` [tx, rx].

    The echoes' positions are those in the middle of the frame, and their SNR is the one that is
    left after the front end's windows. Echoes beyond the last range bin are filtered out.
    """
    shape = (waveform.loops, waveform.slots, layout.num_rx, waveform.samples)
    truth = echoes.truth
    level = np.sqrt(HANN_LOSS * 10 ** (truth["snr_db"] / 10) / math.prod(shape))
    amplitudes = (NOISE_RMS * level * truth["amplitude"].conj()).astype(np.complex64)
    heard = np.flatnonzero(truth["range"] < waveform.samples * waveform.range_resolution)

    total = np.zeros((waveform.samples, waveform.loops, math.prod(shape[1:3])), np.complex64)
    for start in range(0, len(heard), _ECHOES_AT_ONCE):
        some = heard[start : start + _ECHOES_AT_ONCE]
        over_loops, over_channels = _beats(
            layout, waveform, echoes.positions[some], echoes.velocities[some]
        )
        total += (over_loops * amplitudes[some]) @ over_channels

    if layout.gains is not None:
        gains = gains * layout.gains
    cube = rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]
    cube *= NOISE_RMS / math.sqrt(2)
    # Gains are stated in our phase convention, which is the conjugate of the samples'.
    response = gains[list(waveform.tx_order), :, None].conj().astype(np.complex64)
    cube += total.transpose(1, 2, 0).reshape(shape) * response
    return cube


def _beats(
    layout: Layout, waveform: Waveform, positions: np.ndarray, velocities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The beat signal as two factors, [sample, loop, echo] and [sample, echo, channel].

    It splits so because a path grows at one rate for all channels during a frame.
    """

    def centred(count: int, step: float) -> np.ndarray:
        return (np.arange(count) - (count - 1) / 2) * step

    growth = ((positions * velocities).sum(-1) / np.linalg.norm(positions, axis=-1)).sum(-1)
    out = distances(layout.tx[list(waveform.tx_order)], positions[:, 0])
    out += growth[:, None] * centred(waveform.slots, waveform.chirp_period)
    back = distances(layout.rx, positions[:, 1])
    length = (out[:, :, None] + back[:, None, :]).reshape(len(positions), -1)

    fast_time = centred(waveform.samples, 1 / waveform.sample_rate)[:, None, None]
    slow_time = centred(waveform.loops, waveform.slots * waveform.chirp_period)[:, None]
    waves_a_metre = (waveform.centre_frequency + waveform.slope * fast_time) / SPEED_OF_LIGHT
    return _phasors(waves_a_metre * (slow_time + fast_time) * growth), _phasors(
        waves_a_metre * length
    )


def _phasors(turns: np.ndarray) -> np.ndarray:
    """Whole turns are dropped in double precision, so that single precision does for the rest."""
    return phasors(turns - np.rint(turns))
