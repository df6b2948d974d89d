"""The released path of `ghost_filter.waveform`."""

from ghost_filter.waveform import BOUNDS, SAME_BAND, Waveform

__all__ = ["BOUNDS", "SAME_BAND", "Waveform"]
