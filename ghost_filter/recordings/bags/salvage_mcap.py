"""Reads an MCAP file from its start, as rosbags cannot once a crash has cost it its index."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame  # type: ignore[import-untyped]

from ghost_filter.limits import MAX_RECORD_BYTES
from ghost_filter.recordings.bags.records import Record, Topic, zstd

_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = range(2, 7)
_RECORD_START = struct.Struct("<BQ")  # kind, length
_MESSAGE_START = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_START = struct.Struct("<16xQI")  # unpacked size, checksum
_DECOMPRESSORS = {"zstd": zstd.ZstdDecompressor, "lz4": lz4.frame.LZ4FrameDecompressor}
_DAMAGE = (struct.error, zstd.ZstdError, RuntimeError, LookupError, ValueError)  # lz4's is third


class _PastLimitError(Exception):
    def __init__(self, kind: int, size: int) -> None:
        what = {_MESSAGE: "message", _CHUNK: "chunk of messages"}.get(kind, "record")
        super().__init__(f"a {what} of {size} bytes, past the limit of {MAX_RECORD_BYTES} bytes")


def has_record_past_limit(file: Path) -> bool:
    """Whether a message or a chunk is, by its header, too large to be read."""
    size = file.stat().st_size
    with file.open("rb") as stream:
        stream.seek(len(_MAGIC))
        while size - stream.tell() > MAX_RECORD_BYTES:
            kind, length = _RECORD_START.unpack(stream.read(_RECORD_START.size))
            if not kind or length > size:
                break
            if kind in (_MESSAGE, _CHUNK) and length > MAX_RECORD_BYTES:
                return True
            stream.seek(length, io.SEEK_CUR)
    return False


def salvage(
    file: Path, topics: dict[str, Topic], report: Callable[[str], None]
) -> Iterator[Record]:
    """Every whole message, in the order of writing. Fills in `topics` on the way."""
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, str] = {}

    def read(kind: int, length: int, body: bytes, whole: bool) -> Iterator[Record]:
        if whole and length > MAX_RECORD_BYTES:
            if kind in (_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK):  # attachments are never read
                raise _PastLimitError(kind, length)
            return
        stream = io.BytesIO(body)
        if kind == _CHUNK:
            for inner in _records(io.BytesIO(_unpack(stream, whole))):
                if inner[0] != _CHUNK:
                    yield from read(*inner)
        elif whole and kind == _SCHEMA:
            (key,) = struct.unpack("<H", stream.read(2))
            name, _, definition = _text(stream), _text(stream), _text(stream)
            schemas[key] = name, definition
        elif whole and kind == _CHANNEL:
            key, schema = struct.unpack("<HH", stream.read(4))
            channels[key] = _text(stream)
            topics.setdefault(channels[key], Topic(*schemas.get(schema, ("", ""))))
        elif whole and kind == _MESSAGE:
            channel, log_time = _MESSAGE_START.unpack(stream.read(_MESSAGE_START.size))
            yield Record(channels[channel], log_time, stream.read())

    with file.open("rb") as stream:
        if stream.read(len(_MAGIC)) != _MAGIC:
            report("is empty, or no MCAP file")
            return
        count, start = 0, stream.tell()
        for kind, length, body, whole in _records(stream):
            if kind == _FOOTER:
                return
            try:
                for record in read(kind, length, body, whole):
                    count += 1
                    yield record
            except _PastLimitError as error:
                report(f"has {error}: bytes {start} to {stream.tell()} are left out")
            except _DAMAGE as error:
                if whole:
                    report(f"is damaged: bytes {start} to {stream.tell()} are left out ({error})")
            start = stream.tell()
        report(f"is cut off at byte {start}: it has {count} whole messages, and the rest is lost")


def _records(stream: BinaryIO) -> Iterator[tuple[int, int, bytes, bool]]:
    """Each record's kind, length and bytes, and whether the stream holds all of it.

    The bytes of a whole record that is past the limit are skipped.
    """
    first, end = stream.tell(), stream.seek(0, io.SEEK_END)
    stream.seek(first)
    while len(start := stream.read(_RECORD_START.size)) == _RECORD_START.size:
        kind, length = _RECORD_START.unpack(start)
        if not kind:
            return  # a loss of power can leave zeros
        # A writer that dies in a chunk may not have filled in its length yet.
        whole = length <= end - stream.tell()
        if whole and length > MAX_RECORD_BYTES:
            stream.seek(length, io.SEEK_CUR)
            yield kind, length, b"", whole
        else:
            yield kind, length, stream.read(min(length, MAX_RECORD_BYTES)), whole
        if not whole:
            return


def _unpack(chunk: BinaryIO, whole: bool) -> bytes:
    size, checksum = _CHUNK_START.unpack(chunk.read(_CHUNK_START.size))
    if size > MAX_RECORD_BYTES:
        raise _PastLimitError(_CHUNK, size)
    compression = _text(chunk)
    (length,) = struct.unpack("<Q", chunk.read(8))
    data = chunk.read(min(length, MAX_RECORD_BYTES))
    if compression:
        data = _DECOMPRESSORS[compression]().decompress(data, max_length=size)
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise ValueError("a chunk fails its checksum")
    return data


def _text(stream: BinaryIO) -> str:
    (length,) = struct.unpack("<I", stream.read(4))
    return stream.read(length).decode(errors="replace")
