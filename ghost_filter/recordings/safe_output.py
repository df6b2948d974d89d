"""Outputs that appear whole or not at all, and never take the place of something else."""

from __future__ import annotations

import os
import shutil
import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ghost_filter.errors import FileError

if sys.platform != "win32":
    import fcntl

STANDARD_OUTPUT = Path("-")
BAG_METADATA = "metadata.yaml"
MADE_UP_STAMPS = ("ghost_filter.stamps", "made_up")  # in the metadata's custom_data
PROVENANCE_KEY = "ghost_filter.provenance"  # there too
BAG_STORAGE = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_UNFINISHED, _SET_ASIDE = "unfinished", "old"


@contextmanager
def safe_output(
    path: Path,
    *,
    force: bool = False,
    inputs: Iterable[Path | None] = (),
    on_whole: Callable[[Path], None] = lambda written: None,
) -> Iterator[Path]:
    """Where to write a file or a bag. It moves to `path` when the block ends without an error.

    Until then it is in a hidden folder beside `path`. If the process is killed, the next run
    for that output clears the folder away. `on_whole` sees the output just before it moves.
    """
    try:
        check_output(path, force=force, inputs=inputs)
        target = Path(os.path.realpath(path))
        with _workshop(target, path) as folder:
            written = folder / path.name
            yield written
            for file in written.iterdir() if written.is_dir() else [written]:
                with file.open("rb+") as stream:
                    os.fsync(stream.fileno())  # a full disk may say so only now
            check_output(path, force=force)
            on_whole(written)
            if target.is_dir() or (written.is_dir() and target.exists()):
                target.rename(folder.with_name(_SET_ASIDE))
            written.replace(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"cannot write {path}: {cause}") from error


def check_output(path: Path, *, force: bool, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output that would destroy an input, or without `force` anything at all."""
    if not path.exists():
        return
    target = path.resolve()
    for source in (one.resolve() for one in inputs if one is not None and one.exists()):
        part_of_bag = target.parent == source and _belongs_to_bag(target)
        if source.samefile(target) or target in source.parents or part_of_bag:
            raise FileError(f"writing {path} would overwrite the input {source}")
    if target.is_dir():
        if not all(map(_belongs_to_bag, target.iterdir())) or target == Path.cwd():
            raise FileError(f"{path} is a folder that is no bag; name a new output")
        if not any(target.iterdir()):
            return
    elif not target.is_file():
        raise FileError(f"{path} is no ordinary file; name a new output")
    if not force:
        raise FileError(f"{path} exists; add --force to replace it")


def _belongs_to_bag(file: Path) -> bool:
    return file.is_file() and (file.name == BAG_METADATA or file.name.endswith(BAG_STORAGE))


@contextmanager
def _workshop(target: Path, output: Path) -> Iterator[Path]:
    """An empty folder that no other live process writes in, and that is removed afterwards."""
    folder = target.with_name(f".{target.name[:200]}.partial")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FileError(f"another run is writing {output}") from None
            except OSError:
                pass  # some network file systems have no locks
        try:
            _put_back(folder, target)
            _clear(folder)
            (folder / _UNFINISHED).mkdir()
            yield folder / _UNFINISHED
        finally:
            _put_back(folder, target)
            shutil.rmtree(folder, ignore_errors=True)


def _put_back(folder: Path, target: Path) -> None:
    """A bag is replaced in two moves. If only the first was made, the old one returns."""
    old = folder / _SET_ASIDE
    if old.exists() and not target.exists() and any(folder.glob(f"{_UNFINISHED}/*")):
        old.rename(target)


def _clear(folder: Path) -> None:
    if (folder / _SET_ASIDE).is_file():
        (folder / _SET_ASIDE).unlink()
    for name in (_SET_ASIDE, _UNFINISHED):
        shutil.rmtree(folder / name, ignore_errors=True)
