"""The C++ kernels, with the interface of their NumPy reference."""

from __future__ import annotations

import functools
import importlib
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from ghost_filter.kernels.batch import Fits, Grid, Models, Observations, Refinement

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

PORTABLE = "portable"
_MODULE = "ghost_filter.kernels._native"


def instruction_sets() -> list[str]:
    """Those that this processor has, the fastest last. Raises ImportError if nothing was built."""
    return importlib.import_module(_MODULE).instruction_sets()


def compiled_module(instructions: str) -> Any:
    suffix = "" if instructions == PORTABLE else f"_{instructions}"
    return importlib.import_module(_MODULE + suffix)


@functools.cache
def fastest_with(name: str) -> Any:
    """The fastest build, or None if there is none or it is too old to have this kernel."""
    try:
        compiled = compiled_module(instruction_sets()[-1])
    except ImportError:
        return None
    if hasattr(compiled, name):
        return compiled
    warnings.warn(f"{compiled.__file__} is left from an older release: build again", stacklevel=1)
    return None


def with_compiled(reference: Kernel) -> Kernel:
    """Runs the C++ kernel of the same name, where it is built. `__wrapped__` is the reference."""
    name = reference.__name__

    @functools.wraps(reference)
    def fastest(*arguments: Any) -> Any:
        compiled = fastest_with(name)
        return (getattr(compiled, name) if compiled else reference)(*arguments)

    return cast(Kernel, fastest)


class CompiledKernels:
    """Raises ImportError where the C++ was not built, or not from these sources."""

    def __init__(self, instructions: str) -> None:
        native = compiled_module(instructions)
        self.name = f"C++ ({instructions})"
        try:
            self._extend = {True: native.extend_single, False: native.extend_double}
            self._refine = {True: native.refine_single, False: native.refine_double}
            self._keep_cheapest = native.keep_cheapest
        except AttributeError as error:
            raise ImportError(f"{native.__file__} is left from an older release") from error

    def extend(
        self, observed: Observations, models: Models, grid: Grid, pair: bool, least_gain: np.ndarray
    ) -> Models:
        return Models(*self._extend[_is_single(observed)](observed, models, grid, pair, least_gain))

    def refine(self, observed: Observations, models: Models, settings: Refinement) -> Fits:
        fitted = self._refine[_is_single(observed)](observed, models, settings)
        return Fits(models.cell, models.num_pairs, models.order, *fitted)

    def keep_cheapest(
        self, best: Fits, best_costs: np.ndarray, fits: Fits, costs: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        return self._keep_cheapest(best, best_costs, fits, costs, slots)


def _is_single(observed: Observations) -> bool:
    return observed.snapshots.dtype == np.complex64
