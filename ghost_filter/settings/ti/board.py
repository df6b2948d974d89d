"""What a TI .cfg file says of the board: its calibration, and where its antennas are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ghost_filter.board import Table
from ghost_filter.settings.ti.commands import Command, Commands

CHIP_RX = 4  # the lists below hold all of them for each TX, enabled or not
_LARGEST_BIAS = 2.0  # metres
_GAIN_SPAN = 1e3


def board_fields(commands: Commands, tx: Sequence[int], rx: Sequence[int]) -> dict[str, Any]:
    """Those of the `BoardSettings` for the chip's pins `tx` and `rx`."""
    fields: dict[str, Any] = {}
    factors = np.ones((len(tx), len(rx)), complex)  # by which TI's demos multiply the channels
    if line := commands.last("compRangeBiasAndRxChanPhase"):
        fields["range_bias"], *parts = line.numbers() or [0.0]
        if abs(fields["range_bias"]) > _LARGEST_BIAS:
            raise line.error(f"a range bias of {fields['range_bias']:g} is not in metres")
        factors *= _factors(line, _pairs(line, parts), tx, rx)
    if line := commands.last("antPhaseRot"):
        factors *= _factors(line, np.array(line.numbers()), tx, rx)
    if (factors != 1).any():
        fields["gains"] = _table(np.abs(factors).mean() / factors)
    if line := commands.last("antGeometryCfg"):
        fields |= {"geometry": _table(_geometry(line, tx, rx)), "geometry_source": line.source}
    return fields


def _factors(line: Command, values: np.ndarray, tx: Sequence[int], rx: Sequence[int]) -> np.ndarray:
    if (values == 1).all():  # the default, often copied from a chip with fewer TX
        return np.ones(1)
    factors = _of_pins(line, values, tx, rx)
    sizes = np.abs(factors)
    if not 1 / _GAIN_SPAN < sizes.min() <= sizes.max() < _GAIN_SPAN:
        raise line.error("the factor of a channel in use is zero, or far from 1; measure it again")
    return factors


def _geometry(line: Command, tx: Sequence[int], rx: Sequence[int]) -> np.ndarray:
    """The line has each channel's row, counted downwards, and column; then their spacings."""
    numbers = line.numbers()
    if max(map(abs, numbers), default=0) > 1e3:
        raise line.error("rows, columns and their spacings must be under 1000")
    places = _of_pins(line, _pairs(line, numbers[:-2]), tx, rx)
    return np.asarray(numbers[-2] * places.imag - 1j * numbers[-1] * places.real)


def _pairs(line: Command, numbers: list[float]) -> np.ndarray:
    if len(numbers) % 2:
        raise line.error("needs two numbers for each channel; one is missing or too many")
    return np.array(numbers, float).view(complex)


def _of_pins(line: Command, values: np.ndarray, tx: Sequence[int], rx: Sequence[int]) -> np.ndarray:
    if len(values) % CHIP_RX or len(values) <= tx[-1] * CHIP_RX or rx[-1] >= CHIP_RX:
        raise line.error(
            f"has {len(values)} channels, but needs {CHIP_RX} for each of {tx[-1] + 1} TX"
        )
    return values.reshape(-1, CHIP_RX)[np.ix_(tx, rx)]


def _table(values: np.ndarray) -> Table:
    return tuple(map(tuple, values.tolist()))
