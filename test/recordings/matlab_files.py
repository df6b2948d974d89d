"""MATLAB's v7.3 format: HDF5 behind a header of 512 bytes."""

import numpy as np
import pytest


def save_v73(path, arrays):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            values = np.atleast_2d(values).T
            if not values.size:
                file[name] = np.array(values.shape, "u8")
                file[name].attrs["MATLAB_empty"] = np.uint8(1)
            elif values.dtype.kind == "c":
                parts = np.rec.fromarrays([values.real, values.imag], names="real,imag")
                file.create_dataset(name, data=parts, compression="gzip")
            else:
                file[name] = values
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("rb+") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
