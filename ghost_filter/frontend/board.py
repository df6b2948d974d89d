"""What a radar's own settings file says of its board, beside the chirps."""

from __future__ import annotations

from dataclasses import dataclass

from ghost_filter.layout import Layout


@dataclass(frozen=True)
class BoardSettings:
    range_bias: float = 0.0  # by which measured ranges are too long

    def apply(self, driven: Layout, whole: Layout, tx: list[int], rx: list[int]) -> Layout:
        """The `driven` layout, which holds the antennas `tx` and `rx` of the `whole` one."""
        return driven
