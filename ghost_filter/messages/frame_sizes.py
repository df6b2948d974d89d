"""Why raw samples may not have the size that their waveform calls for."""

from __future__ import annotations

from collections.abc import Sequence

_AXES = ("loops", "TX slots", "RX", "samples")
_SLOTS = "tx_order (with tx_doppler_shift there is one slot)"
_SETTINGS = ("loops", _SLOTS, "the layout's rx", "samples and sample_order (real or complex)")


def shape_mismatch(found: Sequence[int], wanted: Sequence[int], axes: str = "") -> str:
    """A message about a frame that is not [loop, slot, rx, sample] of the `wanted` shape."""
    if sorted(found) == sorted(wanted):
        cause = "the axes are in another order"
    elif len(found) == len(wanted):
        wrong = [
            key for key, *sizes in zip(_SETTINGS, found, wanted, strict=True) if len({*sizes}) > 1
        ]
        cause = f"check {', '.join(wrong)}"
    else:
        cause = "it has another number of axes"
    return (
        f"a frame has the shape {tuple(found)}, but the waveform and the layout call for "
        f"{tuple(wanted)} ({axes or ', '.join(_AXES)}): {cause}"
    )


def likely_cause(size: int, frame_size: int, shape: Sequence[int]) -> str:
    """Why `size` is no multiple of the `frame_size` of [loop, slot, rx, word]."""
    loops, slots = shape[:2]
    if size == 0:
        return "nothing was recorded"
    if 2 * size % frame_size == 0:
        return (
            "the samples are real, or a frame has half the samples, loops or RX; or it was cut off"
        )
    if slots > 1 and size * slots % frame_size == 0:
        return f"tx_order has {slots} slots and the radar another number; or it was cut off"
    if size * loops % frame_size == 0:
        return f"the radar has another number of loops than {loops}; or it was cut off"
    return "the recording was cut off, or its samples, loops, tx_order or RX are not the waveform's"
