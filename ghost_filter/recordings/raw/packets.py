"""A DCA1000's packets, stored with their headers, as the stream of samples that they carry."""

from __future__ import annotations

import heapq
import struct
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ghost_filter.errors import FileError
from ghost_filter.limits import MAX_PACKET_BYTES, MAX_PACKET_DELAY
from ghost_filter.recordings.raw.parts import JoinedFiles

PAYLOAD = 1456  # bytes of samples in a full packet
# TI's tools store the sequence number, the length and the 48-bit count of earlier bytes.
# A program that stores the datagrams as they come has no length.
_STORED, _DATAGRAM = struct.Struct("<IIIH"), struct.Struct("<IIH")
_SHORTEST, _LONGEST = 64, 2**16  # payloads that are looked for; UDP carries no longer one
_BLOCK = 2**20
_REACH = 2 * (MAX_PACKET_BYTES + _STORED.size)  # holds a packet and the next one's header
_MOST_LOST = 2**24  # packets in a row; a longer leap is taken for a damaged header


class _Header(NamedTuple):
    number: int
    length: int
    offset: int


class HeaderForm(NamedTuple):
    fields: struct.Struct
    payload: int = PAYLOAD  # of every packet, where the header does not state it

    @property
    def size(self) -> int:
        return self.fields.size


def _header(data: bytes, at: int, form: HeaderForm) -> _Header | None:
    if at + form.size > len(data):
        return None
    number, *length, low, high = form.fields.unpack_from(data, at)
    header = _Header(number, length[0] if length else form.payload, low + (high << 32))
    return header if 0 < header.length <= MAX_PACKET_BYTES else None


def _belong_together(one: _Header, other: _Header) -> bool:
    """Whether the byte counts are as far apart as the sequence numbers."""
    first, last = (one, other) if one.number < other.number else (other, one)
    packets, distance = last.number - first.number, last.offset - first.offset
    if packets == 1:
        return distance == first.length
    return 0 < packets < _MOST_LOST and packets <= distance <= packets * MAX_PACKET_BYTES


def _next_run(data: bytes, start: int, form: HeaderForm) -> int | None:
    """Where the next two successive packets begin. Samples hardly ever pass for them."""
    view = data[start : start + 2 * _REACH]
    if len(view) < 2 * form.size:
        return None
    numbers = np.ndarray(len(view) - 3, "<u4", view, strides=(1,)).astype(np.int64)
    places = np.arange(len(view) - form.size)
    following = (
        places + form.size + (numbers[places + 4] if form.fields is _STORED else form.payload)
    )
    successive = numbers.take(following, mode="clip") == numbers[places] + 1
    for at in np.flatnonzero(successive & (following < len(numbers))).tolist():
        first, second = _header(view, at, form), _header(view, int(following[at]), form)
        if first and second and _belong_together(first, second):
            return start + int(at)
    return None


def header_form(files: JoinedFiles, path: Path) -> HeaderForm | None:
    """How the packets' headers are stored, if there are any."""
    data = files.read(0, 8 * _LONGEST)
    for form in (HeaderForm(_STORED), HeaderForm(_DATAGRAM)):
        # A later part may begin within a packet, and the first packets may be out of order.
        if _next_run(data, 0, form) is not None or _run_length(data, form) > 2:
            return form
    for fields in (_STORED, _DATAGRAM):
        if (payload := _payload(data, fields)) > MAX_PACKET_BYTES:
            raise FileError(
                f"{path}: its packets hold {payload} bytes, past the limit of {MAX_PACKET_BYTES}; "
                "record smaller ones, or remove their headers"
            )
        if payload:
            return HeaderForm(fields, payload)
    return None


