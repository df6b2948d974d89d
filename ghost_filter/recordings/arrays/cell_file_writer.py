"""Saves cells as .npz without holding them in memory."""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ghost_filter.errors import FileError
from ghost_filter.limits import MAX_FILE_BYTES
from ghost_filter.radar import Outcome
from ghost_filter.recordings.events import Frame

PROVENANCE_ARRAY = "provenance"

_DTYPES = {
    "snapshots": "<c8",
    **dict.fromkeys(("range", "doppler_velocity", "noise_power"), "<f8"),
    **dict.fromkeys(("frame", "frame_stamp_ns"), "<i8"),
}


class CellFileWriter:
    """Each array grows in a file of its own, until `pack` joins them."""

    def __init__(self, spools: dict[str, IO[bytes]]) -> None:
        self._spools = spools
        self._frames = 0
        self._channels: tuple[int, ...] = (1, 1)
        self._resolutions: dict[str, float | None] = {}
        self._noise_known = False
        self._timed = True

    def write(self, frame: Frame, outcome: Outcome) -> None:
        cells = outcome.cells
        noise = outcome.result.noise_power if cells.noise_power is None else cells.noise_power
        arrays = {
            "snapshots": cells.snapshots,
            "range": cells.range,
            "doppler_velocity": cells.doppler_velocity,
            "noise_power": np.broadcast_to(noise, len(cells)),
            "frame": np.full(len(cells), self._frames),
            "frame_stamp_ns": np.array([max(frame.stamp, 0)]),
        }
        with np.errstate(all="ignore"):
            for name, values in arrays.items():
                self._spools[name].write(values.astype(_DTYPES[name]).tobytes())
        if sum(spool.tell() for spool in self._spools.values()) > MAX_FILE_BYTES:
            raise FileError(f"the cells pass the limit of {MAX_FILE_BYTES} bytes; save a bag")
        self._frames += 1
        self._channels = cells.snapshots.shape[1:]
        self._noise_known |= cells.noise_power is not None
        self._timed &= frame.timed
        self._resolutions = {
            "range_resolution": cells.range_resolution,
            "velocity_resolution": cells.velocity_resolution,
        }

    def pack(self, archive: zipfile.ZipFile, provenance: str | None) -> None:
        for name, spool in self._spools.items():
            if name == "noise_power" and not self._noise_known:
                continue
            row = np.dtype((_DTYPES[name], self._channels if name == "snapshots" else ()))
            shape = (spool.tell() // row.itemsize, *row.shape)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": _DTYPES[name], "fortran_order": False, "shape": shape}
                npy.write_array_header_1_0(member, header)
                spool.seek(0)
                shutil.copyfileobj(spool, member)
        scalars = {**self._resolutions, "timed": int(self._timed), PROVENANCE_ARRAY: provenance}
        for name, value in scalars.items():
            if value is not None:
                with archive.open(f"{name}.npy", "w") as member:
                    npy.write_array(member, np.array(value))


@contextmanager
def new_cell_file(path: Path, provenance: str | None = None) -> Iterator[CellFileWriter]:
    """A .npz file that `CellFile` reads."""
    with ExitStack() as stack:
        writer = CellFileWriter(
            {name: stack.enter_context(TemporaryFile(dir=path.parent)) for name in _DTYPES}
        )
        yield writer
        with zipfile.ZipFile(path, "w") as archive:
            writer.pack(archive, provenance)
