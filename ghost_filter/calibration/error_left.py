"""The channel error that a calibration leaves, and the one to state in the layout.

Where it was fitted, any calibration looks nearly perfect. Only targets in other directions can
show that less than the default error is left.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ghost_filter.calibration.lone_cells import LoneCells, as_error
from ghost_filter.calibration.strong_cells import MIN_DIRECTIONS, alike
from ghost_filter.layout import ChannelError

# Half of ordinary errors, for what no recording shows: temperature, ageing, unseen directions.
FLOOR = ChannelError(0.25, 2.5)
MIN_SNR_A_CHANNEL = 100.0  # in weaker cells, noise hides an error as small as the floor
POOR = ChannelError(2.0, 15.0)


class ErrorOnTargets(NamedTuple):
    """The median over lone targets. Those that fit badly count too."""

    error: ChannelError
    targets: int
    proves_less: bool  # they are strong and spread enough to show less than the default


def error_between(ratios: np.ndarray) -> ChannelError:
    """The rms error of one antenna that scatters the channels as in ratios [cell, tx, rx]."""
    ratios = ratios.reshape(len(ratios), -1)
    gain_db = 20 * np.log10(np.maximum(np.abs(ratios), 1e-3 * np.abs(ratios).mean()))
    phase_deg = np.angle(ratios * ratios.sum(axis=1, keepdims=True).conj(), deg=True)
    # A channel carries the errors of two antennas.
    return ChannelError(
        *(math.sqrt(values.var(axis=1).mean() / 2) for values in (gain_db, phase_deg))
    )


def error_on(lone: LoneCells, fitted: bool = False) -> ErrorOnTargets | None:
    """The error of calibrated cells, to which the calibration may have been `fitted`."""
    if not len(lone):
        return None
    weights, same = lone.novelty(), alike(lone.leaving, lone.arriving)
    variances = lone.deviations().typical(weights)
    if fitted:  # the fit took up the error of one direction
        directions = (1 / same.sum(axis=1)).sum()
        variances *= directions / max(directions - 1, 1)
    sizes = len(lone.aperture.tx), len(lone.aperture.rx)
    clear = lone.snr >= MIN_SNR_A_CHANNEL * max(sizes)
    directions = (1 / same[np.ix_(clear, clear)].sum(axis=1)).sum() - fitted
    proves_less = bool(directions >= MIN_DIRECTIONS)
    return ErrorOnTargets(as_error(variances), round(weights.sum()), proves_less)


def safe_error(targets: ErrorOnTargets | None, *others: ChannelError) -> ChannelError:
    """The largest of the measured errors and the least that they can prove, rounded up."""
    errors = [FLOOR if targets and targets.proves_less else ChannelError(), *others]
    errors += [targets.error] if targets else []
    return ChannelError(
        math.ceil(20 * max(error.gain_db for error in errors)) / 20,
        math.ceil(2 * max(error.phase_deg for error in errors)) / 2,
    )


def is_poor(error: ChannelError) -> bool:
    """Whether so much is left that the filter will find few ghosts."""
    return error.gain_db > POOR.gain_db or error.phase_deg > POOR.phase_deg
