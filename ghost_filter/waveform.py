"""The chirps of a frame, and what follows from them."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ghost_filter.board import BoardSettings
from ghost_filter.errors import ConfigError
from ghost_filter.layout import SPEED_OF_LIGHT, Layout
from ghost_filter.limits import MAX_ANTENNAS, MAX_RAW_SAMPLES
from ghost_filter.sample_order import SAMPLE_ORDERS, WORD_BITS

logger = logging.getLogger(__name__)

# Wide enough for any FMCW radar, and narrow enough to catch a number in TI's GHz, MHz/us or us.
BOUNDS = {
    "start_frequency": (1e9, 1e12),
    "slope": (3e11, 1e16),
    "sample_rate": (1e5, 1e10),
    "chirp_period": (1e-6, 0.1),
    "frame_period": (1e-4, 1e3),
    "samples": (16, 2**14),
    "loops": (1, 2**12),
    "adc_bits": (8, WORD_BITS),
    "false_alarm_rate": (1e-12, 1e-2),
}
SAME_BAND = 0.1  # the largest relative difference between two frequencies of one radar
LEAST_SHIFT_BINS = 4  # between two TX: the width of a peak under the Hann window


@dataclass(frozen=True)
class Waveform:
    """A frame of `loops` loops.

    With time division (TDM), a loop has one chirp for every slot of `tx_order`. With Doppler
    division (DDM) it has one chirp, which all TX send: the samples' phase from TX k gains
    `tx_doppler_shift[k]` turns from each chirp to the next.
    """

    start_frequency: float  # at the first sample
    slope: float
    sample_rate: float
    samples: int  # in one chirp
    loops: int
    chirp_period: float  # from one chirp to the next, whichever TX sends it
    tx_order: tuple[int, ...] = ()
    sample_order: str | None = None
    adc_bits: int = WORD_BITS
    false_alarm_rate: float = 1e-6  # of the CFAR, in one range-Doppler bin
    chip_receivers: tuple[int, ...] | None = None  # from a TI .cfg, which numbers the chip's pins
    frame_period: float | None = None  # the clock of frames that have no stamps
    board: BoardSettings = field(default_factory=BoardSettings)
    tx_doppler_shift: tuple[float, ...] | None = None  # in place of `tx_order`
    chip_transmitters: tuple[int, ...] | None = None  # the rising pins that those shifts belong to

    def __post_init__(self) -> None:
        for key, (low, high) in BOUNDS.items():
            if getattr(self, key) is not None and not low <= getattr(self, key) <= high:
                raise ConfigError(f"{key}: {getattr(self, key):g} is outside {low:g} to {high:g}")
        if self.tx_doppler_shift is not None:
            self._check_shifts(np.array(self.tx_doppler_shift, float))
        if not 1 <= self.slots <= MAX_ANTENNAS:
            raise ConfigError(f"tx_order: has {self.slots} slots; the limit is 1 to {MAX_ANTENNAS}")
        if self.sample_order not in (None, *SAMPLE_ORDERS):
            raise ConfigError(f"sample_order: use one of {', '.join(SAMPLE_ORDERS)}")
        if self.sampling_time > self.chirp_period * (1 + 1e-6):
            raise ConfigError(
                f"chirp_period: {self.chirp_period:g} s is shorter than the "
                f"{self.sampling_time:g} s that {self.samples} samples take at this sample_rate"
            )
        if self.bandwidth > self.start_frequency / 2:
            raise ConfigError(
                f"slope: the samples would span {self.bandwidth:g} Hz; check it and the sample_rate"
            )

    def _check_shifts(self, shifts: np.ndarray) -> None:
        if self.tx_order:
            raise ConfigError("tx_doppler_shift: stands in place of tx_order; give only one")
        if not 1 <= len(shifts) <= MAX_ANTENNAS or not (np.abs(shifts) <= 1).all():
            raise ConfigError(
                f"tx_doppler_shift: needs 1 to {MAX_ANTENNAS} entries, each -1 to 1 turns per chirp"
            )
        if len(self.transmitters) != len(shifts):
            raise ConfigError("tx_doppler_shift: needs one entry for each of chip_transmitters")
        gaps = np.diff(np.sort(shifts % 1), append=(shifts % 1).min() + 1) * self.loops
        if len(gaps) > 1 and gaps.min() < LEAST_SHIFT_BINS - 1e-6:
            raise ConfigError(
                f"tx_doppler_shift: two TX lie {gaps.min():.1f} Doppler bins apart, and need "
                f"{LEAST_SHIFT_BINS}; is `loops` the number of chirps?"
            )
        if any(np.abs(np.roll(gaps, step) - gaps).max() < 1 for step in range(1, len(gaps))):
            raise ConfigError(
                "tx_doppler_shift: the shifts repeat round the Doppler axis, so nothing tells "
                "the TX apart; leave a band empty"
            )

    @property
    def slots(self) -> int:
        """The chirps in a loop."""
        return len(self.tx_order) if self.tx_doppler_shift is None else 1

    @property
    def transmitters(self) -> tuple[int, ...]:
        """The TX of each slot, or of each Doppler shift."""
        if self.tx_doppler_shift is None:
            return self.tx_order
        return self.chip_transmitters or tuple(range(len(self.tx_doppler_shift)))

    @property
    def sampling_time(self) -> float:
        return self.samples / self.sample_rate

    @property
    def bandwidth(self) -> float:
        return self.slope * self.sampling_time

    @property
    def centre_frequency(self) -> float:
        """The frequency at which the range FFT measures phase."""
        return self.start_frequency + (self.bandwidth - self.slope / self.sample_rate) / 2

    @property
    def range_resolution(self) -> float:
        return SPEED_OF_LIGHT / (2 * self.bandwidth)

    @property
    def velocity_resolution(self) -> float:
        return 2 * self.unambiguous_velocity / self.loops

    @property
    def unambiguous_velocity(self) -> float:
        """The speed beyond which the Doppler FFT wraps."""
        return SPEED_OF_LIGHT / (4 * self.centre_frequency * self.slots * self.chirp_period)

    def fit(self, layout: Layout) -> tuple[Layout, np.ndarray]:
        """The layout as this waveform drives it, and that layout's index of each of `transmitters`.

        Antennas that stay silent are left out, and the carrier becomes the chirp's centre.
        """
        used, slot_tx = np.unique(self.transmitters, return_inverse=True)
        tx, rx = used.tolist(), list(range(layout.num_rx))
        if self.chip_receivers is not None:
            tx = _on_board(tx, layout.num_tx)
            rx = _on_board(self.chip_receivers, layout.num_rx)
        elif self.tx_doppler_shift and not self.chip_transmitters and len(tx) != layout.num_tx:
            raise ConfigError(
                f"tx_doppler_shift has {len(tx)} entries, but layout {layout.name} has "
                f"{layout.num_tx} TX: give one for each"
            )
        for side, indices, count in (("TX", tx, layout.num_tx), ("RX", rx, layout.num_rx)):
            if not 0 <= indices[0] <= indices[-1] < count:
                raise ConfigError(
                    f"the waveform uses {side} {indices}, but layout {layout.name} has {side} "
                    f"0 to {count - 1}: antennas count from 0; is this the radar's layout?"
                )
        size = math.prod((self.loops, self.slots, len(rx), self.samples))
        if size > MAX_RAW_SAMPLES:
            raise ConfigError(
                f"a raw frame would have {size} samples, past the limit of {MAX_RAW_SAMPLES}"
            )
        driven = replace(
            layout,
            carrier_frequency=self._carrier(layout),
            tx=layout.tx[tx],
            rx=layout.rx[rx],
            gains=None if layout.gains is None else layout.gains[np.ix_(tx, rx)],
        )
        return self.board.apply(driven, layout, tx, rx), slot_tx

    def _carrier(self, layout: Layout) -> float:
        if abs(self.centre_frequency / layout.carrier_frequency - 1) <= SAME_BAND:
            return self.centre_frequency
        logger.warning(
            "the waveform is centred on %.1f GHz but layout %s is for %.1f GHz; "
            "its antennas are taken to be as many wavelengths apart",
            *(self.centre_frequency / 1e9, layout.name, layout.carrier_frequency / 1e9),
        )
        return layout.carrier_frequency


def _on_board(pins: Sequence[int], count: int) -> list[int]:
    """A layout lists either the enabled antennas alone, or all of the chip's."""
    return list(range(count) if len(pins) == count else pins)
