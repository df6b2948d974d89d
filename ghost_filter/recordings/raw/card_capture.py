"""The frames in the .bin files of a capture card, such as TI's DCA1000."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path

from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.messages.frame_sizes import likely_cause
from ghost_filter.recordings.events import DEFAULT_PERIOD, BadFrame, Frame
from ghost_filter.recordings.raw.foreign import HEAD_BYTES, refuse_foreign
from ghost_filter.recordings.raw.frame_search import FrameSearch
from ghost_filter.recordings.raw.leftovers import too_short, warn_of_leftovers
from ghost_filter.recordings.raw.packets import PacketStream, header_form
from ghost_filter.recordings.raw.parts import (
    JoinedFiles,
    earlier_parts,
    numbered_parts,
    part_number,
    sibling,
)
from ghost_filter.recordings.raw.words import Words

logger = logging.getLogger(__name__)

Stream = JoinedFiles | PacketStream

MOST_MISSING = 0.25  # of a frame that is still passed on, as incomplete
_OUT_OF_STEP = (
    "the chirps are out of step, and too little moves to show where a frame begins; "
    "record with packet sequence numbers, and start the card before the radar"
)


class CardCapture:
    """A frame that is left out keeps its number, so the frames after it keep their times."""

    def __init__(self, path: Path, raw_format: RawFormat) -> None:
        self._path = path
        parts = numbered_parts(path)
        self._files = JoinedFiles(parts)
        refuse_foreign(path, self._files.read(0, HEAD_BYTES))
        self._words = Words(raw_format, path)
        self._form = header_form(self._files)
        size, frame_bytes = self._open().size, self._words.frame_bytes
        if size < frame_bytes:
            raise too_short(path, size, frame_bytes, self._cause(size))
        self._count = size // frame_bytes
        # Where a later part is read alone, the earlier ones tell where its first frame begins.
        self._lead = 0 if self._form else -JoinedFiles(earlier_parts(path)).size % frame_bytes
        if self._lead:
            logger.warning("%s: is a later part; %s stands for all", path, sibling(path, 0).name)
        if part_number(path) == 0 and sibling(path, len(parts) + 1).is_file():
            missing = sibling(path, len(parts)).name
            logger.warning("%s: %s is missing, so the parts after it are left out", path, missing)

    def __len__(self) -> int:
        """Of a capture that lost bytes, an estimate."""
        return self._count

    def __iter__(self) -> Iterator[Frame | BadFrame]:
        stream, search, size = self._open(), FrameSearch(self._words), self._words.frame_bytes
        start = stream.advance(0) // size * size
        index, in_step, just_found = 0, False, False
        while len(data := stream.read(start, size)) == size:
            cube, missing = self._words.cube(data), stream.missing(start, size)
            whole = not missing and search.looks_whole(cube)
            shift = 0 if missing or (whole and in_step) else self._shift(stream, search, start)
            if missing > MOST_MISSING * size:
                yield _left_out(index, f"packets with {missing} of its bytes were lost")
            elif shift is None:
                yield _left_out(index, _OUT_OF_STEP)
            elif shift and index == 0:
                yield _left_out(
                    index, f"the capture begins within it, or {size - shift} bytes were lost"
                )
            elif shift:
                yield _left_out(
                    index, f"{size - shift} bytes were lost; the next frame is found again"
                )
            elif just_found and not whole and not missing:
                yield _left_out(index, "bytes were lost")
            else:
                yield Frame.of_file(index, RawFrame(cube, not missing))
            if whole and shift == 0:
                search.remember(data)
            in_step, just_found = shift is not None and (in_step or not missing), bool(shift)
            start += shift or size
            lost_frames = (stream.advance(start) - start) // size
            if lost_frames:
                logger.warning(
                    "%s: %d frames after frame %d were lost", self._path, lost_frames, index
                )
            start, index = start + lost_frames * size, index + 1 + lost_frames
        self._warn_of_the_rest(stream, len(data))

    def _open(self) -> Stream:
        return PacketStream(self._files, self._form) if self._form else self._files

    def _shift(self, stream: Stream, search: FrameSearch, start: int) -> int | None:
        window = stream.read(start, search.window_bytes)
        at_end = len(window) < search.window_bytes
        guesses = [] if self._form else [(stream.size - start) % self._words.frame_bytes]
        if start == 0 and self._lead:
            return search.shift(window, [self._lead, 0, *guesses], at_end)
        return search.shift(window, [0, *guesses], at_end)

    def _warn_of_the_rest(self, stream: Stream, rest: int) -> None:
        if rest:
            warn_of_leftovers(self._path, rest, self._words.frame_bytes, self._cause(rest))
        if isinstance(stream, PacketStream) and stream.unused:
            logger.warning(
                "%s: %d bytes are left out: they lie between damaged packet headers, or in "
                "packets far out of order",
                *(self._path, stream.unused),
            )

    def _cause(self, size: int) -> str:
        return likely_cause(size, self._words.frame_bytes, self._words.shape)


def _left_out(index: int, cause: str) -> BadFrame:
    return BadFrame(index, cause, None, index * DEFAULT_PERIOD)
