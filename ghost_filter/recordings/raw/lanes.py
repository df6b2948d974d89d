"""What a capture card and its recorder do to the chip's words, and how it is undone.

A card that is set to four lanes stores filler for each lane that the chip leaves idle. TI's
command-line recorder by default interleaves the two halves of every two clocks' words. Neither is
noted in the file, so both are told from the words.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ghost_filter.recordings.raw.words import WORD_BYTES, Words
from ghost_filter.sample_order import WORD_BITS

logger = logging.getLogger(__name__)

CARD_LANES = 4
_FILLERS = (-1, 0)
_PROBES, _PROBED_ROWS = 4, 192
# By how much another reading must be less flat than the usual one.
_NOISE_MARGIN, _ECHO_MARGIN, _LEAST_GAIN = 20.0, 0.3, 0.004
_ENOUGH = 64  # rows, and samples in each, for that to be trusted
_PERHAPS_REORDERED = (
    "the words may be reordered, as by TI's command-line recorder, but there are too few to be "
    "sure, so they are read as they are; if echoes come twice, record with reorderEnable 0"
)


class Stream(Protocol):
    """Bytes that are read forwards."""

    size: int

    def read(self, start: int, size: int) -> bytes: ...
    def missing(self, start: int, size: int) -> int: ...
    def advance(self, start: int) -> int: ...


@dataclass(frozen=True)
class Lanes:
    """How the words of two clocks are stored."""

    count: int  # that the card reads
    used: tuple[int, ...]  # that the chip sends on
    reordered: bool = False

    @property
    def places(self) -> list[int]:
        """Where each of the chip's words is stored."""
        lane_step, clock_step = (2, 1) if self.reordered else (1, self.count)
        return [lane * lane_step + clock * clock_step for clock in (0, 1) for lane in self.used]

    @property
    def stored_bytes(self) -> int:
        return 2 * self.count * WORD_BYTES

    @property
    def sent_bytes(self) -> int:
        return 2 * len(self.used) * WORD_BYTES

    def restored(self, data: bytes) -> bytes:
        words = np.frombuffer(data, "<i2", len(data) // self.stored_bytes * 2 * self.count)
        return words.reshape(-1, 2 * self.count).take(self.places, axis=1).tobytes()

    def explanations(self) -> list[str]:
        filler = (
            f"the card read {self.count} lanes but the chip sent on {len(self.used)}, so the "
            "filler of the others is dropped; lvdsMode in the recorder's JSON file sets the lanes "
            "(1 for four, 2 for two)"
        )
        reordering = (
            f"the words are reordered for {self.count} lanes, as TI's command-line recorder does "
            "unless reorderEnable is 0; they are put back in the chip's order"
        )
        return [filler] * (len(self.used) < self.count) + [reordering] * self.reordered


_AS_SENT = Lanes(1, (0,))


class RestoredStream:
    """A stream as the chip sent it."""

    def __init__(self, stored: Stream, lanes: Lanes) -> None:
        self._stream, self._lanes = stored, lanes
        self._stored, self._sent = lanes.stored_bytes, lanes.sent_bytes
        self.size = stored.size // self._stored * self._sent

    def read(self, start: int, size: int) -> bytes:
        data = self._lanes.restored(self._stream.read(*self._span(start, size)))
        return data[start % self._sent :][:size]

    def missing(self, start: int, size: int) -> int:
        return -(-self._stream.missing(*self._span(start, size)) * self._sent // self._stored)

    def advance(self, start: int) -> int:
        found = self._stream.advance(start // self._sent * self._stored)
        return max(start, found // self._stored * self._sent)

    def _span(self, start: int, size: int) -> tuple[int, int]:
        first, end = start // self._sent, -(-(start + size) // self._sent)
        return first * self._stored, (end - first) * self._stored


def find_lanes(stream: Stream, words: Words, place: object, *, is_bare: bool) -> Lanes | None:
    """None if the words are stored as they were sent; else it warns of what it undoes."""
    data = _probe(stream, words, _PROBES if is_bare else 1)
    readings = _with_filler(data, words) or _without_filler(words)
    # The recorder reorders only where it also strips the packets' headers.
    best, *others = [one for one in readings if is_bare or not one.reordered] or [_AS_SENT]
    if sharper := _sharper_reading(best, others, data, words):
        rows = len(best.restored(data)) * words.lanes // words.row_bytes
        if min(rows, words.length) >= _ENOUGH:
            best = sharper
        else:
            logger.warning("%s: %s", place, _PERHAPS_REORDERED)
    for explanation in best.explanations():
        logger.warning("%s: %s", place, explanation)
    return None if best is _AS_SENT else best


def _probe(stream: Stream, words: Words, count: int) -> bytes:
    """Rows from several places, since a capture may begin with nothing in view."""
    unit = words.row_bytes * 4 * CARD_LANES  # whole rows and whole clocks, in every reading
    first, size = stream.advance(0) // unit, _PROBED_ROWS * words.row_bytes
    starts = {(first + stream.size * at // count // size * size // unit) for at in range(count)}
    data = b"".join(stream.read(start * unit, size) for start in sorted(starts))
    return data[: len(data) - len(data) % (2 * CARD_LANES * WORD_BYTES)]


def _with_filler(data: bytes, words: Words) -> list[Lanes]:
    """The readings that drop just those words which are mostly filler."""
    clocks = np.frombuffer(data, "<i2").reshape(-1, 2 * CARD_LANES)
    clocks = clocks[clocks.any(axis=1)]  # lost packets are zeros on all lanes
    if len(clocks) < words.length:
        return []
    share = np.isin(clocks, _FILLERS).mean(axis=0)
    live = (share < 0.5) | (share < share.min() + 0.4)  # weak noise is often 0 or -1 too
    readings = [
        Lanes(CARD_LANES, tuple(np.flatnonzero(lanes).tolist()), reordered)
        for lanes, reordered in ((live[:CARD_LANES], False), (live[::2], True))
    ]
    return [
        one
        for one in readings
        if not live.all()
        and sorted(one.places) == np.flatnonzero(live).tolist()
        and len(one.used) in words.chip_lanes
    ]


def _without_filler(words: Words) -> list[Lanes]:
    counts = [count for count in (2, CARD_LANES) if count in words.chip_lanes]
    counts += [CARD_LANES] * (counts == [2])  # the recorder goes by the card's lanes alone
    return [_AS_SENT, *(Lanes(count, tuple(range(count)), True) for count in counts)]


def _sharper_reading(usual: Lanes, others: list[Lanes], data: bytes, words: Words) -> Lanes | None:
    """Words in a wrong order spread each echo over several ranges, and so flatten the spectrum."""
    if not (others and data):
        return None
    data = _without_offsets(data, words)
    flatness, rows = _flatness(usual, data, words)
    scores = [_flatness(one, data, words)[0] for one in others]
    # Noise averages out over the rows. Static echoes are the same in all, and do not.
    chance = (_NOISE_MARGIN / max(rows, 1) + _ECHO_MARGIN * min(-flatness, 1)) / words.length**0.5
    return others[np.argmin(scores)] if min(scores) < flatness - chance - _LEAST_GAIN else None


def _without_offsets(data: bytes, words: Words) -> bytes:
    """An ADC's offset would be the strongest echo, and says little of the order."""
    unused_bits = WORD_BITS - words.bits
    clocks = np.frombuffer(data, "<i2").reshape(-1, 2 * CARD_LANES) << unused_bits >> unused_bits
    return bytes((clocks - clocks.mean(axis=0).round()).clip(-32768, 32767).astype("<i2"))


def _flatness(lanes: Lanes, data: bytes, words: Words) -> tuple[float, int]:
    """The mean logarithm of the range spectrum over its mean, and the rows that it averages."""
    rows = words.rows(lanes.restored(data)).reshape(-1, words.length)
    power = (np.abs(np.fft.fft(rows * np.hanning(words.length))) ** 2).sum(axis=0) + 1
    return float(np.log(power / power.mean()).mean()), len(rows)
