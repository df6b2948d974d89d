"""What `ghost-filter info` says of results and models."""

from __future__ import annotations

import zipfile
from contextlib import suppress
from pathlib import Path

from ghost_filter.errors import FileError
from ghost_filter.judge.model import Forest
from ghost_filter.judge.model_file import load_model
from ghost_filter.recordings.provenance import Source
from ghost_filter.recordings.provenance_files import read_provenance, sidecar_of

Lines = list[tuple[str, str]]


def provenance_lines(path: Path) -> Lines:
    made = read_provenance(path)
    return made.lines() if made else []


def lines_unless_recording(path: Path) -> Lines:
    """Of a model, a CSV file or a score. Raises an error for a damaged model."""
    suffix = path.suffix.lower() if path.is_file() else ""
    if suffix == ".npz" and _is_model(path):
        model = load_model(path)
        return [
            ("Model", str(Source.of_model(path))),
            ("For points", _size_of(model.points)),
            ("For cells", _size_of(model.cells)),
            ("Origin", model.origin or "not stated"),
        ]
    if suffix in (".csv", ".json") and (lines := provenance_lines(path)):
        return [("Result", str(path)), *lines]
    if suffix == ".csv":
        raise FileError(
            f"{path} is no recording, and there is no record of what made it: "
            f"{sidecar_of(path).name} is missing, or is of another file"
        )
    return []


def _is_model(path: Path) -> bool:
    with suppress(Exception), zipfile.ZipFile(path) as archive:  # its reader names the damage
        return {"format.npy", "version.npy"} <= set(archive.namelist())
    return False


def _size_of(forest: Forest) -> str:
    return f"{len(forest.roots)} trees on {len(forest.features)} pieces of evidence"
