"""Windowed two-dimensional FFTs of a stack of planes: C++, and the same with SciPy."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from ghost_filter.kernels.compiled import fastest_with

LEAST_SIDE = 8  # a shorter side leaves most lanes of a vector idle
LARGEST_RADIX = 31  # the C++ takes time in proportion to a length's prime factors
LARGEST_PLANE = 2**21  # the C++ copies a plane twice, which pays only within the cache
ZERO_BLOCK = 8


class Transformed(NamedTuple):
    power: np.ndarray  # [column bin, row bin], summed over the planes
    met_zeros: bool  # whether a row, cut into blocks of ZERO_BLOCK, has a block of zeros


def transform(
    planes: np.ndarray, taper: np.ndarray, spectra: np.ndarray, inverse: bool = False
) -> Transformed:
    """Fill `spectra` [plane, column bin, row bin] from `planes` [plane, row, column] times `taper`.

    All is in single precision, and neither direction is scaled. Real planes give the column bins
    up to the middle one.
    """
    power = np.empty(spectra.shape[1:], np.float32)
    kernels = _fastest() if _suits_lanes(*taper.shape) else NumpySpectrum
    return Transformed(power, kernels.transform_planes(planes, taper, spectra, power, inverse))


def mix_bins(spectra: np.ndarray, bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[place, mix, plane], from `weights` [place, mix, k] of the planes' flat `bins` [place, k]."""
    return _fastest().mix_bins(spectra.reshape(len(spectra), -1), bins, weights)


def aligned_empty(shape: tuple[int, ...]) -> np.ndarray:
    """Room for spectra that begins on a cache line, where whole vectors are stored faster."""
    size = math.prod(shape)
    room = np.empty(size + 8, np.complex64)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(shape)


class NumpySpectrum:
    """The reference for the C++."""

    @staticmethod
    def transform_planes(
        planes: np.ndarray, taper: np.ndarray, spectra: np.ndarray, power: np.ndarray, inverse: bool
    ) -> bool:
        if inverse:
            bins = scipy.fft.ifft2(planes * taper, norm="forward", overwrite_x=True)
        else:
            fft = scipy.fft.fft2 if np.iscomplexobj(planes) else scipy.fft.rfft2
            bins = fft(planes * taper, overwrite_x=True)
        spectra[...] = bins[..., : spectra.shape[1]].transpose(0, 2, 1)
        parts = spectra.view(np.float32)
        squares = np.einsum("pcr,pcr->cr", parts, parts)
        np.add(squares[:, ::2], squares[:, 1::2], out=power)
        blocks = planes[..., : planes.shape[2] // ZERO_BLOCK * ZERO_BLOCK]
        blocks = blocks.reshape(*planes.shape[:2], -1, ZERO_BLOCK)
        return not blocks[blocks[..., 0] == 0].any(axis=1).all()

    @staticmethod
    def mix_bins(spectra: np.ndarray, bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return weights @ spectra.take(bins, axis=1).transpose(1, 2, 0)


def _fastest() -> Any:
    return fastest_with("mix_bins") or NumpySpectrum


@functools.lru_cache(64)
def _suits_lanes(rows: int, columns: int) -> bool:
    rest = rows * columns
    for radix in range(2, LARGEST_RADIX + 1):
        while rest % radix == 0:
            rest //= radix
    return rest == 1 and min(rows, columns) >= LEAST_SIDE and rows * columns <= LARGEST_PLANE
