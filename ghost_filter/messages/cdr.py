"""Whether bytes hold a whole message in CDR.

The middleware prints a line of its own for each message that it cannot decode, and may first
allocate whatever a broken length asks for. So such bytes must not reach it.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from ghost_filter.errors import FrameError

_BYTE_ORDERS = {b"\0\0": ">I", b"\0\1": "<I"}
_PREAMBLE = 4  # bytes that name the encoding; alignment counts from after them
_SIZES = {"boolean": 1, "octet": 1, "string": 1, "float": 4, "double": 8}
_SIZES |= {f"{sign}int{8 * size}": size for sign in ("", "u") for size in (1, 2, 4, 8)}


class _Field(NamedTuple):
    name: str
    counted: bool  # a length comes first
    size: int  # of one element, or 0 if that is a message with `parts` to walk
    alignment: int
    parts: tuple[_Field, ...] = ()
    boolean: bool = False


class CdrCheck:
    """For one of rclpy's message classes, made of numbers, strings, messages and sequences."""

    def __init__(self, message_type: Any, type_of: Callable[[str], Any]) -> None:
        self._name, self._fields = message_type.__name__, _fields(message_type, type_of)

    def check(self, data: bytes) -> None:
        """Raises FrameError, naming the field at fault."""
        try:
            if data[:2] not in _BYTE_ORDERS:
                raise FrameError("they are not CDR")
            _skip(self._fields, memoryview(data)[_PREAMBLE:], 0, _BYTE_ORDERS[data[:2]])
        except FrameError as error:
            raise FrameError(f"{len(data)} bytes are not a {self._name}: {error}") from None


def _fields(message_type: Any, type_of: Callable[[str], Any]) -> tuple[_Field, ...]:
    fields = []
    for name, declared in message_type.get_fields_and_field_types().items():
        if array := re.fullmatch(r"(\w+)\[(\d+)\]", declared):  # of numbers, as a covariance is
            fields.append(_Field(name, False, _SIZES[array[1]] * int(array[2]), _SIZES[array[1]]))
            continue
        kind = re.sub(r"^sequence<(.*)>$", r"\1", declared)
        counted = kind != declared or kind == "string"
        if size := _SIZES.get(kind):
            fields.append(_Field(name, counted, size, size, boolean=declared == "boolean"))
            continue
        parts = _fields(type_of(kind), type_of)
        if all(part[1:] == (False, 4, 4, (), False) for part in parts):  # no need to walk them
            fields.append(_Field(name, counted, 4 * len(parts), 4))
        else:
            fields.append(_Field(name, counted, 0, 1, parts))
    return tuple(fields)


def _skip(fields: tuple[_Field, ...], data: memoryview, at: int, length_format: str) -> int:
    """The position after those fields."""
    for name, counted, size, alignment, parts, boolean in fields:
        count = 1
        if counted:
            at += -at % 4 + 4
            count = struct.unpack_from(length_format, data, at - 4)[0] if at <= len(data) else 0
        if count:
            at += -at % alignment + count * size
        if at > len(data) or count > len(data):
            raise FrameError(f"they end within {name!r}")
        if boolean and data[at - 1] > 1:
            raise FrameError(f"{name!r} is neither true nor false")
        for _ in range(count if parts else 0):
            at = _skip(parts, data, at, length_format)
    return at