def _payload(data: bytes, fields: struct.Struct) -> int:
    """The length of packets of any one size at the start, or 0 if there are none."""
    if len(data) < 2 * fields.size + _SHORTEST:
        return 0
    values = np.ndarray(len(data) - 3, "<u4", data, strides=(1,)).astype(np.int64)
    offsets = values[fields.size - 6 :]
    lengths = np.arange(_SHORTEST, min(_LONGEST, len(offsets) - fields.size))
    seconds = fields.size + lengths
    # Packets may be lost or out of order, but the byte count still follows the number.
    packets = values[seconds] - values[0]
    fits = (packets != 0) & (offsets[seconds] - offsets[0] == packets * lengths)
    for length in lengths[fits].tolist():
        places = np.arange(0, len(offsets), fields.size + length)[:4]
        numbers = values[places] - values[0]
        if (
            len(set(numbers)) == len(places)
            and (offsets[places] - offsets[0] == numbers * length).all()
        ):
            return int(length)
    return 0


def _run_length(data: bytes, form: HeaderForm) -> int:
    """How many of the first three packets belong together, in any order."""
    headers: list[_Header] = []
    at = 0
    while len(headers) < 3 and (one := _header(data, at, form)):
        if not all(_belong_together(one, other) for other in headers):
            break
        headers.append(one)
        at += form.size + one.length
    return len(headers)


class PacketStream:
    """Reads forwards only. Where packets were lost, it gives zeros."""

    def __init__(self, files: JoinedFiles, form: HeaderForm) -> None:
        self._files, self._form = files, form
        self.size = (
            files.size * form.payload // (form.payload + form.size) + form.size
        )  # or slightly less
        self.unused = 0  # bytes of the files: damaged, or packets that came too late
        self._ordered = self._in_order()
        self._held: deque[tuple[int, bytes]] = deque()
        self._end = 0

    def read(self, start: int, size: int) -> bytes:
        """Fewer bytes come only at the end."""
        pieces = self._pieces(start, size)
        data = bytearray(max(min(size, self._end - start), 0))
        for at, piece in pieces:
            data[at : at + len(piece)] = piece
        return bytes(data)

    def missing(self, start: int, size: int) -> int:
        return size - sum(len(piece) for _, piece in self._pieces(start, size))

    def advance(self, start: int) -> int:
        """Forget all before `start`, and say where the next byte is that was not lost."""
        self._fill(start + 1)
        while self._held and self._held[0][0] + len(self._held[0][1]) <= start:
            self._held.popleft()
        return max(start, self._held[0][0]) if self._held else start

    def _pieces(self, start: int, size: int) -> list[tuple[int, bytes]]:
        self._fill(end := start + size)
        return [
            (max(at - start, 0), payload[max(start - at, 0) : end - at])
            for at, payload in self._held
            if start - len(payload) < at < end
        ]

    def _fill(self, end: int) -> None:
        while self._end < end and (packet := next(self._ordered, None)):
            at, payload = packet
            if at >= self._end:
                self._held.append(packet)
                self._end = at + len(payload)
            elif not self._held or packet != self._held[-1]:  # a plain repeat loses nothing
                self.unused += len(payload)

    def _in_order(self) -> Iterator[tuple[int, bytes]]:
        waiting: list[tuple[int, bytes]] = []
        for packet in self._as_stored():
            heapq.heappush(waiting, packet)
            if len(waiting) > MAX_PACKET_DELAY:
                yield heapq.heappop(waiting)
        yield from sorted(waiting)

    def _as_stored(self) -> Iterator[tuple[int, bytes]]:
        form, start = self._form, 0
        last: _Header | None = None
        while data := self._files.read(start, _BLOCK + 3 * _REACH):
            at = 0
            while at < min(len(data), _BLOCK):
                header = _header(data, at, form)
                if not (header and self._is_sound(header, last, data, at)):
                    found = _next_run(data, at + 1, form) or min(at + _REACH, len(data))
                    at, self.unused = found, self.unused + found - at
                    continue
                last, at = header, at + form.size + header.length
                if payload := data[at - header.length : at]:
                    yield header.offset, payload
            start += at

    def _is_sound(self, header: _Header, last: _Header | None, data: bytes, at: int) -> bool:
        """Whether the next header, or failing that the last, bears this one out."""
        following = _header(data, at + self._form.size + header.length, self._form)
        if following and _belong_together(header, following):
            return True
        if following == header:
            return header.offset > 0 or header.number > 0
        at_end = at + 2 * self._form.size + header.length > len(data)
        return at_end and last is not None and _belong_together(last, header)
