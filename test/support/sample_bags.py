"""Small bags, written with rosbags alone."""

from pathlib import Path

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

CELLS = "ghost_filter/msg/RadarCells"
STORE = get_typestore(Stores.ROS2_HUMBLE)
STORE.register(
    get_types_from_msg((Path(__file__).parents[2] / "msg/RadarCells.msg").read_text(), CELLS)
)


def stamp(number):
    return 10**9 + number * 50_000_000


def cells_message(number, count=2, frame_id="radar", num_tx=2):
    """For awr1642: noise in `count` cells, whose range is `number`."""
    time = STORE.types["builtin_interfaces/msg/Time"](*divmod(stamp(number), 10**9))
    return STORE.types[CELLS](
        STORE.types["std_msgs/msg/Header"](time, frame_id),
        num_tx,
        4,
        np.full(count, number, "f4"),
        np.zeros(count, "f4"),
        np.ones(1, "f4"),
        snapshot_values(number, count),
    )


def snapshot_values(number, count):
    return np.random.default_rng(number).standard_normal(16 * count, "f4")


def write_bag(folder, topics, storage="mcap", compression="none", store=STORE):
    """`topics` holds a list of messages for each name. Bytes stand for a message of cells."""
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    with writer:
        for name, messages in topics.items():
            type_ = getattr(messages[0], "__msgtype__", CELLS)
            connection = writer.add_connection(name, type_, typestore=store)
            for number, one in enumerate(messages):
                data = one if isinstance(one, bytes) else store.serialize_cdr(one, type_)
                writer.write(connection, stamp(number), data)
    return folder


def cells_bag(folder, numbers, storage="mcap", compression="none", count=2):
    topics = {"/cells": [cells_message(number, count) for number in numbers]}
    return write_bag(folder, topics, storage, compression)


def storage_file(folder):
    (file,) = (one for one in folder.iterdir() if one.suffix != ".yaml")
    return file
