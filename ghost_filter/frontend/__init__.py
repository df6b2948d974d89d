"""From raw ADC samples to cells."""

from ghost_filter.frontend.front_end import FrontEnd
from ghost_filter.settings.waveform_file import load_waveform
from ghost_filter.waveform import Waveform

__all__ = ["FrontEnd", "Waveform", "load_waveform"]
