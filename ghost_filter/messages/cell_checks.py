"""What cells must meet, whether they come in a message or in a file."""

from __future__ import annotations

from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout


def check_channels(shape: tuple[int, ...], layout: Layout) -> None:
    """Refuse snapshots [tx, rx] that another array took."""
    expected = (layout.num_tx, layout.num_rx)
    if shape != expected:
        cause = "are TX and RX swapped?" if shape == expected[::-1] else "is it the right layout?"
        raise FrameError(
            f"the cells have {shape[0]} TX by {shape[1]} RX, but layout {layout.name} has "
            f"{expected[0]} by {expected[1]}; {cause}"
        )
