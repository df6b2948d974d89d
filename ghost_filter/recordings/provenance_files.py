"""Where each kind of result keeps the record of what made it.

A bag has it in its metadata, and a file of cells as an array. CSV has no room for it, so it lies
in a file beside; or, in a batch's folder, in the receipt.
"""

from __future__ import annotations

import json
import logging
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ghost_filter.errors import FileError
from ghost_filter.recordings.arrays.cell_file_writer import PROVENANCE_ARRAY
from ghost_filter.recordings.bags.bag import custom_data
from ghost_filter.recordings.naming import is_bag
from ghost_filter.recordings.provenance import Provenance, Source
from ghost_filter.recordings.safe_output import PROVENANCE_KEY, safe_output

logger = logging.getLogger(__name__)

_MOST_BYTES = 2**24


def sidecar_of(csv: Path) -> Path:
    return csv.with_name(f"{csv.name}.provenance.json")


def receipt_of(output: Path, ending: str) -> Path:
    return output.parent / ".finished" / f"{output.name}.{ending}"


def record_for(written: Path, made: Provenance) -> dict[str, Any]:
    """With the file's digest, as a record that lies apart may outlive the file."""
    return {"provenance": made.as_dict(), "of": Source.of_recording(written).digest}


def write_sidecar(csv: Path, written: Path, made: Provenance) -> None:
    """`written` is about to become `csv`. The result matters more than its record."""
    try:
        with safe_output(sidecar_of(csv), force=True) as path:
            path.write_text(json.dumps(record_for(written, made), indent=1) + "\n")
    except FileError as error:
        logger.warning("%s has no record of what made it: %s", csv, error)


def read_provenance(path: Path) -> Provenance | None:
    """None for a file of another program or of an earlier release, or whose record is damaged."""
    if path.suffix.lower() == ".csv":
        return _beside(path)
    with suppress(Exception):  # damage surfaces as almost any error, and other readers name it
        if is_bag(path):
            return Provenance.from_dict(json.loads(custom_data(path)[PROVENANCE_KEY]))
        if path.suffix.lower() == ".json":
            return Provenance.from_dict(_json_of(path)["provenance"])
        with zipfile.ZipFile(path) as archive:
            member = archive.getinfo(f"{PROVENANCE_ARRAY}.npy")
            if member.file_size <= _MOST_BYTES:
                text = str(np.lib.format.read_array(archive.open(member)))
                return Provenance.from_dict(json.loads(text))
    return None


def _beside(csv: Path) -> Provenance | None:
    for file in (sidecar_of(csv), receipt_of(csv, "json")):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            record = _json_of(file)
            if record["of"] == Source.of_recording(csv).digest:
                return Provenance.from_dict(record["provenance"])
    return None


def _json_of(path: Path) -> Any:
    with path.open("rb") as stream:
        return json.loads(stream.read(_MOST_BYTES))
