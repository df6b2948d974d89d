"""Raw frames from the messages of TI radar drivers, as rclpy or rosbags presents them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ghost_filter.errors import FrameError
from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.messages.frame_sizes import likely_cause, shape_mismatch
from ghost_filter.sample_order import is_real, to_samples

RAW_MESSAGE_TYPES = (
    "xwr_msgs/msg/IQ",
    "raw_radar_msgs/msg/ADCDataCube",
    "radar_msgs/msg/ADCDataCube",  # the same driver's older name for it
)


def read_raw_message(message: Any, raw_format: RawFormat) -> RawFrame:
    """The samples, and whether the driver calls it complete.

    Each driver has one order of its own, so the waveform's says only whether samples are real.
    """
    if hasattr(message, "iq"):
        return RawFrame(_from_iq(message.iq, raw_format), bool(message.complete))
    return RawFrame(_from_data_cube(message, raw_format))


def _from_iq(array: Any, raw_format: RawFormat) -> np.ndarray:
    """Words [loop, slot, rx, word], in the order Q0 Q1 I0 I1 unless they are real."""
    waveform, (*channels, samples) = raw_format.waveform, raw_format.shape
    words, sizes = _words(array.data, array.layout), _sizes(array.layout)
    if len(sizes) == 3 and waveform.slots == 1:
        sizes = (sizes[0], 1, *sizes[1:])
    if waveform.sample_order is None:
        real = sizes[-1:] == (samples,)
    else:
        real = is_real(waveform.sample_order)
    wanted = (*channels, samples if real else 2 * samples)
    if len(sizes) == len(wanted) and sizes != wanted:
        raise FrameError(shape_mismatch(sizes, wanted, "loops, TX slots, RX, int16 words"))
    _check_count(words, wanted)
    return to_samples(words, "real" if real else "qqii", raw_format.shape, waveform.adc_bits)


def _from_data_cube(message: Any, raw_format: RawFormat) -> np.ndarray:
    """Real and imaginary parts, each [rx, sample, chirp]."""
    loops, slots, num_rx, samples = shape = raw_format.shape
    real, imag = (_words(data, message.layout) for data in (message.real_data, message.imag_data))
    sizes, wanted = _sizes(message.layout), (num_rx, samples, loops * slots)
    if sizes and sizes != wanted:
        raise FrameError(
            f"a frame has the shape {sizes}, but the waveform and the layout call for {wanted} "
            "(RX, samples, loops times TX slots): is this the .cfg file that the driver runs?"
        )

    def samples_of(words: np.ndarray) -> np.ndarray:
        _check_count(words, shape)
        chirps = np.ascontiguousarray(words.reshape(-1, loops * slots).T)
        return to_samples(chirps, "real", shape, raw_format.waveform.adc_bits)

    if is_real(raw_format.waveform.sample_order) or (real.size and not imag.any()):
        return samples_of(real)
    cube = samples_of(real).astype(np.complex64)
    cube.imag = samples_of(imag)
    return cube


def _sizes(layout: Any) -> tuple[int, ...]:
    """The drivers disagree on what a stride is, so only the sizes are used."""
    return tuple(int(dimension.size) for dimension in layout.dim[:8])


def _words(data: Any, layout: Any) -> np.ndarray:
    return np.asarray(data, np.int16)[layout.data_offset :]


def _check_count(words: np.ndarray, shape: tuple[int, ...]) -> None:
    wanted = math.prod(shape)
    if words.size == 0:
        raise FrameError("the raw message is empty: its driver got no frame from the radar")
    if words.size != wanted:
        raise FrameError(
            f"the raw message has {words.size} int16 words, but one frame of the waveform takes "
            f"{wanted}: {likely_cause(2 * words.size, 2 * wanted, shape)}"
        )
