"""Grid scans and angle refinement over a batch of cells: C++, and the same in NumPy."""

from __future__ import annotations

import warnings

from ghost_filter.errors import ConfigError
from ghost_filter.kernels.compiled import PORTABLE, CompiledKernels, instruction_sets
from ghost_filter.kernels.reference import NumpyKernels

Kernels = CompiledKernels | NumpyKernels
CHOICES = ("auto", "native", "avx512", "avx2", PORTABLE, "numpy")


def load_kernels(choice: str = "auto") -> Kernels:
    """`native` is the fastest C++ for this processor, and `portable` the C++ for any processor."""
    if choice not in CHOICES:
        raise ConfigError(f"kernels must be one of {', '.join(CHOICES)}, not {choice!r}")
    if choice == "numpy":
        return NumpyKernels()
    try:
        available = instruction_sets()
        name = available[-1] if choice in ("auto", "native") else choice
        if name not in available:
            raise ConfigError(f"this processor cannot run the {name} kernels")
        return CompiledKernels(name)
    except ImportError as error:
        problem = f"the C++ kernels are not built ({error}); install a C++ compiler and reinstall"
        if choice != "auto":
            raise ConfigError(problem) from error
        warnings.warn(f"{problem}. The much slower NumPy kernels serve meanwhile.", stacklevel=2)
        return NumpyKernels()
