"""Names of output folders that look like those of files."""

from __future__ import annotations

from pathlib import Path

from ghost_filter.cli.console import warn
from ghost_filter.errors import FileError
from ghost_filter.recordings.bags.writer import check_bag_name

# Scripts rely on any other ending naming a folder, as in `-o out.log`.
_NO_BAG_ENDS_IN = (
    *(".mcap", ".db3", ".bag", ".csv", ".tsv", ".txt", ".json", ".html", ".yaml"),
    *(".npz", ".npy", ".mat", ".bin"),
)


def check_bag_folder(folder: Path, others: str = "") -> None:
    """Refuse the ending of a file that we read or write, and warn of any other file's."""
    if folder.suffix.lower() in _NO_BAG_ENDS_IN:
        check_bag_name(folder, others)
    warn_if_like_a_file(folder)


def warn_if_like_a_file(folder: Path) -> bool:
    """Returns whether it is."""
    try:
        check_bag_name(folder)
    except FileError:
        warn(f"this command writes no {folder.suffix} file; {folder} will be a folder")
        return True
    return False
