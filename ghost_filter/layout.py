"""Antenna geometry, and what is known of the hardware's errors."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

SPEED_OF_LIGHT = 299_792_458.0


@dataclass(frozen=True)
class ChannelError:
    """The rms gain and phase error of one antenna."""

    gain_db: float = 0.5
    phase_deg: float = 5.0

    @property
    def gain_variance(self) -> float:
        """Variance of the natural logarithm of the amplitude."""
        return (self.gain_db * math.log(10) / 20) ** 2

    @property
    def phase_variance(self) -> float:
        """Variance of the phase, in square radians."""
        return math.radians(self.phase_deg) ** 2


UNKNOWN_ERROR = ChannelError(3.0, 90.0)  # of an array that tells nothing yet


@dataclass(frozen=True, eq=False)
class Layout:
    """A MIMO array. `tx` and `rx` are [antenna, (y, z)] in metres, in channel order."""

    carrier_frequency: float
    tx: np.ndarray
    rx: np.ndarray
    name: str = "custom"
    field_of_view: tuple[float, float] = (-math.pi / 2, math.pi / 2)  # azimuth, right to left
    conjugate: bool = False
    channel_error: ChannelError = ChannelError()
    gains: np.ndarray | None = None  # [tx, rx]: each channel's response, after any conjugation

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.carrier_frequency

    @property
    def num_tx(self) -> int:
        return len(self.tx)

    @property
    def num_rx(self) -> int:
        return len(self.rx)

    @property
    def channels(self) -> int:
        return self.num_tx * self.num_rx

    def steering(
        self, dod: np.ndarray | float, doa: np.ndarray | float, elevation: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The snapshots [..., tx, rx] of far paths of amplitude one."""
        leaving = self._plane_wave(self.tx, dod, elevation)
        arriving = self._plane_wave(self.rx, doa, elevation)
        return leaving[..., :, None] * arriving[..., None, :]

    def correct(self, snapshots: np.ndarray) -> np.ndarray:
        """Snapshots [..., tx, rx] with the hardware's conjugation and channel gains undone."""
        if self.conjugate:
            snapshots = snapshots.conj()
        if self.gains is not None:
            snapshots = snapshots * (1 / self.gains).astype(snapshots.dtype)
        return snapshots

    def _plane_wave(
        self, antennas: np.ndarray, azimuth: np.ndarray | float, elevation: np.ndarray | float
    ) -> np.ndarray:
        left = np.asarray(np.sin(azimuth) * np.cos(elevation))[..., None]
        up = np.asarray(np.sin(elevation))[..., None]
        return np.exp(2j * np.pi / self.wavelength * (antennas[:, 0] * left + antennas[:, 1] * up))
