"""Named arrays from .npz and .mat files. Sizes are checked before anything is unpacked."""

from __future__ import annotations

import math
import warnings
import zipfile
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ghost_filter.errors import FileError, GhostFilterError
from ghost_filter.limits import MAX_FILE_BYTES
from ghost_filter.recordings.arrays.mat_check import check_mat

Arrays = dict[str, np.ndarray]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER_BYTES = 512
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def read_arrays(path: Path, wanted: Collection[str]) -> tuple[Arrays, list[str]]:
    """Those of the wanted arrays that the file has, in any letter case, and all its names.

    A field of a MATLAB struct is wanted as "struct.field".
    """
    try:
        with path.open("rb") as stream:
            start = stream.read(_MATLAB_HEADER_BYTES + len(_HDF5_MAGIC))
        if path.suffix.lower() == ".npz":
            read = _read_npz
        else:
            read = _read_hdf5 if _HDF5_MAGIC in (start[:8], start[-8:]) else _read_mat
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read(path, wanted)
    except GhostFilterError as error:
        raise FileError(f"{path}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{path} does not fit in memory; split it, or use a bag") from error
    except Exception as error:  # damage surfaces as almost any error
        if isinstance(error, OSError) and error.filename:
            raise FileError(f"cannot read {path}: {error.strerror}") from error
        raise FileError(f"{path} is cut off, damaged or no {path.suffix} file ({error})") from error


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type. No value is read."""
    old = npy.read_magic(stream) == (1, 0)
    return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)


def _choose(names: Iterable[str], wanted: Collection[str]) -> dict[str, str]:
    """For each wanted name, the file's spelling of it. An exact one wins."""
    spellings = sorted(names, key=lambda name: name in wanted)
    return {key: name for name in spellings if (key := name.strip().lower()) in wanted}


def _structs(names: Iterable[str], wanted: Collection[str]) -> list[str]:
    """The file's spelling of the structs whose fields are wanted."""
    return list(_choose(names, {key.split(".")[0] for key in wanted if "." in key}).values())


def _check_size(sizes: Iterable[int]) -> None:
    if (total := sum(sizes)) > MAX_FILE_BYTES:
        raise FileError(
            f"its arrays take {total} bytes, past the limit of {MAX_FILE_BYTES}; "
            "split it, or use a bag"
        )


def _not_numbers(name: str, what: object) -> FileError:
    return FileError(f"{name} holds {what}, not numbers; save it as a plain numeric array")


def _read_npz(path: Path, wanted: Collection[str]) -> tuple[Arrays, list[str]]:
    with zipfile.ZipFile(path) as archive:
        members = {member.removesuffix(".npy"): member for member in archive.namelist()}
        chosen = {key: members[name] for key, name in _choose(members, wanted).items()}
        sizes = []
        for key, member in chosen.items():
            with archive.open(member) as stream:
                shape, _, dtype = read_npy_header(stream)
            if dtype.kind not in "iufc":
                raise _not_numbers(key, "pickled objects" if dtype.hasobject else dtype)
            sizes.append(abs(math.prod(shape)) * dtype.itemsize)
        _check_size(sizes)
        arrays = {}
        for key, member in chosen.items():
            with archive.open(member) as stream:
                arrays[key] = npy.read_array(stream, allow_pickle=False)
    return arrays, list(members)


def _read_mat(path: Path, wanted: Collection[str]) -> tuple[Arrays, list[str]]:
    from scipy.io import loadmat, whosmat  # slow to import

    listing = {name: (shape, kind) for name, shape, kind in whosmat(str(path))}
    chosen = _choose(listing, wanted)
    for key, name in chosen.items():
        if not listing[name][1].startswith(_MATLAB_NUMBERS):
            raise _not_numbers(key, f"a MATLAB {listing[name][1]}")
    # The listing does not say which arrays are complex.
    _check_size(
        abs(math.prod(shape)) * (8 if kind == "single" else 16)
        for shape, kind in map(listing.__getitem__, chosen.values())
    )
    structs = [name for name in _structs(listing, wanted) if listing[name] == ((1, 1), "struct")]
    if not chosen and not structs:
        return {}, list(listing)
    unpacked = check_mat(path)
    if structs:  # whose sizes the listing lacks
        _check_size([unpacked])
    loaded = loadmat(str(path), variable_names=[*chosen.values(), *structs])
    for name in structs:
        fields = loaded[name].dtype.names or ()
        loaded |= {f"{name}.{field}": loaded[name][0, 0][field] for field in fields}
    arrays = {
        key: np.asarray(loaded[name], order="K") for key, name in _choose(loaded, wanted).items()
    }
    for key, values in arrays.items():
        if values.dtype.kind not in "iufc":
            raise _not_numbers(key, "a MATLAB struct, cell or text")
    return arrays, list(listing)


def _read_hdf5(path: Path, wanted: Collection[str]) -> tuple[Arrays, list[str]]:
    try:
        import h5py
    except ImportError:
        raise FileError(
            "MATLAB v7.3 files need h5py: run `pip install h5py`, "
            "or save the file again with save(..., '-v7')"
        ) from None

    with h5py.File(path, "r") as file:
        groups = [name for name in _structs(file, wanted) if isinstance(file[name], h5py.Group)]
        items = {
            **file,
            **{f"{name}.{key}": file[name][key] for name in groups for key in file[name]},
        }
        chosen = {key: items[name] for key, name in _choose(items, wanted).items()}
        for key, item in chosen.items():
            if not isinstance(item, h5py.Dataset) or item.attrs.get("MATLAB_class") == b"char":
                raise _not_numbers(key, "a MATLAB struct or text")
            if item.dtype.kind not in "iufc" and item.dtype.names != ("real", "imag"):
                raise _not_numbers(key, "a MATLAB cell")
        _check_size(math.prod(item.shape) * item.dtype.itemsize for item in chosen.values())
        return {key: _matlab_array(item) for key, item in chosen.items()}, list(file)


def _matlab_array(dataset: Any) -> np.ndarray:
    if dataset.attrs.get("MATLAB_empty"):
        return np.empty(0)  # what it stores is the shape
    values = np.asarray(dataset[()])
    if values.dtype.names:
        values = values["real"] + np.complex64(1j) * values["imag"]
    return values.T  # MATLAB's first index runs fastest, HDF5's last
