"""The frames in the .bin files of a capture card, such as TI's DCA1000."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path

from ghost_filter.errors import FileError
from ghost_filter.frontend.raw_frame import RawFormat, RawFrame
from ghost_filter.messages.frame_sizes import likely_cause
from ghost_filter.recordings.events import DEFAULT_PERIOD, BadFrame, Frame
from ghost_filter.recordings.raw.chirp_edges import other_length
from ghost_filter.recordings.raw.foreign import HEAD_BYTES, refuse_foreign
from ghost_filter.recordings.raw.frame_search import FrameSearch
from ghost_filter.recordings.raw.lanes import RestoredStream, Stream, find_lanes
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

MOST_MISSING = 0.25  # of a frame that is still passed on, as incomplete
_PROBED_ROWS = 192
_OUT_OF_STEP = (
    "the chirps are out of step, and too little moves to show where a frame begins; "
    "start the card before the radar, and use a recorder that fills lost packets with zeros, "
    "as TI's command-line one does, or that keeps their headers"
)


class CardCapture:
    """A frame that is left out keeps its number, so the frames after it keep their times."""

    def __init__(self, path: Path, raw_format: RawFormat) -> None:
        self._path = path
        parts = numbered_parts(path)
        self._files = JoinedFiles(parts)
        refuse_foreign(path, self._files.read(0, HEAD_BYTES))
        self._words = Words(raw_format, path)
        self._form = header_form(self._files, path)
        self._lanes = find_lanes(self._stored(), self._words, path, is_bare=not self._form)
        self._size = size = self._restored(self._stored()).size
        frame_bytes = self._words.frame_bytes
        if size < frame_bytes:
            raise too_short(path, size, frame_bytes, self._cause(size))
        self._count = size // frame_bytes
        self._check_chirps()
        # Where a later part is read alone, the earlier ones tell where its first frame begins.
        earlier = self._restored(JoinedFiles(earlier_parts(path)))
        self._lead = 0 if self._form else -earlier.size % frame_bytes
        if self._lead:
            logger.warning("%s: is a later part; %s stands for all", path, sibling(path, 0).name)
        if part_number(path) == 0 and sibling(path, len(parts) + 1).is_file():
            missing = sibling(path, len(parts)).name
            logger.warning("%s: %s is missing, so the parts after it are left out", path, missing)

    def __len__(self) -> int:
        """Of a capture that lost bytes, an estimate."""
        return self._count

    def __iter__(self) -> Iterator[Frame | BadFrame]:
        stored = self._stored()
        stream, search, size = (
            self._restored(stored),
            FrameSearch(self._words),
            self._words.frame_bytes,
        )
        start = stream.advance(0) // size * size
        index, in_step, just_found = 0, False, False
        while len(data := stream.read(start, size)) == size:
            cube, missing = self._words.cube(data), stream.missing(start, size)
            whole = None if missing else search.is_whole(cube)
            shift: int | None = 0
            doubted = bool(missing)
            if not missing and not (whole and in_step):
                shift = self._shift(stream, search, start, whole)
            if shift is None and self._size % size == 0:
                # Whole frames speak against the search, so the points stay, but untested.
                shift, whole, doubted = 0, None, True
                if index == 0:
                    logger.warning("%s: %s", self._path, _OUT_OF_STEP)
            cause = _why_left_out(shift, missing, size, index)
            if just_found and whole is False:
                cause = cause or "bytes were lost"
            if cause:
                yield BadFrame(index, cause, None, index * DEFAULT_PERIOD)
            else:
                yield Frame.of_file(index, RawFrame(cube, not doubted))
                if not doubted:
                    search.remember(data)
            in_step, just_found = shift is not None and (in_step or not doubted), bool(shift)
            start += shift or size
            if lost := (stream.advance(start) - start) // size:
                logger.warning("%s: %d frames after frame %d were lost", self._path, lost, index)
            start, index = start + lost * size, index + 1 + lost
        self._warn_of_the_rest(stored, len(data))

    def _check_chirps(self) -> None:
        """Chirps of another length would look like a loss in every frame."""
        words, stream = self._words, self._restored(self._stored())
        start = stream.advance(0) // words.group_bytes * words.group_bytes
        series = words.series(stream.read(start, _PROBED_ROWS * words.row_bytes))
        if length := other_length(series, words.length):
            raise FileError(
                f"{self._path}: its chirps recur every {length} samples, which is no multiple of "
                f"the waveform's {words.length}: check `samples`, and that the stream has no "
                "chirp data (CP or CQ)"
            )

    def _stored(self) -> Stream:
        return PacketStream(self._files, self._form) if self._form else self._files

    def _restored(self, stored: Stream) -> Stream:
        return RestoredStream(stored, self._lanes) if self._lanes else stored

    def _shift(
        self, stream: Stream, search: FrameSearch, start: int, whole: bool | None
    ) -> int | None:
        """0 if the frame at `start` is in step, else the bytes to the next, if it can be found."""
        size, window = self._words.frame_bytes, stream.read(start, search.window_bytes)
        guesses = [self._lead if start == 0 else 0, 0]
        if not self._form:
            guesses.append((stream.size - start) % size)  # most captures end with a frame
        shift = search.shift(window, guesses, at_end=len(window) < search.window_bytes)
        if shift is None or shift % self._words.row_bytes:
            ends_well = whole or search.is_whole(self._words.cube(window[:size]), since=0.75)
            if ends_well:  # its own chirps are in place, so the bytes were lost later
                return 0
        if shift is None:
            return None
        following = window[shift : shift + size]
        if shift and whole is not False and len(following) == size:
            is_lost_later = search.is_whole(self._words.cube(following)) is False
            return 0 if is_lost_later else shift
        return shift

    def _warn_of_the_rest(self, stream: Stream, rest: int) -> None:
        if rest:
            cause = f"{self._cause(rest)}; or it began in mid-frame, or lost packets unnoticed"
            warn_of_leftovers(self._path, rest, self._words.frame_bytes, cause)
        if isinstance(stream, PacketStream) and stream.unused:
            logger.warning(
                "%s: %d bytes are left out: they lie between damaged packet headers, or in "
                "packets far out of order",
                *(self._path, stream.unused),
            )

    def _cause(self, size: int) -> str:
        return likely_cause(size, self._words.frame_bytes, self._words.shape)


def _why_left_out(shift: int | None, missing: int, size: int, index: int) -> str | None:
    if missing > MOST_MISSING * size:
        return f"packets with {missing} of its bytes were lost"
    if shift is None:
        return _OUT_OF_STEP
    if shift and index == 0:
        return f"the capture begins within it, or it lost bytes; the next begins at byte {shift}"
    return f"{size - shift} bytes were lost; the next frame is found again" if shift else None
