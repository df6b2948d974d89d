"""Fitted models as rows of paths."""

from __future__ import annotations

import math

import numpy as np

from ghost_filter.detection.aperture import Aperture
from ghost_filter.detection.elevation import ElevationFinder
from ghost_filter.detection.prepared import PreparedCells
from ghost_filter.kernels.batch import Fits
from ghost_filter.layout import Layout
from ghost_filter.numerics import clamp
from ghost_filter.paths import CAUSES, DIRECT, FIRST_ORDER, KINDS, PAIR, UNTESTED, new_paths, place

_KIND_NAMES = np.array(KINDS)
SNR_BOUNDS = (1e-10, 1e20)  # keep decibels finite


class PathBuilder:
    def __init__(self, layout: Layout, aperture: Aperture) -> None:
        self._aperture = aperture
        self._elevation = ElevationFinder(layout, aperture)

    def build(
        self, frame: PreparedCells, fits: Fits, tested: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """The rows of `fits`, whose `cell` counts in `frame`. `tested` and `noise` go by model."""
        aperture = self._aperture
        model, path = fits.is_used.nonzero()
        is_leg = path < 2 * fits.num_pairs[model]
        cell = fits.cell[model]
        leaving, arriving = fits.sines[model, path], fits.sines[model, path ^ is_leg]
        amplitude = fits.amplitudes[model, path]
        up = self._elevation.sines(frame.snapshots, frame.wavefront_radius, fits, noise)
        up = up[model, path]

        paths = new_paths(len(cell))
        kind = np.where(is_leg, KINDS.index(FIRST_ORDER), KINDS.index(DIRECT))
        paths["kind"] = _KIND_NAMES.take(np.where(tested[model], kind, KINDS.index(UNTESTED)))
        paths["cell"], paths["cause"] = cell, (is_leg & tested[model]) * CAUSES.index(PAIR)
        paths["ghost_probability"] = np.where(tested[model], is_leg, np.nan)
        paths["range"] = frame.range[cell]
        paths["doppler_velocity"] = frame.velocity[cell]
        paths["elevation"] = np.arcsin(up)
        level = np.sqrt(np.maximum(1 - up**2, 1e-12))
        dod, doa = aperture.fold(leaving), aperture.fold(arriving)
        paths["dod"] = np.arcsin(clamp(dod / level, -1, 1))
        paths["doa"] = np.arcsin(clamp(doa / level, -1, 1))
        place(paths)

        # Move the phase from the aperture's origin to the layout's, and across any grating period.
        turns = (leaving - dod) * aperture.tx[0] + (arriving - doa) * aperture.rx[0]
        turns -= aperture.origin * (dod + doa) + self._elevation.row_height * up
        paths["amplitude"] = amplitude * np.exp(2j * np.pi * turns) / math.sqrt(aperture.channels)
        paths["snr_db"] = 10 * np.log10(clamp(np.abs(amplitude) ** 2 / noise[model], *SNR_BOUNDS))
        return paths
