"""The errors that bad input raises. Each message names the cause."""


class GhostFilterError(ValueError):
    """Base of all our errors."""


class ConfigError(GhostFilterError):
    """A layout, waveform, calibration or setting cannot be used."""


class FrameError(GhostFilterError):
    """One frame or message is malformed; the next may be fine."""


class FileError(GhostFilterError):
    """A recording cannot be read, or an output cannot be written."""
