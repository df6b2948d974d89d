"""Windowed two-dimensional FFTs of a stack of planes: C++, and the same with SciPy."""

from __future__ import annotations

import functools
import importlib
import math
from collections.abc import Callable

import numpy as np
import scipy.fft

from ghost_filter.kernels.compiled import PORTABLE, instruction_sets

LEAST_SIDE = 8  # a shorter side leaves most lanes of a vector idle
LARGEST_RADIX = 31  # the C++ takes time in proportion to a length's prime factors
LARGEST_PLANE = 2**21  # the C++ copies a plane twice, which pays only within the cache

Transform = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray, bool], None]


def transform(
    planes: np.ndarray, taper: np.ndarray, spectra: np.ndarray, inverse: bool = False
) -> np.ndarray:
    """Fill `spectra` [plane, column bin, row bin] from `planes` [plane, row, column] times `taper`.

    Returns their summed power. All is in single precision, and neither direction is scaled. Real
    planes give the column bins up to the middle one.
    """
    power = np.empty(spectra.shape[1:], np.float32)
    _fastest(*taper.shape)(planes, taper, spectra, power, inverse)
    return power


def aligned_empty(shape: tuple[int, ...]) -> np.ndarray:
    """Room for spectra that begins on a cache line, where whole vectors are stored faster."""
    size = math.prod(shape)
    room = np.empty(size + 8, np.complex64)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(shape)


def compiled_transform(instructions: str) -> Transform:
    suffix = "" if instructions == PORTABLE else f"_{instructions}"
    return importlib.import_module(f"ghost_filter.kernels._native{suffix}").transform_planes


def scipy_transform(
    planes: np.ndarray, taper: np.ndarray, spectra: np.ndarray, power: np.ndarray, inverse: bool
) -> None:
    if inverse:
        bins = scipy.fft.ifft2(planes * taper, norm="forward", overwrite_x=True)
    else:
        fft = scipy.fft.fft2 if np.iscomplexobj(planes) else scipy.fft.rfft2
        bins = fft(planes * taper, overwrite_x=True)
    spectra[...] = bins[..., : spectra.shape[1]].transpose(0, 2, 1)
    parts = spectra.view(np.float32)
    squares = np.einsum("pcr,pcr->cr", parts, parts)
    np.add(squares[:, ::2], squares[:, 1::2], out=power)


@functools.lru_cache(64)
def _fastest(rows: int, columns: int) -> Transform:
    rest = rows * columns
    for radix in range(2, LARGEST_RADIX + 1):
        while rest % radix == 0:
            rest //= radix
    if rest > 1 or min(rows, columns) < LEAST_SIDE or rows * columns > LARGEST_PLANE:
        return scipy_transform
    try:
        return compiled_transform(instruction_sets()[-1])
    except (ImportError, AttributeError):  # not built, or built from an older release
        return scipy_transform
