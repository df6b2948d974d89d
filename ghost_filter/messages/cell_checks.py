"""What cells must meet, whether they come in a message or in a file."""

from __future__ import annotations

from ghost_filter.errors import FrameError
from ghost_filter.layout import Layout
from ghost_filter.limits import MAX_CELLS, MAX_SNAPSHOT_VALUES


def check_channels(shape: tuple[int, ...], layout: Layout) -> None:
    """Refuse snapshots [tx, rx] that another array took."""
    expected = (layout.num_tx, layout.num_rx)
    if shape != expected:
        cause = "are TX and RX swapped?" if shape == expected[::-1] else "is it the right layout?"
        raise FrameError(
            f"the cells have {shape[0]} TX by {shape[1]} RX, but layout {layout.name} has "
            f"{expected[0]} by {expected[1]}; {cause}"
        )


def check_cell_count(count: int, layout: Layout) -> None:
    """Refuse a frame that is past the limits."""
    limit = min(MAX_CELLS, MAX_SNAPSHOT_VALUES // (layout.num_tx * layout.num_rx))
    if count > limit:
        raise FrameError(f"the frame has {count} cells, past the limit of {limit}")
