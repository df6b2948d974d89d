"""Signs that the samples' words were read with the wrong width or sign."""

from __future__ import annotations

import numpy as np

from ghost_filter.sample_order import WORD_BITS

END = 1 / 32  # of the scale
LEAST_AT_END = 0.005  # of the samples
_UNTESTED = ", so the cells stay untested: "


def bits_warning(cube: np.ndarray, bits: int) -> str | None:
    """A short sample's sign is not extended, so read as a word it jumps from 0 to full scale."""
    parts = cube[len(cube) // 2].view(np.float32)
    low, high = float(parts.min()), float(parts.max())
    if low >= 0 and 2**8 < high < 2**WORD_BITS:
        width = int(high).bit_length()
        inner = parts[(parts > 0) & (parts < 2**width - 1)] / 2**width  # clipped ones tell nothing
        if min(np.sum(inner < END), np.sum(inner > 1 - END)) > LEAST_AT_END * parts.size:
            advice = f"set adc_bits: {width}" if width < WORD_BITS else "read them as signed"
            return f"the samples look like {width}-bit words without their sign{_UNTESTED}{advice}"
    elif 0.99 < high / 2 ** (WORD_BITS - 1) < 1:
        # Samples that wrap round crowd the ends of the scale, and unlike clipped ones they differ.
        sizes = np.abs(parts) / 2 ** (WORD_BITS - 1)
        if np.mean(sizes < 0.5) < 0.01 and np.mean((sizes > 0.9) & (sizes < 0.9999)) > 0.25:
            return f"the samples look like offset binary{_UNTESTED}flip each word's top bit"
        if bits < WORD_BITS and np.mean((sizes > 0.75) & (sizes < 0.99)) > 0.15:
            return f"the samples wrap round at {bits} bits{_UNTESTED}is adc_bits too low?"
    return None
