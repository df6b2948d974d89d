"""The files that describe a waveform."""
