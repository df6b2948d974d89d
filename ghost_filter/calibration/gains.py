"""What either way of calibrating finds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.calibration.error_left import ErrorOnTargets, error_between
from ghost_filter.errors import FileError
from ghost_filter.layout import ChannelError

DEAD_ANTENNA_DB = -20.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """The antennas' complex responses, and the errors measured with and without them."""

    tx: np.ndarray
    rx: np.ndarray
    frames: int
    on_targets: ErrorOnTargets | None  # other than a reflector
    channel_error: ChannelError  # what to state in the layout file
    warnings: list[str]

    @property
    def before(self) -> ChannelError:
        """The error without the calibration."""
        return error_between(np.outer(self.tx, self.rx)[None])


def normalised(responses: np.ndarray, side: str) -> np.ndarray:
    """Gains with a mean of 0 dB, so that SNRs stay as they were, and phases from the first."""
    levels = np.abs(responses)
    if levels.min() <= 10 ** (DEAD_ANTENNA_DB / 20) * np.median(levels):
        raise FileError(
            f"{side} {levels.argmin()} (counted from 0) is over {-DEAD_ANTENNA_DB:g} dB weaker "
            "than the others: it is dead or switched off"
        )
    return responses * np.exp(-np.log(levels).mean() - 1j * np.angle(responses[0]))
