"""The channel error that a calibration leaves.

On the reflector itself, any calibration looks nearly perfect: it was fitted there. So the error
is also measured on targets that took no part in the fit, and never stated below a floor.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import minimize_scalar

from ghost_filter.calibration.strong_cells import StrongCells, beam, separate, sine_grid
from ghost_filter.calibration.wavefront import wavefront
from ghost_filter.detection.aperture import Aperture
from ghost_filter.layout import ChannelError, Layout

# Half of ordinary errors, for what no recording shows: temperature, ageing, unseen directions.
FLOOR = ChannelError(0.25, 2.5)
LONE_PURITY = 0.95
MIN_FIT = 0.6  # a cell that fits worse than this holds several paths
MIN_CHANNEL_SNR = 100.0  # in weaker cells, noise would pass for channel error


def error_between(ratios: np.ndarray) -> ChannelError:
    """The rms error of one antenna that scatters the channels as in ratios [cell, tx, rx]."""
    ratios = ratios.reshape(len(ratios), -1)
    gain_db = 20 * np.log10(np.maximum(np.abs(ratios), 1e-3 * np.abs(ratios).mean()))
    phase_deg = np.angle(ratios * ratios.sum(axis=1, keepdims=True).conj(), deg=True)
    # A channel carries the errors of two antennas.
    return ChannelError(
        *(math.sqrt(values.var(axis=1).mean() / 2) for values in (gain_db, phase_deg))
    )


def errors_elsewhere(
    layout: Layout, cells: StrongCells, reflector_azimuth: float
) -> tuple[ChannelError | None, int]:
    """The error on the lone targets a beamwidth or more from the reflector, and their number."""
    aperture = Aperture(layout)
    snapshots = aperture.select(layout.correct(cells.snapshots.astype(complex)))
    leaving, arriving, purity = separate(snapshots)
    sines = sine_grid(aperture.tx, aperture.rx)
    fit = beam(leaving, aperture.tx, sines) * beam(arriving, aperture.rx, sines)
    found = sines[fit.argmax(axis=1)]
    usable = (
        (purity >= LONE_PURITY)
        & (fit.max(axis=1) >= MIN_FIT)
        & (np.abs(found - math.sin(reflector_azimuth)) >= aperture.beamwidth)
        & ((np.abs(snapshots) ** 2).mean(axis=(1, 2)) >= MIN_CHANNEL_SNR * cells.noise_power)
    )
    errors = [
        _error_of_target(
            layout, snapshots[cell], cells.range[cell], found[cell], sines[1] - sines[0]
        )
        for cell in np.flatnonzero(usable)
    ]
    if not errors:
        return None, 0
    # The median, as a few cells that look lone hold a target and its own ghosts.
    gain_db, phase_deg = np.median([(error.gain_db, error.phase_deg) for error in errors], axis=0)
    return ChannelError(float(gain_db), float(phase_deg)), len(errors)


def safe_error(*measured: ChannelError | None) -> ChannelError:
    """The largest of the measured errors and the floor, rounded up."""
    errors = [FLOOR, *filter(None, measured)]
    return ChannelError(
        math.ceil(20 * max(error.gain_db for error in errors)) / 20,
        math.ceil(2 * max(error.phase_deg for error in errors)) / 2,
    )


def _error_of_target(
    layout: Layout, snapshot: np.ndarray, range: float, sine: float, step: float
) -> ChannelError:
    aperture = Aperture(layout)

    def ratios(sine: float) -> np.ndarray:
        return snapshot / aperture.select(wavefront(layout, [range], math.asin(sine)))

    best = minimize_scalar(
        lambda sine: -abs(ratios(sine).sum()),
        bounds=(max(sine - 2 * step, -1), min(sine + 2 * step, 1)),
        method="bounded",
    )
    error = error_between(ratios(best.x))
    # Fitting the amplitude hides one antenna's error on each side, and the angle one more phase.
    antennas = sum(snapshot.shape)
    return ChannelError(
        error.gain_db * math.sqrt(antennas / max(antennas - 2, 1)),
        error.phase_deg * math.sqrt(antennas / max(antennas - 3, 1)),
    )
