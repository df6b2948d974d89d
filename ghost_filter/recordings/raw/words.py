"""A capture card's bytes as samples, read from any place."""

from __future__ import annotations

import numpy as np

from ghost_filter.errors import ConfigError
from ghost_filter.frontend.raw_frame import RawFormat
from ghost_filter.sample_order import SAMPLE_ORDERS, to_samples, words_per_sample

WORD_BYTES = 2
_ACROSS_RECEIVERS = ("iiiiqqqq", "qqqqiiii", "real_interleaved")
_CHIP_LANES = {"iq": (1,), "qi": (1,), "iiqq": (2,), "qqii": (2,), "real": (1, 2, 4)}
_BURST = 5.0  # times the median sample


class Words:
    """The stream is rows of one chirp's length. A row has a lane for each RX, or is of one RX."""

    def __init__(self, raw_format: RawFormat, place: object) -> None:
        waveform = raw_format.waveform
        if waveform.sample_order is None:
            raise ConfigError(
                f"{place}: holds int16 words, so the waveform must state their sample_order "
                f"({', '.join(SAMPLE_ORDERS)}): adcbufCfg does in a .cfg file, and "
                "ar1.LVDSLaneConfig in a script"
            )
        self.order, self.bits = waveform.sample_order, waveform.adc_bits
        self.shape = self.loops, slots, num_rx, self.length = raw_format.shape
        self.lanes = num_rx if self.order in _ACROSS_RECEIVERS else 1
        self.chip_lanes = _CHIP_LANES.get(self.order, (num_rx,))  # of LVDS, that give this order
        self.channels = slots * num_rx // self.lanes  # rows in a loop
        self.step_bytes = WORD_BYTES * words_per_sample(self.order) * self.lanes  # one instant's
        self.group_bytes = self.step_bytes * (2 if self.order in ("iiqq", "qqii") else 1)
        self.row_bytes = self.step_bytes * self.length
        self.loop_bytes = self.row_bytes * self.channels
        self.frame_bytes = self.loop_bytes * self.loops

    def cube(self, data: bytes) -> np.ndarray:
        return to_samples(np.frombuffer(data, "<i2"), self.order, self.shape, self.bits)

    def series(self, data: bytes) -> np.ndarray:
        """[lane, time], for a search."""
        size = len(data) - len(data) % self.group_bytes
        words = np.frombuffer(data, "<i2", size // WORD_BYTES)
        shape = (self.lanes, size // self.step_bytes)
        if not size:
            return np.zeros(shape, "f4")
        return without_bursts(to_samples(words, self.order, shape, self.bits))

    def rows(self, data: bytes, skip: int = 0) -> np.ndarray:
        """[row, lane, sample], from the sample `skip` on."""
        series = self.series(data)[:, skip:]
        count = series.shape[1] // self.length
        whole = series[:, : count * self.length]
        return whole.reshape(self.lanes, count, self.length).swapaxes(0, 1)

    def rows_of(self, cube: np.ndarray) -> np.ndarray:
        """[loop, row, lane, sample]"""
        return cube.reshape(self.loops, self.channels, self.lanes, self.length)


def without_bursts(samples: np.ndarray) -> np.ndarray:
    """Another radar's bursts would drown what a search looks for."""
    sizes = np.abs(samples)
    some = sizes.flat[::61]
    some = some[some > 0]  # a lane may be empty
    return samples * (sizes <= _BURST * (np.median(some) + 1)) if len(some) else samples
