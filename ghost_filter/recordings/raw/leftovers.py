"""What is said of bytes that make no whole frame."""

from __future__ import annotations

import logging
from pathlib import Path

from ghost_filter.errors import FileError

logger = logging.getLogger(__name__)


def too_short(path: Path, size: int, frame_bytes: int, cause: str) -> FileError:
    return FileError(
        f"{path}: has {size} bytes of samples, but one frame of the waveform "
        f"takes {frame_bytes}: {cause}"
    )


def warn_of_leftovers(path: Path, size: int, frame_bytes: int, cause: str) -> None:
    logger.warning(
        "%s: the last %d bytes are left out, because a frame takes %d: %s",
        *(path, size, frame_bytes, cause),
    )
