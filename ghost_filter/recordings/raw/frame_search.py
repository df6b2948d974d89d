"""Finds the frames again in a stream that has lost bytes, or that begins in mid-frame.

The stream is taken to be in step unless its samples show otherwise.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ghost_filter.recordings.raw import chirp_edges
from ghost_filter.recordings.raw.loop_breaks import (
    broken_rows,
    recurring_break,
    rotation_mismatches,
)
from ghost_filter.recordings.raw.packets import PAYLOAD
from ghost_filter.recordings.raw.words import Words, without_bursts

SEARCHED_FRAMES = 3
QUICK_SAMPLES, SEARCHED_SAMPLES = 2**13, 2**17  # in which the edges of chirps are sought
QUICK_CHANNELS = 3
KNOWN_LOOPS = 8
LESS_SPREAD = 0.015  # in the mean log of the spectrum
UNLIKE = 0.5


class FrameSearch:
    def __init__(self, words: Words) -> None:
        self._words = words
        self.window_bytes = max(
            SEARCHED_FRAMES * words.frame_bytes
            + min(words.loops, KNOWN_LOOPS + 2) * words.loop_bytes,
            words.frame_bytes + 16 * chirp_edges.LEAST_ROWS * words.row_bytes,
        )
        self._known = b""  # the end of the last frame that was in step

    def is_whole(self, cube: np.ndarray, since: float = 0.0) -> bool | None:
        """A quick look for a break after the share `since` of a frame. None if too little shows."""
        words = self._words
        rows = words.rows_of(cube)
        some = np.unique(np.linspace(0, words.channels - 1, QUICK_CHANNELS).astype(int))
        few = without_bursts(rows[:, some, :2].reshape(words.loops * len(some), -1, words.length))
        if broken_rows(few, len(some), words.loops)[int(since * len(few)) :].any():
            return False
        for samples in (QUICK_SAMPLES, SEARCHED_SAMPLES):
            count = max(samples // (words.length * words.lanes), 2 * chirp_edges.LEAST_ROWS)
            tail = rows.reshape(-1, words.lanes, words.length)[-count:]
            series = without_bursts(tail.swapaxes(0, 1).reshape(words.lanes, -1))
            scores = chirp_edges.edge_scores(series, words.length)
            if chirp_edges.edge_offset(scores) is not None:
                return chirp_edges.only_in_place(scores)
        return None

    def remember(self, frame: bytes) -> None:
        self._known = frame[-KNOWN_LOOPS * self._words.loop_bytes :]

    def shift(self, window: bytes, guesses: Sequence[int], at_end: bool) -> int | None:
        """By how many bytes the frames after the first of `window` come later than expected.

        That is from 0 to a frame's size, or None if they are out of step and cannot be found.
        `guesses` are the likely shifts, best first, and settle what the samples leave open.
        """
        words, size = self._words, self._words.frame_bytes
        # The bytes were lost in the first frame, so look at what follows it. From fine to coarse:
        # which words pair up, where rows begin, and which row is a frame's first.
        reach = max(SEARCHED_SAMPLES // words.lanes, 16 * words.length) * words.step_bytes
        start = size if len(window) >= size + min(size, reach) // 2 else 0
        phase, edge = self._row_edge(window[start : start + reach])
        first = phase + (edge or 0) * words.step_bytes
        rows = words.rows(window[phase:], edge or 0)
        near = words.row_bytes - 1 if edge is None else chirp_edges.NEAR * words.step_bytes
        in_rows = min(first, words.row_bytes - first) <= near
        expected = round(-first / words.row_bytes) if in_rows else None
        allowed = recurring_break(rows, words.channels, words.loops, expected, at_end)
        if allowed is None:
            allowed = self._first_rows_by_likeness(rows, start // words.row_bytes)

        def fits(shift: int) -> bool:
            row = round((shift - first) / words.row_bytes)
            close = abs(first + row * words.row_bytes - shift) <= near
            return close and (allowed is None or bool(allowed[row % len(allowed)]))

        lost_packets = range(PAYLOAD, size, PAYLOAD) if self._known else ()
        for shift in (*guesses, *(size - lost for lost in lost_packets)):
            if shift % words.group_bytes == phase and fits(shift):
                return shift
        if fits(0) and not (self._known and self._word_phase(self._known) == 0):
            return 0  # the words pair up badly because the sample order is wrong
        found = np.flatnonzero(allowed if allowed is not None and edge is not None else [])
        if len(set(found % words.channels)) != 1:
            return None
        shift = first + int(found[-1]) * words.row_bytes  # the fewest bytes lost
        return (shift - (shift - phase) % words.group_bytes) % size

    def _row_edge(self, probe: bytes) -> tuple[int, int | None]:
        """The word phase, and from there the samples to the first row, if rows show."""
        words = self._words
        phase = self._word_phase(probe[: self.window_bytes // SEARCHED_FRAMES])
        # The less is looked at, the less likely it holds another loss; but weak echoes need more.
        for end in (self.window_bytes // SEARCHED_FRAMES, len(probe)):
            scores = chirp_edges.edge_scores(words.series(probe[phase:end]), words.length)
            if (edge := chirp_edges.edge_offset(scores)) is not None:
                return phase, edge
        return 0, None

    def _word_phase(self, probe: bytes) -> int:
        """The bytes before the first whole group of words."""
        words = self._words
        size = min(len(probe), max(QUICK_SAMPLES * 8, 2 * words.row_bytes)) - words.group_bytes
        if size < words.row_bytes + words.group_bytes:
            return 0
        spreads = [
            chirp_edges.spectral_spread(words.series(probe[phase : phase + size]), words.length)
            for phase in range(words.group_bytes)
        ]
        return int(np.argmin(spreads)) if min(spreads) < spreads[0] - LESS_SPREAD else 0

    def _first_rows_by_likeness(self, rows: np.ndarray, start: int) -> np.ndarray | None:
        """A mask over a frame's rows, with those at which loops like the known ones begin."""
        words = self._words
        later = rows[start : start + (KNOWN_LOOPS + 1) * words.channels]
        if not self._known or len(later) < 2 * words.channels:
            return None
        mismatches = rotation_mismatches(words.rows(self._known), later, words.channels)
        if mismatches.min() > UNLIKE:
            return None
        return np.tile(mismatches <= 1.2 * mismatches.min() + 0.01, words.loops)
