"""From raw ADC samples to cells."""

from ghost_filter.frontend.front_end import FrontEnd
from ghost_filter.frontend.waveform import Waveform
from ghost_filter.frontend.waveform_file import load_waveform

__all__ = ["FrontEnd", "Waveform", "load_waveform"]
