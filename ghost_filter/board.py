"""What a radar's own settings file says of its board, beside the chirps."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ghost_filter.errors import ConfigError
from ghost_filter.layout import Layout

Table = tuple[tuple[complex, ...], ...]  # [tx, rx], of the antennas in use

# How far a channel may lie from its stated place: in wavelengths, and as a share of its distance
# from the first channel, since the two may count in wavelengths of other frequencies.
SAME_PLACE = 0.1
SAME_SCALE = 0.05


@dataclass(frozen=True)
class BoardSettings:
    range_bias: float = 0.0  # by which measured ranges are too long
    gains: Table | None = None  # each channel's response, in the samples
    geometry: Table | None = None  # each channel's place y + jz, in wavelengths
    geometry_source: str = field(default="", compare=False)  # the file and line that state it
    image_band: bool = False  # the upper half of the range spectrum holds no echoes

    def apply(self, driven: Layout, whole: Layout, tx: list[int], rx: list[int]) -> Layout:
        """The `driven` layout, which holds the antennas `tx` and `rx` of the `whole` one."""
        if self.geometry is not None:
            places = np.add.outer(whole.tx[tx] @ [1, 1j], whole.rx[rx] @ [1, 1j])
            self._check_geometry(places / whole.wavelength, whole.name)
        if self.gains is None or whole.gains is not None:
            return driven
        gains = np.array(self.gains)
        if gains.shape != (len(tx), len(rx)):
            raise ConfigError("the board's gains are for other antennas than the waveform uses")
        # Snapshots have the opposite phase of the samples, unless the layout turns it back.
        return replace(driven, gains=gains if driven.conjugate else gains.conj())

    def _check_geometry(self, places: np.ndarray, name: str) -> None:
        """The arrays may differ by a shift and by mirroring, as when a board is turned over."""
        stated = np.array(self.geometry)
        stated, places = stated - stated[0, 0], places - places[0, 0]
        if stated.shape == places.shape and any(
            (np.abs(image - stated) <= SAME_PLACE + SAME_SCALE * np.abs(stated)).all()
            for image in (places, -places, places.conj(), -places.conj())
        ):
            return
        tx, rx = (
            ", ".join(f"[{place.real + 0:g}, {place.imag + 0:g}]" for place in side)
            for side in (stated[:, 0], stated[0])
        )
        raise ConfigError(
            f"{self.geometry_source}: states another array than layout {name}. If the line is "
            f"right, write a layout with units: wavelength, tx: [{tx}] and rx: [{rx}]; "
            "else remove it"
        )
