"""The numbered files that a capture card cuts one capture into."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ghost_filter.errors import FileError

_NUMBERED = re.compile(r"(.*_)(\d{1,6})((?:_data)?\.bin)", re.IGNORECASE | re.ASCII)


def part_number(path: Path) -> int | None:
    match = _NUMBERED.fullmatch(path.name)
    return int(match[2]) if match else None


def sibling(path: Path, number: int) -> Path:
    """The part of that number, in the capture of which `path` is a part."""
    match = _NUMBERED.fullmatch(path.name)
    assert match
    digits = len(match[2]) if match[2].startswith("0") else 1
    return path.with_name(f"{match[1]}{number:0{digits}}{match[3]}")


def numbered_parts(path: Path) -> list[Path]:
    """Part 0 stands for all that follow it without a gap; any other file for itself."""
    parts = [path]
    while part_number(path) == 0 and (following := sibling(path, len(parts))).is_file():
        parts.append(following)
    return parts


def earlier_parts(path: Path) -> list[Path]:
    number = part_number(path)
    if not number or not sibling(path, 0).is_file():
        return []
    parts = numbered_parts(sibling(path, 0))
    return parts[:number] if path in parts else []


def unreadable(path: Path, error: OSError) -> FileError:
    return FileError(f"{path}: cannot be read: {error.strerror or error}")


class JoinedFiles:
    """Files as one stream of bytes."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files: list[tuple[Path, int, int]] = []
        self.size = 0
        for path in paths:
            try:
                size = path.stat().st_size
            except OSError as error:
                raise unreadable(path, error) from error
            self._files.append((path, self.size, self.size + size))
            self.size += size

    def read(self, start: int, size: int) -> bytes:
        """Fewer bytes come only at the end."""
        pieces = []
        for path, first, end in self._files:
            if (wanted := min(start + size, end) - max(start, first)) <= 0:
                continue
            try:
                with path.open("rb") as file:
                    file.seek(max(start - first, 0))
                    pieces.append(file.read(wanted))
            except OSError as error:
                raise unreadable(path, error) from error
            if len(pieces[-1]) < wanted:
                raise FileError(f"{path}: became shorter while it was being read")
        return b"".join(pieces)

    def missing(self, start: int, size: int) -> int:
        """Bare samples do not show where bytes were lost."""
        return 0

    def advance(self, start: int) -> int:
        return start
