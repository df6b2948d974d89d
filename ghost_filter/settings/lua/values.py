"""Lua's values and operators, for values that a script states itself.

Numbers are floats and tables are dicts. All that would come from outside is `Unknown`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ghost_filter.settings.lua.syntax import Node

Scopes = tuple[dict[Any, Any], ...]  # the innermost first, the globals last
LOST = object()  # the key, in a table that unseen code may have changed, of the cause


@dataclass(frozen=True)
class Unknown:
    origin: str  # the variable or function that it stems from
    unfollowed: bool = False  # the script states it, in a way that is not followed
    loaded: bool = False  # by another script, so if it is a function it may set any global


@dataclass(frozen=True, eq=False)
class Function:
    names: list[str]
    body: list[Node]
    scopes: Scopes


_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "^": math.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "math.floor": math.floor,
    "math.ceil": math.ceil,
    "math.abs": abs,
    "math.pow": math.pow,
    "math.min": min,
    "math.max": max,
    "math.sqrt": math.sqrt,
    "tonumber": float,
}


def is_true(value: Any) -> bool:
    return value is not None and value is not False


def is_key(value: Any) -> bool:
    return isinstance(value, float | str)


def binary(sign: str, left: Any, right: Any) -> Any:
    if sign in ("==", "~=") and not isinstance(left, Unknown) and not isinstance(right, Unknown):
        equal = left is right or (is_key(left) and is_key(right) and left == right)
        return equal == (sign == "==")
    if sign[0] in "<>" and isinstance(left, str):  # texts are not ordered as their numbers
        return Unknown(f"the operator {sign}")
    return _computed(_OPERATORS.get(sign), [left, right], f"the operator {sign}")


def unary(sign: str, value: Any) -> Any:
    if sign == "not" and not isinstance(value, Unknown):
        return not is_true(value)
    if sign == "#" and isinstance(value, dict):
        return _open_end(value) or float(len(sequence(value)))
    return _computed(operator.neg if sign == "-" else None, [value], f"the operator {sign}")


def builtin(name: str, arguments: list[Any]) -> Any:
    """What a function of Lua's library gives, or None if it is not one that is followed."""
    table = arguments[0] if arguments else None
    if name == "table.getn":
        return unary("#", table)
    if name in ("unpack", "table.unpack") and isinstance(table, dict) and len(arguments) == 1:
        return table.get(LOST) or sequence(table)
    if name in ("ipairs", "pairs") and isinstance(table, dict) and not _open_end(table):
        ordered = {float(place): item for place, item in enumerate(sequence(table), 1)}
        rest = {key: item for key, item in table.items() if item is not None and name == "pairs"}
        return ordered | rest
    if name in _ARITHMETIC:
        return _computed(_ARITHMETIC[name], arguments, name)
    return None


def _open_end(table: dict[Any, Any]) -> Unknown | None:
    """What leaves a table's length unknown: a last item that is unknown may be nil."""
    last = table.get(LOST) or next(reversed(sequence(table)), None)
    return last if isinstance(last, Unknown) else None


def sequence(table: dict[Any, Any]) -> list[Any]:
    items: list[Any] = []
    while (item := table.get(len(items) + 1)) is not None:
        items.append(item)
    return items


def dotted(node: Node) -> str:
    """The name by which the script reaches a value, such as ar1.FrameConfig."""
    if node[0] == "index":
        return dotted(node[1])[:80] + (f".{node[2][1][:80]}" if isinstance(node[2][1], str) else "")
    return str(node[1])[:80] if node[0] == "name" else "an expression"


def _computed(function: Callable[..., Any] | None, arguments: list[Any], name: str) -> Any:
    for argument in arguments:
        if isinstance(argument, Unknown):
            return argument
    try:
        result = function(*map(float, arguments)) if function else None
        return result if isinstance(result, bool) else float(result)  # type: ignore[arg-type]
    except (ArithmeticError, TypeError, ValueError):
        return Unknown(name)
