"""Which recording a path stands for, and which files belong to it."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ghost_filter.recordings.raw.cascade import chip_file, is_cascade
from ghost_filter.recordings.raw.raw_files import capture_files
from ghost_filter.recordings.safe_output import BAG_METADATA, BAG_STORAGE


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.name.endswith(BAG_STORAGE)


def recording_path(path: str | PathLike[str]) -> Path:
    """A bag's metadata file stands for its folder, and any file of a cascade for the master's."""
    path = Path(path)
    if is_cascade(path) and path.is_file() and chip_file(path).is_file():
        return chip_file(path)
    return path.parent if path.name == BAG_METADATA else path


def recording_files(path: str | PathLike[str]) -> list[Path]:
    """The files of a capture that has several; of any other recording, its path."""
    return capture_files(recording_path(path))


def recording_paths(paths: Iterable[str | PathLike[str]]) -> list[Path]:
    """Each recording once, though several of its files are named."""
    named = list(dict.fromkeys(map(recording_path, paths)))
    within = {file for path in named for file in capture_files(path) if file != path}
    return [path for path in named if path not in within]
