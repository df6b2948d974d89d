"""Parameters with descriptions and ranges, which take a number however it was written."""

from __future__ import annotations

import contextlib
import difflib
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from ghost_filter.errors import ConfigError, GhostFilterError
from ghost_filter.settings.layout_file import PRESETS

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Setting:
    """One parameter. Its default gives its type. Only a `live` one can change while running."""

    name: str
    default: bool | int | float | str
    description: str
    limits: tuple[float, float] | None = None
    choices: Sequence[str] = ()
    live: bool = False
    file: bool = False  # it may name a file beside the parameter file
    numbers: bool = False  # text such as 1,2,3, which may come as a list too

    def descriptor(self) -> ParameterDescriptor:
        # ROS would refuse 1 for a double, and its YAML tools send 1e-3 as text.
        descriptor = ParameterDescriptor(
            description=self.description,
            additional_constraints=" | ".join(self.choices),
            read_only=not self.live,
            dynamic_typing=isinstance(self.default, float) or self.numbers,
        )
        if self.limits and isinstance(self.default, float):
            low, high = map(float, self.limits)
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        elif self.limits:
            low, high = self.limits
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
        return descriptor

    def checked(self, value: Any) -> Any:
        """The value in this setting's type. Raises ConfigError if it is not allowed."""
        kind: Any = type(self.default)
        if kind is float and type(value) in (int, str):
            with contextlib.suppress(ValueError):
                value = float(value)
        if self.numbers and isinstance(value, Sequence) and not isinstance(value, str):
            value = ",".join(map(str, value))
        if type(value) is not kind:
            allowed = _TYPE_NAMES[kind]
        elif self.limits and not self.limits[0] <= value <= self.limits[1]:
            allowed = "from {:g} to {:g}".format(*self.limits)
        elif self.choices and value not in self.choices:
            allowed = "one of " + ", ".join(self.choices)
        else:
            return value
        raise ConfigError(f"parameter {self.name} must be {allowed}, not {value!r}")


def declare(node: Node, settings: Sequence[Setting]) -> dict[str, Any]:
    """Declare the settings, and return their values by name."""
    values = {}
    for setting in settings:
        try:
            parameter = node.declare_parameter(setting.name, setting.default, setting.descriptor())
        except ParameterException as error:
            raise ConfigError(f"parameter {setting.name}: {error}") from None
        values[setting.name] = setting.checked(parameter.value)
        if setting.file:
            values[setting.name] = _located(parameter.value)
    # ROS ignores a misspelt name. Unlike ones may be meant for other nodes, under /**.
    for name in given(node).keys() - values.keys():
        for meant in difflib.get_close_matches(name, values, n=1, cutoff=0.8):
            node.get_logger().warning(f"there is no parameter {name}; did you mean {meant}?")
    return values


def given(node: Node) -> dict[str, Any]:
    """The parameters that the node was started with, declared or not."""
    return {name: one.value for name, one in node._parameter_overrides.items()}


def _located(name: str) -> str:
    """A file that is not in the working directory is looked for beside the parameter files."""
    if not name or name in PRESETS:
        return name
    files = [file for flag, file in pairwise(sys.argv) if flag == "--params-file"]
    # Launch hands on a copy of a file with substitutions, so it says where the original is.
    files += filter(None, [os.environ.get("GHOST_FILTER_PARAMS_FILE")])
    places = [Path(name), *(Path(file).parent / name for file in reversed(files))]
    return next(filter(os.path.exists, map(str, places)), name)


def on_change(
    node: Node, settings: Sequence[Setting], apply: Callable[[dict[str, Any]], None]
) -> None:
    """Call `apply` with the live settings that someone sets. It may refuse them by raising."""
    live = {setting.name: setting for setting in settings if setting.live}

    def changed(parameters: list[Any]) -> SetParametersResult:
        try:
            values = {p.name: live[p.name].checked(p.value) for p in parameters if p.name in live}
            if values:
                apply(values)
        except GhostFilterError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(changed)
