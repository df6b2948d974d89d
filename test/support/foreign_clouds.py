"""Messages as drivers send them, and results made by hand."""

import numpy as np

from ghost_filter.paths import FIRST_ORDER, UNTESTED, Result, new_paths, place
from ghost_filter.recordings.bags.definitions import bag_messages

MESSAGES = bag_messages()
HEADER = MESSAGES.header(1_500_000_000, "radar")
DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}


def result_of(*rows):
    """Rows of (cell, kind, range, velocity, dod in degrees, doa in degrees)."""
    paths = new_paths(len(rows))
    for path, (cell, kind, range_, velocity, dod, doa) in zip(paths, rows, strict=True):
        path["cell"], path["kind"] = cell, kind
        path["range"], path["doppler_velocity"] = range_, velocity
        path["dod"], path["doa"] = np.radians([dod, doa])
    paths["amplitude"], paths["snr_db"] = 2j, 23
    place(paths)
    cells = np.arange(paths["cell"].max(initial=-1) + 1)
    multipath = np.isin(cells, paths["cell"][paths["kind"] == FIRST_ORDER])
    tested = ~np.isin(cells, paths["cell"][paths["kind"] == UNTESTED])
    ones = np.ones(len(cells))
    return Result(paths, multipath, 5.0 + cells, 2 * ones, tested, ones < 0, 0 * ones, ones)


def cloud_of(records, header=HEADER, height=1, row_padding=0):
    """A PointCloud2 with the bytes of a structured array."""
    field = MESSAGES.type_of("sensor_msgs/msg/PointField")
    width = len(records) // height
    rows = np.frombuffer(records.tobytes(), np.uint8).reshape(height, width * records.itemsize)
    rows = np.pad(rows, ((0, 0), (0, row_padding)), constant_values=0xEE)
    return MESSAGES.type_of("sensor_msgs/msg/PointCloud2")(
        header=header,
        height=height,
        width=width,
        fields=[
            field(name=name, offset=offset, datatype=DATATYPES[dtype.str[1:]], count=1)
            for name, (dtype, offset) in records.dtype.fields.items()
        ],
        is_bigendian=any(dtype.str[0] == ">" for dtype, _ in records.dtype.fields.values()),
        point_step=records.itemsize,
        row_step=rows.shape[1],
        data=rows.reshape(-1),
        is_dense=False,
    )


def records_of(points, dtype=None, doppler="velocity"):
    """Points of (range, velocity, azimuth in degrees), with random bytes all around them."""
    dtype = np.dtype(dtype or [(name, "<f4") for name in ("x", "y", "z", doppler)])
    records = np.frombuffer(
        bytearray(np.random.default_rng(0).bytes(len(points) * dtype.itemsize)), dtype
    )
    range_, velocity, azimuth = np.reshape(points, (-1, 3)).T
    records["x"] = range_ * np.cos(np.radians(azimuth))
    records["y"] = range_ * np.sin(np.radians(azimuth))
    records["z"], records[doppler] = 0, velocity
    return records


def scan_of(points, header=HEADER):
    one = MESSAGES.type_of("radar_msgs/msg/RadarReturn")
    returns = [one(r, np.radians(azimuth), 0.0, v, 17.0) for r, v, azimuth in points]
    return MESSAGES.type_of("radar_msgs/msg/RadarScan")(header=header, returns=returns)
