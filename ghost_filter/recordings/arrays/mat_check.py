"""Finds the damage in a .mat file that would crash scipy's reader, and the process with it."""

from __future__ import annotations

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _NUMERIC_CLASSES = 2, range(6, 16)
_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_COMPLEX = 0x800
_BLOCK = 2**14  # which unpacks to at most a thousand times as much


def check_mat(path: Path) -> int:
    """The file's size when unpacked. Raises ValueError or zlib.error.

    scipy looks up a number's type without a check.
    """
    unpacked = path.stat().st_size
    with path.open("rb") as stream:
        order = _BYTE_ORDERS.get(stream.read(128)[126:])
        while order and len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = stream.tell() + size
            if kind == _MATRIX:
                _check_types(stream, order, end)
            elif kind == _COMPRESSED:
                unpacker = zlib.decompressobj()  # it tests the checksum
                while block := stream.read(min(_BLOCK, end - stream.tell())):
                    unpacked += len(unpacker.decompress(block))
                if not unpacker.eof:
                    raise ValueError("a compressed array ends early")
            stream.seek(end)
    return unpacked


def _check_types(stream: BinaryIO, order: str, end: int) -> None:
    (flags,) = struct.unpack(f"{order}8xI4x", stream.read(16))
    if flags & 0xFF in _NUMERIC_CLASSES:
        for _ in ("shape", "name"):
            _skip_element(stream, order)
        for _ in range(2 if flags & _COMPLEX else 1):
            if _skip_element(stream, order) not in _NUMBER_TYPES:
                raise ValueError("an array has an unknown type")
    elif flags & 0xFF == _STRUCT:
        for _ in ("shape", "name", "length of the fields' names", "fields' names"):
            _skip_element(stream, order)
        while stream.tell() < end:
            (size,) = struct.unpack(f"{order}4xI", stream.read(8))
            field_end = stream.tell() + size
            if size:
                _check_types(stream, order, field_end)
            stream.seek(field_end)


def _skip_element(stream: BinaryIO, order: str) -> int:
    """Its type. Up to four bytes of data lie within the tag, with their count in its upper half."""
    kind, size = struct.unpack(f"{order}II", stream.read(8))
    if not kind >> 16:
        stream.seek(size + -size % 8, os.SEEK_CUR)
    return kind & 0xFFFF
